package dev.layover.internal.engine;

import dev.layover.connectivity.Connectivity;
import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.event.Subscription;
import dev.layover.internal.time.Scheduler;
import dev.layover.outbox.LaneStatus;
import dev.layover.outbox.OutboxStatus;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells one listener of changes to the status, at most one call at a time. A change during a call
 * brings another after it, so the listener may miss some but never the last.
 */
final class StatusListener implements Subscription {
  private static final Logger LOG = LoggerFactory.getLogger(StatusListener.class);
  // Real time, so that a test clock which stands still holds no change back.
  private static final long PAUSE_MILLIS = 50;
  private static final Duration POLL = Duration.ofSeconds(1);

  private final BiConsumer<ConnectivityStatus, OutboxStatus> listener;
  private final Connectivity connectivity;
  private final Supplier<OutboxStatus> outbox;
  private final Scheduler scheduler;
  private final boolean polls;
  private final AtomicInteger changes = new AtomicInteger();
  private final AtomicBoolean polling = new AtomicBoolean();
  private volatile boolean closed;
  private volatile List<Object> told = List.of();

  StatusListener(
      BiConsumer<ConnectivityStatus, OutboxStatus> listener,
      Connectivity connectivity,
      Supplier<OutboxStatus> outbox,
      Scheduler scheduler,
      boolean polls) {

    this.listener = listener;
    this.connectivity = connectivity;
    this.outbox = outbox;
    this.scheduler = scheduler;
    this.polls = polls;
  }

  /** Notes that the status may have changed. Never blocks. */
  void changed() {
    if (changes.getAndIncrement() == 0) {
      scheduler.execute(this::catchUp);
    }
  }

  private void catchUp() {
    int seen;
    do {
      seen = changes.get();
      look();
    } while (!changes.compareAndSet(seen, 0) && pause());
  }

  private boolean pause() {
    try {
      Thread.sleep(PAUSE_MILLIS);
      return !closed;
    } catch (InterruptedException closing) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  private void look() {
    ConnectivityStatus network = connectivity.status();
    OutboxStatus writes;
    try {
      writes = outbox.get();
    } catch (UncheckedIOException e) {
      LOG.debug("Could not read the status for a listener; will look again: {}", e.toString());
      lookAgainLater();
      return;
    }
    if (polls) {
      lookAgainLater();
    }
    List<Object> now = whatCounts(network, writes);
    if (!closed && !now.equals(told)) {
      told = now;
      try {
        listener.accept(network, writes);
      } catch (Throwable e) {
        LOG.warn("A listener threw", e);
      }
    }
  }

  private void lookAgainLater() {
    if (!closed && polling.compareAndSet(false, true)) {
      scheduler.schedule(
          POLL,
          () -> {
            polling.set(false);
            changed();
          });
    }
  }

  private static List<Object> whatCounts(ConnectivityStatus network, OutboxStatus writes) {
    Set<LaneStatus.State> held = EnumSet.noneOf(LaneStatus.State.class);
    writes.lanes().forEach(lane -> held.add(lane.state()));
    held.removeAll(List.of(LaneStatus.State.SENDING, LaneStatus.State.READY));
    return List.of(
        network.isOnline() ? "online" : network.reason(),
        writes.waiting(),
        writes.deadLetters(),
        writes.isPaused(),
        writes.damage(),
        held);
  }

  @Override
  public void close() {
    closed = true;
  }
}
