package dev.layover.internal.outbox.dispatch;

import dev.layover.event.Subscription;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.records.LeasedWrite;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.records.WriteWaits;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Leases the next write that may be sent, within the limit on concurrency. Claims are made one at a
 * time under {@code claimLock}, so that an offline origin gets one trial at a time.
 */
final class WriteClaimer {
  private final WriteStore store;
  private final WriteWaits waits;
  private final LaneEligibility eligibility;
  private final InFlightLanes inFlight;
  private final Monitor monitor;
  private final int concurrency;
  private final Duration recheckInterval;
  private final Object claimLock = new Object();
  private final List<Predicate<String>> holds = new CopyOnWriteArrayList<>();
  private volatile boolean closed;
  private volatile long latestFlush;

  /**
   * A write in flight.
   *
   * @param latestFlush the number of the last flush before it was claimed
   */
  record ClaimedWrite(LeasedWrite leased, long latestFlush) {
    Write write() {
      return leased.write();
    }
  }

  WriteClaimer(
      WriteStore store,
      WriteWaits waits,
      LaneEligibility eligibility,
      InFlightLanes inFlight,
      Monitor monitor,
      int concurrency,
      Duration recheckInterval) {
    this.store = store;
    this.waits = waits;
    this.eligibility = eligibility;
    this.inFlight = inFlight;
    this.monitor = monitor;
    this.concurrency = concurrency;
    this.recheckInterval = recheckInterval;
  }

  /** Returns a write to send, or null after telling {@code wait}. Callbacks run under the lock. */
  @Nullable ClaimedWrite claim(ShortestWait wait, Runnable onClaimed, Runnable onNothingDue)
      throws IOException {
    LaneEligibility.Conditions now = eligibility.conditions();
    Predicate<LaneId> eligible = lane -> admits(lane, now, wait);
    synchronized (claimLock) {
      if (inFlight.size() >= now.policies().concurrency(concurrency)) {
        wait.offer(recheckInterval);
      } else if (!closed && !eligibility.isPaused() && !monitor.isForcedOffline()) {
        store.checkKeyAsKnown();
        LeasedWrite leased = store.claim(eligible).orElse(null);
        while (leased != null && !waits.admit(leased)) {
          leased = store.claim(eligible).orElse(null);
        }
        if (leased != null) {
          inFlight.add(leased.write().lane());
          onClaimed.run();
          return new ClaimedWrite(leased, latestFlush);
        }
        store.nextDue(eligible).ifPresent(wait::offer);
        onNothingDue.run();
      }
      return null;
    }
  }

  /** Claims nothing for some origins until the result is closed. */
  Subscription hold(Predicate<String> origins) {
    holds.add(origins);
    return () -> holds.remove(origins);
  }

  private boolean admits(LaneId lane, LaneEligibility.Conditions now, ShortestWait wait) {
    if (!holds.isEmpty() && holds.stream().anyMatch(origins -> origins.test(lane.origin()))) {
      return false;
    }
    LaneEligibility.Blocked blocked = eligibility.check(lane, now);
    if (blocked != null && blocked.recheck() != null) {
      wait.offer(blocked.recheck());
    }
    return blocked == null;
  }

  void release(ClaimedWrite claim) {
    inFlight.remove(claim.write().lane());
  }

  boolean anyInFlight() {
    return inFlight.size() > 0;
  }

  /** Ends every wait for a flush, and runs {@code then} before any other claim is made. */
  void endWaitsFor(long flush, Runnable then) throws IOException {
    synchronized (claimLock) {
      latestFlush = flush;
      endWaits();
      then.run();
    }
  }

  /** A try that began before a flush must not make the flush wait out its delay. */
  void endWaitsIfFlushedSince(ClaimedWrite claim) throws IOException {
    if (claim.latestFlush() != latestFlush) {
      endWaits();
    }
  }

  private void endWaits() throws IOException {
    monitor.endWaits();
    store.makeAllDue();
  }

  boolean isClosed() {
    return closed;
  }

  void close() {
    synchronized (claimLock) {
      closed = true;
    }
  }
}
