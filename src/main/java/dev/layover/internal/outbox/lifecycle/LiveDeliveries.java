package dev.layover.internal.outbox.lifecycle;

import dev.layover.http.Request;
import dev.layover.internal.event.Trouble;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.route.Rules;
import dev.layover.internal.time.RunClock;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.time.Stamp;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings the writes that went out live to {@link OvertakenLetters}, off their callers' threads. It
 * does nothing for as long as the store is known to have no dead letter.
 */
public final class LiveDeliveries {
  private static final Logger LOG = LoggerFactory.getLogger(LiveDeliveries.class);
  private static final int MAX_PENDING = 10_000;
  // Word of another instance's change may not come, as behind a connection pooler.
  private static final long SHARED_TRUST_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final WriteStore store;
  private final WriteLabels labels;
  private final OvertakenLetters overtaken;
  private final OutboxCounters counters;
  private final RunClock clock;
  private final Scheduler scheduler;
  private final Trouble trouble =
      new Trouble(LOG, "Overtaken dead letters cannot be marked for now", "They can be again");
  private final Map<String, Stamp> pending = new ConcurrentHashMap<>();
  private final AtomicBoolean scheduled = new AtomicBoolean();
  private final AtomicLong otherChanges = new AtomicLong();
  private volatile @Nullable Look foundNone;

  /** A look at the store, and how many changes could have added a dead letter before it. */
  private record Look(long changes, long nanoTime) {}

  public LiveDeliveries(
      WriteStore store,
      WriteLabels labels,
      OvertakenLetters overtaken,
      OutboxCounters counters,
      RunClock clock,
      Scheduler scheduler) {
    this.store = store;
    this.labels = labels;
    this.overtaken = overtaken;
    this.counters = counters;
    this.clock = clock;
    this.scheduler = scheduler;
  }

  /** Notes that an import or another instance may have added dead letters. */
  public void storeChanged() {
    otherChanges.incrementAndGet();
  }

  /** Notes a write that the server has accepted. Never blocks. */
  public void accepted(
      LaneId.Account account, Request sent, @Nullable String replaceKey, Rules rules) {
    boolean setsResource = WriteLabels.setsResource(sent);
    if (!(setsResource || replaceKey != null || rules.replaceWaiting) || hasNoDeadLetters()) {
      return;
    }
    if (setsResource) {
      remember(labels.forResource(account, sent));
    }
    remember(labels.forReplacing(account, sent, replaceKey, rules));
    if (scheduled.compareAndSet(false, true)) {
      scheduler.execute(this::catchUpInBackground);
    }
  }

  private boolean hasNoDeadLetters() {
    Look look = foundNone;
    return look != null
        && look.changes() == changes()
        && (!store.isShared() || scheduler.nanoTime() - look.nanoTime() < SHARED_TRUST_NANOS);
  }

  private long changes() {
    return counters.died() + otherChanges.get();
  }

  private void remember(@Nullable String label) {
    if (label != null && pending.size() < MAX_PENDING) {
      pending.put(label, clock.now());
    }
  }

  private void catchUpInBackground() {
    do {
      boolean caughtUp = catchUpIfPossible();
      scheduled.set(false);
      if (!caughtUp) {
        return;
      }
    } while (!pending.isEmpty() && scheduled.compareAndSet(false, true));
  }

  /** Like {@link #catchUp}, but returns false if the store fails. What is left stays pending. */
  public boolean catchUpIfPossible() {
    try {
      catchUp();
      trouble.passed();
      return true;
    } catch (IOException e) {
      trouble.failed(e);
      return false;
    }
  }

  /** Returns once the dead letters show every write whose caller has had its answer. */
  public void catchUp() throws IOException {
    if (pending.isEmpty()) {
      return;
    }
    Map<String, Stamp> taken = new HashMap<>(pending);
    Look look = new Look(changes(), scheduler.nanoTime());
    boolean none = store.totals().dead() == 0;
    foundNone = none ? look : null;
    for (Map.Entry<String, Stamp> write : taken.entrySet()) {
      if (!none) {
        overtaken.mark(
            write.getKey(), letter -> !clock.isLater(letter.queued(), write.getValue(), 0));
      }
      pending.remove(write.getKey(), write.getValue());
    }
  }
}
