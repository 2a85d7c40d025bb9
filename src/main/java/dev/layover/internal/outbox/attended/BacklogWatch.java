package dev.layover.internal.outbox.attended;

import dev.layover.event.LayoverListener;
import dev.layover.event.Subscription;
import dev.layover.http.Response;
import dev.layover.internal.bounds.Deadline;
import dev.layover.internal.bounds.WritesUnderWay;
import dev.layover.internal.event.Events;
import dev.layover.internal.outbox.dispatch.LaneEligibility;
import dev.layover.internal.outbox.enqueue.NewWrite;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.time.Scheduler;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedWrite;
import dev.layover.store.OutboxStore;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Lets a caller wait for the writes ahead of its own, as long as they may be gone in time. */
public final class BacklogWatch {
  private static final int MAX_WRITES_AHEAD = 100;
  // No event tells of another instance's deliveries, a pause or a close.
  private static final Duration POLL = Duration.ofMillis(100);

  private final WriteStore store;
  private final LaneEligibility eligibility;
  private final Events events;
  private final WritesUnderWay underWay;
  private final Scheduler scheduler;
  private @Nullable CompletableFuture<Boolean> nextMove;

  /** What a caller can expect of its lane. */
  public enum Prospect {
    CLEAR,
    CLEARING,
    STUCK
  }

  public BacklogWatch(
      WriteStore store,
      LaneEligibility eligibility,
      Events events,
      WritesUnderWay underWay,
      Scheduler scheduler) {
    this.store = store;
    this.eligibility = eligibility;
    this.events = events;
    this.underWay = underWay;
    this.scheduler = scheduler;
  }

  /** Looks at a write's lane. {@code ownId} is the write's if it is stored, and else empty. */
  public Prospect look(LaneId lane, String ownId, Deadline deadline) throws IOException {
    if (deadline.hasPassed()
        || underWay.isClosing()
        || eligibility.check(lane, eligibility.conditions()) != null) {
      return Prospect.STUCK;
    }
    // Listed first, so that a lane which is missing because it has just emptied is seen as clear.
    OutboxStore.LaneSummary ahead = store.summaryOf(lane).orElse(null);
    if (!store.hasWaiting(lane) || (ahead != null && ahead.head().id().equals(ownId))) {
      return Prospect.CLEAR;
    }
    return ahead != null
            && ahead.waiting() <= MAX_WRITES_AHEAD
            && ahead.head().dueIn().compareTo(deadline.remaining()) < 0
        ? Prospect.CLEARING
        : Prospect.STUCK;
  }

  /** Returns a future of whether the lane came clear, which completes by the deadline. */
  public CompletableFuture<Boolean> whenClear(NewWrite write, String ownId, Deadline deadline) {
    CompletableFuture<Boolean> clear = new CompletableFuture<>();
    write.scope().whenCallerLeaves(() -> clear.complete(false));
    watch(write.lane(), ownId, deadline, clear);
    return clear;
  }

  private void watch(
      LaneId lane, String ownId, Deadline deadline, CompletableFuture<Boolean> clear) {
    try {
      while (!clear.isDone()) {
        CompletableFuture<Boolean> move = nextMove();
        Prospect prospect = look(lane, ownId, deadline);
        if (prospect != Prospect.CLEARING) {
          clear.complete(prospect == Prospect.CLEAR);
          return;
        }
        Duration wait = Collections.min(List.of(POLL, deadline.remaining()));
        CompletableFuture<Boolean> again = scheduler.after(wait, move);
        if (!again.isDone()) {
          var unused = again.thenRun(() -> watch(lane, ownId, deadline, clear));
          return;
        }
      }
    } catch (IOException | RuntimeException e) {
      // Queueing the write comes next, and tells its caller if the store is still failing.
      clear.complete(false);
    }
  }

  /** Returns a future that completes when replay next settles a write. */
  private synchronized CompletableFuture<Boolean> nextMove() {
    if (nextMove == null || nextMove.isDone()) {
      CompletableFuture<Boolean> move = new CompletableFuture<>();
      Subscription listening = events.add(new Moves(move));
      var unused = move.thenRun(listening::close);
      nextMove = move;
    }
    return nextMove;
  }

  private record Moves(CompletableFuture<Boolean> move) implements LayoverListener {
    @Override
    public void onDelivered(QueuedWrite write, Response response) {
      move.complete(true);
    }

    @Override
    public void onRetrying(QueuedWrite write, Duration delay) {
      move.complete(true);
    }

    @Override
    public void onDead(DeadLetter letter) {
      move.complete(true);
    }

    @Override
    public void onRemoved(QueuedWrite write, Outcome outcome) {
      move.complete(true);
    }
  }
}
