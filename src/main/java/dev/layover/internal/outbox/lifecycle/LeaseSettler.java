package dev.layover.internal.outbox.lifecycle;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.call.CallScope;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.outbox.model.Death;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.records.LeasedWrite;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.records.WriteWaits;
import dev.layover.internal.outbox.tempid.RealId;
import dev.layover.internal.route.Rules;
import dev.layover.internal.time.Scheduler;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.LaneStatus;
import dev.layover.outbox.Outcome;
import dev.layover.spi.ResponseHead;
import dev.layover.store.Change;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/** Every way in which a claimed write changes. Each commits first, and only then tells anyone. */
public final class LeaseSettler {
  private final WriteStore store;
  private final WriteAnnouncer announcer;
  private final WriteRemover remover;
  private final DependentWrites dependents;
  private final DeliveryNotes notes;
  private final WriteWaits waits;
  private final Scheduler scheduler;
  private final Duration parkingTime;

  public LeaseSettler(
      WriteStore store,
      WriteAnnouncer announcer,
      WriteRemover remover,
      DependentWrites dependents,
      DeliveryNotes notes,
      WriteWaits waits,
      Scheduler scheduler,
      Duration parkingTime) {
    this.store = store;
    this.announcer = announcer;
    this.remover = remover;
    this.dependents = dependents;
    this.notes = notes;
    this.waits = waits;
    this.scheduler = scheduler;
    this.parkingTime = parkingTime;
  }

  /** Notes on disk that the write is about to leave. The lease goes on, and its end unmarks it. */
  public void markSending(LeasedWrite leased) throws IOException {
    Write marked = leased.write().with(leased.history().sendingBegan());
    store.commit(leased, store.update(marked, Duration.ZERO));
  }

  /** Removes a write whose last response says that it was applied. */
  public void deliver(LeasedWrite leased, Request sent, Rules rules, ResponseHead head)
      throws IOException {
    Response answer = requireNonNull(leased.note(history -> history.failedWith("")).lastResponse());
    Write write = leased.write();
    Outcome outcome = RealOutcome.of(write, Outcome.Kind.DELIVERED);
    List<Change> changes = remover.changesFor(List.of(new Removal(write, outcome)));
    RealId realId = notes.realId(write, sent, answer, rules);
    changes.addAll(notes.changesFor(write, sent, answer, rules, realId));
    notes.markOvertaken(write, sent);
    // Before the write leaves the outbox, so that no read finds it gone and the old answer fresh.
    announcer.invalidate(write, sent, rules, head);
    store.settle(leased, changes);
    announcer.delivered(write, sent, answer, outcome);
    if (realId.isEmpty()) {
      dependents.killAll(write);
    } else {
      dependents.unparkAll(write);
    }
    leased.markDelivered();
  }

  /**
   * Puts a write back after a failed try. It is due in {@code delay} and sent in {@code wait}.
   *
   * @param asked how much of the delay the server asked for
   */
  public void retry(LeasedWrite leased, Duration delay, Duration wait, Duration asked)
      throws IOException {
    Duration chosen = waits.putOff(leased, delay, asked);
    settle(leased, chosen);
    announcer.retrying(leased.write(), delay.isZero() ? wait : chosen);
  }

  /** Puts a write back untried, to be looked at again after the probe interval. */
  public void park(LeasedWrite leased, LaneStatus.State reason) throws IOException {
    leased.note(history -> history.parked(reason));
    settle(leased, parkingTime);
  }

  /** Puts a write back at no cost, with what has been learned of it. */
  public void requeue(LeasedWrite leased) throws IOException {
    settle(leased, Duration.ZERO);
  }

  /** Ends the lease, and leaves the write as it is stored. */
  public void release(LeasedWrite leased) throws IOException {
    store.settle(leased, List.of());
  }

  /** Puts back the write that a conflict has made of the leased one. */
  public void rewrite(LeasedWrite leased, Write rewritten) throws IOException {
    leased.become(rewritten);
    CallScope scope = new CallScope();
    try {
      // Synced, or a power cut could bring back the old key for a write that the new one applied.
      store.commit(leased, store.updateWithBody(rewritten, scope));
      release(leased);
    } finally {
      scope.end();
    }
    announcer.rewritten(rewritten);
  }

  /** Removes a write that gives way to the server's version. */
  public void loseConflict(LeasedWrite leased, Request sent, Rules rules) throws IOException {
    Removal lost = Removal.of(leased.write(), Outcome.Kind.CONFLICT_LOST, JsonText.MAX_BYTES);
    announcer.invalidate(lost.write(), sent, rules, null);
    store.settle(leased, remover.changesFor(List.of(lost)));
    remover.committed(lost);
  }

  /** Makes a dead letter of a write, and of those that use its temporary id. */
  public void kill(LeasedWrite leased, DeadLetter.Reason reason, String why) throws IOException {
    kill(leased, Death.of(reason, scheduler.currentTimeMillis()), why);
  }

  public void kill(LeasedWrite leased, Death death, String why) throws IOException {
    dependents.together(
        leased.write(),
        () -> {
          leased.become(dependents.died(leased.write(), death, why));
          settle(leased, Duration.ZERO);
          announcer.died(leased.write());
          dependents.killAll(leased.write());
          return true;
        });
  }

  private void settle(LeasedWrite leased, Duration delay) throws IOException {
    store.settle(leased, List.of(store.update(leased.write(), delay)));
    leased.become(leased.write().updated());
  }
}
