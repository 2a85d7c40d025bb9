package dev.layover.internal.engine;

import dev.layover.cache.Cache;
import dev.layover.cache.CacheStats;
import dev.layover.connectivity.Connectivity;
import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.event.LayoverListener;
import dev.layover.event.Subscription;
import dev.layover.internal.cache.Reads;
import dev.layover.internal.event.Events;
import dev.layover.internal.outbox.Writes;
import dev.layover.outbox.DeadLetters;
import dev.layover.outbox.Outbox;
import dev.layover.outbox.OutboxStatus;
import dev.layover.spi.Attachment;
import dev.layover.spi.Transport;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.BiConsumer;

/** A running Layover, as its public class uses it. */
public final class Engine {
  private final Reads reads;
  private final Writes writes;
  private final Outbox outbox;
  private final Connectivity connectivity;
  private final Events events;
  private final StatusListeners statusListeners;
  private final Attachments attachments;
  private final Backups backups;
  private final Shutdown shutdown;

  Engine(
      Reads reads,
      Writes writes,
      Outbox outbox,
      Connectivity connectivity,
      Events events,
      StatusListeners statusListeners,
      Attachments attachments,
      Backups backups,
      Shutdown shutdown) {
    this.reads = reads;
    this.writes = writes;
    this.outbox = outbox;
    this.connectivity = connectivity;
    this.events = events;
    this.statusListeners = statusListeners;
    this.attachments = attachments;
    this.backups = backups;
    this.shutdown = shutdown;
  }

  public Connectivity connectivity() {
    return connectivity;
  }

  public Outbox outbox() {
    return outbox;
  }

  public DeadLetters deadLetters() {
    return writes.deadLetters();
  }

  public OutboxStatus outboxStatus() {
    return writes.status();
  }

  public Cache cache() {
    return reads.cache();
  }

  public CacheStats cacheStats() {
    return reads.stats();
  }

  public Subscription addListener(LayoverListener listener) {
    return events.add(listener);
  }

  public Subscription addStatusListener(BiConsumer<ConnectivityStatus, OutboxStatus> listener) {
    return statusListeners.add(listener);
  }

  public void forget(String user, boolean discardWrites) {
    writes.forget(user, discardWrites);
    reads.forget(user);
  }

  public void backUpOutbox(Path directory) throws IOException {
    backups.backUpTo(directory);
  }

  public Attachment attach(String client, Transport transport) {
    if (shutdown.hasBegun()) {
      throw new IllegalStateException("Layover is closed");
    }
    return attachments.attach(client, transport);
  }

  public void close(Duration grace) {
    shutdown.runAfter(() -> writes.finishSends(grace));
  }
}
