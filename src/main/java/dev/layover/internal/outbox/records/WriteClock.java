package dev.layover.internal.outbox.records;

import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.crypto.BrokenSealException;
import dev.layover.internal.route.Rules;
import dev.layover.internal.time.RunClock;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.time.Stamp;
import dev.layover.store.DamagedWriteException;
import dev.layover.store.Note;
import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.slf4j.LoggerFactory;

/**
 * Stamps writes with the time. A note says when runs really began, for those whose clock was set
 * after they queued.
 */
public final class WriteClock {
  private static final String KEY = "clock";
  private static final int MAX_RUNS = 256;
  private static final Duration BETWEEN_LOOKS = Duration.ofMinutes(1);

  private final WriteStore store;
  private final NoteStore notes;
  private final RunClock clock;
  private final Scheduler scheduler;
  private final AtomicBoolean watching = new AtomicBoolean();
  // The start that this run's stored stamps imply, or that the note gives.
  private final AtomicLong savedStart = new AtomicLong();
  private volatile boolean stamped;

  public WriteClock(WriteStore store, NoteStore notes, RunClock clock, Scheduler scheduler) {
    this.store = store;
    this.notes = notes;
    this.clock = clock;
    this.scheduler = scheduler;
  }

  /** Returns the time, for a write that is about to be stored. */
  public synchronized Stamp stamp(Rules rules) {
    if (rules.expireAfter != null) {
      watch();
    }
    if (!stamped) {
      savedStart.set(clock.start().millis());
      stamped = true;
    }
    return clock.now();
  }

  /**
   * Looks out for the clock being set for as long as writes wait. Else a crash while replay is idle
   * would lose the correction, and expire them.
   */
  private void watch() {
    if (watching.compareAndSet(false, true)) {
      scheduler.schedule(BETWEEN_LOOKS, this::look);
    }
  }

  private void look() {
    watching.set(false);
    save();
    try {
      if (store.totals().waiting() == 0) {
        return;
      }
    } catch (IOException e) {
      // Some may be waiting.
    }
    watch();
  }

  /** Returns whether more than {@code limit} is known to have passed since a stored stamp. */
  public boolean isOlderThan(Stamp stamp, Duration limit) throws IOException {
    BooleanSupplier over = () -> clock.age(stamp).orElse(0) > limit.toMillis();
    if (over.getAsBoolean() && notes.isShared()) {
      // The instance that made it may have had its clock set since.
      load();
    }
    return over.getAsBoolean();
  }

  public void load() throws IOException {
    clock.learn(read());
  }

  private Map<Long, Long> read() throws IOException {
    Map<Long, Long> starts = new LinkedHashMap<>();
    try {
      RecordReader in = notes.get(KEY).orElse(null);
      for (int left = in == null ? 0 : in.count(); in != null && left > 0; left--) {
        starts.put(in.number(), in.number());
      }
    } catch (DamagedWriteException | BrokenSealException e) {
      // Damage here must not stop a start, but a note under a newer key must not be replaced.
      store.checkKey();
    }
    return starts;
  }

  /** Stores this run's start if the clock has been set. Calls the store only then; never fails. */
  public void save() {
    if (!stamped) {
      return;
    }
    Stamp start = clock.start();
    long saved = savedStart.get();
    if (saved == start.millis()
        || !notes.isReachable()
        || !savedStart.compareAndSet(saved, start.millis())) {
      return;
    }
    try {
      Map<Long, Long> starts = read();
      starts.put(start.run(), start.millis());
      if (starts.size() > MAX_RUNS) {
        starts.remove(starts.keySet().iterator().next());
      }
      FieldWriter value = new FieldWriter().number(starts.size());
      starts.forEach((run, millis) -> value.number(run).number(millis));
      notes.putNow(KEY, Note.Kind.SETTING, value);
    } catch (IOException e) {
      savedStart.set(saved);
      LoggerFactory.getLogger(WriteClock.class).debug("Could not note the time: {}", e.toString());
    }
  }
}
