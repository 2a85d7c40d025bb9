package dev.layover.internal.outbox.dispatch;

import dev.layover.internal.event.Events;
import dev.layover.internal.outbox.lifecycle.OutboxCounters;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.time.RunClock;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.time.Stamp;
import dev.layover.outbox.DrainResult;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Counts spells of sending, for the drain events, {@code flush()} and {@code drain()}. */
final class DrainTracker {
  private static final Logger LOG = LoggerFactory.getLogger(DrainTracker.class);
  private static final long CLOCK_MARGIN_MILLIS = 1000;

  private final WriteStore store;
  private final NextDue nextDue;
  private final OutboxCounters counters;
  private final Events events;
  private final RunClock clock;
  private final Scheduler scheduler;
  private final List<Flush> flushes = new CopyOnWriteArrayList<>();
  private final AtomicLong flushCount = new AtomicLong();
  private final Object eventLock = new Object();
  private volatile @Nullable Start spell;
  private volatile boolean closed;

  private record Start(long delivered, long died) {}

  private record RealDrainResult(
      long delivered, long died, long waiting, Optional<Duration> nextDue) implements DrainResult {}

  DrainTracker(
      WriteStore store,
      NextDue nextDue,
      OutboxCounters counters,
      Events events,
      RunClock clock,
      Scheduler scheduler) {
    this.store = store;
    this.nextDue = nextDue;
    this.counters = counters;
    this.events = events;
    this.clock = clock;
    this.scheduler = scheduler;
  }

  private Start now() {
    return new Start(counters.delivered(), counters.died());
  }

  private DrainResult since(Start start, long waiting, Optional<Duration> due) {
    Start now = now();
    return new RealDrainResult(
        now.delivered() - start.delivered(), now.died() - start.died(), waiting, due);
  }

  /** Called when something has happened that may change what holds the lanes. Never blocks. */
  void stirred() {
    events.statusMayHaveChanged();
  }

  /** Called before each send. */
  void sending() {
    synchronized (eventLock) {
      if (spell == null) {
        spell = now();
        long waiting = waitingOrZero();
        events.emit(listener -> listener.onDrainStarted(waiting));
      }
    }
  }

  private Optional<Duration> dueForEvent() {
    try {
      return events.hasListeners() ? nextDue.find() : Optional.empty();
    } catch (IOException e) {
      LOG.debug("Could not find the next due write for an event", e);
      return Optional.empty();
    }
  }

  private long waitingOrZero() {
    try {
      return store.totals().waiting();
    } catch (IOException e) {
      LOG.debug("Could not count the waiting writes for an event", e);
      return 0;
    }
  }

  /**
   * Ends a flush whose own writes are all gone, since new ones may never let replay rest. Called
   * before and after each try, it reads the store only once replay has come to a newer write.
   */
  void progressed(Write tried) {
    for (Flush flush : flushes) {
      if (flush.isOlderThan(tried)) {
        flush.metNewer = true;
      }
      try {
        // It looks from the very start only to be sure: a retried dead letter takes its old place.
        if (flush.armed
            && flush.metNewer
            && hasOnlyNewer(flush, flush.goneThrough)
            && hasOnlyNewer(flush, 0)) {
          flush.finish(store.totals().waiting());
        }
      } catch (IOException | RuntimeException e) {
        flush.fail(e);
      }
    }
  }

  private boolean hasOnlyNewer(Flush flush, long afterSequence) throws IOException {
    Write oldest = store.firstWaiting(afterSequence).orElse(null);
    if (oldest == null) {
      return false;
    }
    flush.goneThrough = oldest.sequence() - 1;
    return flush.isOlderThan(oldest);
  }

  /** Called under the dispatcher's lock when its last worker retires. */
  Idle idle() {
    return new Idle(flushes.stream().filter(flush -> flush.armed).toList(), spell);
  }

  /** What ends because replay came to rest. */
  final class Idle {
    private final List<Flush> finished;
    private final @Nullable Start ended;

    private Idle(List<Flush> finished, @Nullable Start ended) {
      this.finished = finished;
      this.ended = ended;
    }

    void report(@Nullable Throwable failure) {
      stirred();
      Optional<Duration> due = ended == null ? Optional.empty() : dueForEvent();
      synchronized (eventLock) {
        if (ended != null && spell != null) {
          DrainResult result = since(spell, waitingOrZero(), due);
          spell = null;
          events.emit(listener -> listener.onDrainFinished(result));
        }
      }
      for (Flush flush : finished) {
        try {
          if (failure == null) {
            flush.finish(store.totals().waiting());
          } else {
            flush.fail(failure);
          }
        } catch (IOException | RuntimeException e) {
          flush.fail(e);
        }
      }
    }
  }

  Flush newFlush() {
    Flush flush = new Flush();
    flushes.add(flush);
    if (closed) {
      close();
    }
    return flush;
  }

  /** One flush or drain. It counts from the call, and can end once it is armed. */
  final class Flush {
    private final CompletableFuture<DrainResult> result = new CompletableFuture<>();
    private final long number = flushCount.incrementAndGet();
    private final Stamp started = clock.now();
    private final Start start = now();
    private volatile boolean armed;
    private volatile boolean metNewer;

    // Spares each look a walk over all that the store has yet to clear away.
    private volatile long goneThrough;

    long number() {
      return number;
    }

    CompletableFuture<DrainResult> result() {
      return result;
    }

    private boolean isOlderThan(Write write) {
      return clock.isLater(write.queued(), started, CLOCK_MARGIN_MILLIS);
    }

    void arm() {
      armed = true;
    }

    private void finish(long waiting) throws IOException {
      Optional<Duration> due = waiting == 0 ? Optional.empty() : nextDue.find();
      if (flushes.remove(this)) {
        scheduler.completeSoon(result, since(start, waiting, due));
      }
    }

    void fail(Throwable cause) {
      if (flushes.remove(this)) {
        result.completeExceptionally(cause);
      }
    }
  }

  void close() {
    closed = true;
    flushes.forEach(flush -> flush.fail(new IOException("Layover is closed")));
  }
}
