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
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings the writes that went out live to {@link OvertakenLetters}, off their callers' threads. It
 * does nothing for as long as the store is known to have no dead letter, except to ask a shared one
 * once a second.
 */
public final class LiveDeliveries {
  private static final Logger LOG = LoggerFactory.getLogger(LiveDeliveries.class);
  private static final int MAX_PENDING = 10_000;
  // Word of another instance's change comes late or, behind a connection pooler, never.
  private static final Duration SHARED_LOOK = Duration.ofSeconds(1);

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
  private final AtomicBoolean lookIsPlanned = new AtomicBoolean();
  // What changes() was when the store last had no dead letter, or -1.
  private volatile long noneAtChanges = -1;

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
    catchUpSoon();
  }

  /**
   * Notes a write that is about to be sent, and returns what to run if the server accepts it.
   * Neither blocks. However late its answer, it overtakes no write that is made from now on.
   */
  public Runnable sending(
      LaneId.Account account, Request sent, @Nullable String replaceKey, Rules rules) {
    if (!(WriteLabels.setsResource(sent) || replaceKey != null || rules.replaceWaiting)) {
      return () -> {};
    }
    Stamp sentAt = clock.now();
    return () -> accepted(account, sent, replaceKey, rules, sentAt);
  }

  private void accepted(
      LaneId.Account account, Request sent, @Nullable String replaceKey, Rules rules, Stamp at) {
    boolean noneKnown = noneAtChanges == changes();
    if (noneKnown && !store.isShared()) {
      return;
    }
    // With none known, a letter of this very millisecond is the caller's next write.
    Stamp latest = noneKnown ? new Stamp(at.millis() - 1, at.run(), at.uptime() - 1) : at;
    remember(WriteLabels.setsResource(sent) ? labels.forResource(account, sent) : null, latest);
    remember(labels.forReplacing(account, sent, replaceKey, rules), latest);
    if (!noneKnown) {
      catchUpSoon();
    } else if (lookIsPlanned.compareAndSet(false, true)) {
      scheduler.schedule(
          SHARED_LOOK,
          () -> {
            lookIsPlanned.set(false);
            catchUpSoon();
          });
    }
  }

  private long changes() {
    return counters.died() + otherChanges.get();
  }

  private void remember(@Nullable String label, Stamp latestOvertaken) {
    if (label != null && pending.size() < MAX_PENDING) {
      pending.put(label, latestOvertaken);
    }
  }

  private void catchUpSoon() {
    if (!pending.isEmpty() && scheduled.compareAndSet(false, true)) {
      scheduler.execute(this::catchUpInBackground);
    }
  }

  private void catchUpInBackground() {
    do {
      boolean caughtUp = catchUpIfPossible();
      scheduled.set(false);
      if (!caughtUp) {
        return;
      }
    } while (!pending.isEmpty()
        && !(lookIsPlanned.get() && noneAtChanges == changes())
        && scheduled.compareAndSet(false, true));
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
    long changesBefore = changes();
    boolean none = store.totals().dead() == 0;
    noneAtChanges = none ? changesBefore : -1;
    for (Map.Entry<String, Stamp> write : taken.entrySet()) {
      if (!none) {
        overtaken.mark(
            write.getKey(), letter -> !clock.isLater(letter.queued(), write.getValue(), 0));
      }
      pending.remove(write.getKey(), write.getValue());
    }
  }
}
