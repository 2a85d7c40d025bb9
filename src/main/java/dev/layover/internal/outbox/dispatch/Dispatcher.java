package dev.layover.internal.outbox.dispatch;

import dev.layover.event.Subscription;
import dev.layover.internal.client.Nesting;
import dev.layover.internal.config.Settings;
import dev.layover.internal.connectivity.RetryDelays;
import dev.layover.internal.event.Trouble;
import dev.layover.internal.outbox.records.WriteClock;
import dev.layover.internal.outbox.replay.Replayer;
import dev.layover.internal.time.Scheduler;
import dev.layover.spi.Attachment;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs up to the set number of workers while there is something to claim, and sleeps on one timer
 * otherwise. {@link WriteClaimer}'s lock is taken before this object's, under which there is no I/O
 * and no code of the application's.
 */
final class Dispatcher {
  private static final Logger LOG = LoggerFactory.getLogger(Dispatcher.class);

  private final WriteClaimer claimer;
  private final Replayer replayer;
  private final DrainTracker drains;
  private final WriteClock clock;
  private final Scheduler scheduler;
  private final RetryDelays delays;
  private final Settings settings;
  private final Trouble trouble =
      new Trouble(LOG, "Replay has stopped, and keeps trying to start", "Replay works again");
  private volatile boolean replayFailed;

  private int workers;
  private long wakes;
  private long wakesAnswered;
  private int storeFailures;
  private Scheduler.Timer timer = Scheduler.Timer.NONE;
  private @Nullable Long timerDue;

  Dispatcher(
      WriteClaimer claimer,
      Replayer replayer,
      DrainTracker drains,
      WriteClock clock,
      Scheduler scheduler,
      RetryDelays delays,
      Settings settings) {
    this.claimer = claimer;
    this.replayer = replayer;
    this.drains = drains;
    this.clock = clock;
    this.scheduler = scheduler;
    this.delays = delays;
    this.settings = settings;
  }

  /** Has a worker look at the lanes. Never blocks. */
  synchronized void wake() {
    wakes++;
    addWorker();
    drains.stirred();
  }

  synchronized void wakeIn(Duration wait) {
    long due = scheduler.nanoTime() + wait.toNanos();
    if (timerDue == null || due - timerDue < 0) {
      timer.cancel();
      timerDue = due;
      timer = scheduler.schedule(wait, this::timerFired);
    }
  }

  /** Makes every write due, and then arms the flush. */
  void wakeFor(DrainTracker.Flush flush) throws IOException {
    claimer.endWaitsFor(flush.number(), () -> arm(flush));
  }

  /** Lets a flush end when replay next comes to rest. */
  synchronized void arm(DrainTracker.Flush flush) {
    flush.arm();
    wake();
  }

  private synchronized void timerFired() {
    timer.cancel();
    timerDue = null;
    wake();
  }

  private synchronized void addWorker() {
    if (!claimer.isClosed() && wakes != wakesAnswered && workers < settings.concurrency) {
      workers++;
      scheduler.execute(this::work);
    }
  }

  private void work() {
    Throwable failure = null;
    try (Attachment.Scope nested = Nesting.enter()) {
      clock.save();
      for (var claim = claim(); claim != null; claim = claim()) {
        replay(claim);
      }
    } catch (IOException | RuntimeException | Error e) {
      failure = e;
    }
    retire(failure);
  }

  private WriteClaimer.@Nullable ClaimedWrite claim() throws IOException {
    long wakesBefore;
    synchronized (this) {
      wakesBefore = wakes;
    }
    ShortestWait shortest = new ShortestWait();
    WriteClaimer.ClaimedWrite claim = claimer.claim(shortest, this::addWorker, this::nothingDue);
    if (claim == null) {
      rest(wakesBefore, shortest.get());
    }
    return claim;
  }

  // That nothing is due says nothing of a failure to record a try.
  private void nothingDue() {
    if (!replayFailed) {
      trouble.passed();
    }
  }

  private synchronized void rest(long wakesSeen, @Nullable Duration wait) {
    wakesAnswered = Math.max(wakesAnswered, wakesSeen);
    if (wait != null) {
      wakeIn(wait);
    }
  }

  private void replay(WriteClaimer.ClaimedWrite claim) throws IOException {
    boolean delivered = false;
    try {
      drains.progressed(claim.write());
      delivered = replayer.replay(claim.leased(), drains::sending);
      if (!delivered) {
        claimer.endWaitsIfFlushedSince(claim);
      }
    } catch (IOException | RuntimeException | Error e) {
      replayFailed = true;
      throw e;
    } finally {
      claimer.release(claim);
      synchronized (this) {
        notifyAll();
        // A delivery frees only its own lane, which this worker looks at next.
        wakes += delivered ? 0 : 1;
      }
    }
    synchronized (this) {
      storeFailures = 0;
    }
    replayFailed = false;
    trouble.passed();
    drains.progressed(claim.write());
  }

  private void retire(@Nullable Throwable failure) {
    DrainTracker.Idle idle = null;
    int failures;
    synchronized (this) {
      workers--;
      failures = failure == null ? 0 : ++storeFailures;
      if (failure == null) {
        addWorker();
      }
      if (workers == 0) {
        idle = drains.idle();
      }
    }
    if (failure != null && !claimer.isClosed()) {
      trouble.failed(failure);
      wakeIn(Collections.min(List.of(delays.after(failures), settings.probeInterval)));
    }
    if (idle != null) {
      idle.report(failure);
    }
  }

  Subscription hold(Predicate<String> origins) {
    Subscription hold = claimer.hold(origins);
    return () -> {
      hold.close();
      wake();
    };
  }

  void claimNoMore() {
    claimer.close();
  }

  /** Claims nothing more, cancels the sends under way and lets them record what happened. */
  void close(Runnable cancelSends, Duration patience) {
    claimer.close();
    cancelSends.run();
    long deadline = System.nanoTime() + patience.toNanos();
    synchronized (this) {
      timer.cancel();
      try {
        while (claimer.anyInFlight() && deadline - System.nanoTime() > 0) {
          TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
    drains.close();
  }
}
