package dev.layover.internal.outbox;

import dev.layover.http.Request;
import dev.layover.internal.config.Settings;
import dev.layover.internal.event.Events;
import dev.layover.internal.time.Scheduler;
import dev.layover.store.Note;
import dev.layover.store.StagedWrite;
import dev.layover.store.StoreContext;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What a store may ask of Layover and tell it. */
final class RealStoreContext implements StoreContext {
  private static final Logger LOG = LoggerFactory.getLogger(RealStoreContext.class);
  private static final Duration MAPPING_AGE = Duration.ofDays(30);
  private static final long MAPPING_BYTES = 16L << 20;
  private static final int MAX_DAMAGE_REPORTS = 20;

  private final Scheduler scheduler;
  private final Events events;
  private final Settings settings;
  private final Deque<String> damage = new ArrayDeque<>();
  private volatile Runnable onChange = () -> {};
  private volatile Writes.@Nullable Staging staging;

  RealStoreContext(Settings settings, Scheduler scheduler, Events events) {
    this.settings = settings;
    this.scheduler = scheduler;
    this.events = events;
  }

  void onChange(Runnable action) {
    onChange = action;
  }

  void stageThrough(Writes.Staging staging) {
    this.staging = staging;
  }

  synchronized List<String> damage() {
    return List.copyOf(damage);
  }

  @Override
  public long maxWrites() {
    return settings.maxWrites;
  }

  @Override
  public long maxBytes() {
    return settings.maxOutboxBytes;
  }

  @Override
  public int maxLanes() {
    return settings.maxLanes;
  }

  @Override
  public Duration noteAge(Note.Kind kind) {
    return kind == Note.Kind.OUTCOME ? settings.outcomeAge : MAPPING_AGE;
  }

  @Override
  public long noteBytes(Note.Kind kind) {
    return kind == Note.Kind.OUTCOME ? settings.outcomeBytes : MAPPING_BYTES;
  }

  @Override
  public long currentTimeMillis() {
    return scheduler.currentTimeMillis();
  }

  @Override
  public long nanoTime() {
    return scheduler.nanoTime();
  }

  @Override
  public StagedWrite stage(String client, Request request) throws IOException {
    return stage(client, request, "");
  }

  @Override
  public StagedWrite stage(String client, Request request, String clientSettings)
      throws IOException {
    Writes.Staging open = staging;
    if (open == null) {
      throw new IllegalStateException("Layover has not finished opening");
    }
    return open.stage(client, request, clientSettings);
  }

  @Override
  public void changed() {
    onChange.run();
  }

  @Override
  public synchronized void damaged(String report) {
    LOG.error("The outbox is damaged: {}", report);
    if (damage.size() == MAX_DAMAGE_REPORTS) {
      damage.remove();
    }
    damage.add(report);
    events.emit(listener -> listener.onDamage(report));
  }
}
