package dev.layover.internal.outbox.attended;

import dev.layover.internal.bounds.Ending;
import dev.layover.internal.outbox.enqueue.Enqueuer;
import dev.layover.internal.outbox.enqueue.NewWrite;
import dev.layover.internal.outbox.lifecycle.LeaseSettler;
import dev.layover.internal.outbox.lifecycle.Withdrawals;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.internal.outbox.records.LeasedWrite;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.replay.Replayer;
import dev.layover.internal.route.Rules;
import dev.layover.outbox.Outcome;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Every change to a write that is in the store under the lease of its caller's own call. */
public final class Custody {
  private static final Logger LOG = LoggerFactory.getLogger(Custody.class);

  private final Enqueuer enqueuer;
  private final WriteStore store;
  private final LeaseSettler settler;
  private final Withdrawals withdrawals;
  private final Replayer replayer;
  private final Runnable wakeReplay;

  public Custody(
      Enqueuer enqueuer,
      WriteStore store,
      LeaseSettler settler,
      Withdrawals withdrawals,
      Replayer replayer,
      Runnable wakeReplay) {
    this.enqueuer = enqueuer;
    this.store = store;
    this.settler = settler;
    this.withdrawals = withdrawals;
    this.replayer = replayer;
    this.wakeReplay = wakeReplay;
  }

  /** Stores a write that is not being sent, for replay. */
  Write enqueue(NewWrite made, WriteHistory history, Duration delay) throws IOException {
    return enqueuer.enqueue(made, history, delay);
  }

  /**
   * Stores a write that is about to be sent, or has been. Only a {@code backlog} holds up others.
   */
  LeasedWrite take(NewWrite made, boolean backlog) throws IOException {
    WriteHistory history = WriteHistory.NONE.inDoubtIf(backlog);
    LeasedWrite leased = enqueuer.lease(made, marked(history, made.atMostOnce()), backlog);
    // The marks are for whoever finds it after a crash. This call will know better.
    leased.note(stored -> stored.unsentSince(WriteHistory.NONE));
    return leased;
  }

  private static WriteHistory marked(WriteHistory history, boolean atMostOnce) {
    return atMostOnce ? history.sendingBegan() : history;
  }

  /** Makes later writes of the lane wait behind one that is still being sent. */
  void makeBacklog(LeasedWrite leased) throws IOException {
    Write write = leased.write();
    WriteHistory history = marked(write.history().inDoubtIf(true), write.atMostOnce());
    store.commit(leased, store.update(write.with(history), Duration.ZERO));
  }

  /** Tells of a write whose caller is getting a 202. */
  Write announce(LeasedWrite leased, Rules rules) {
    return enqueuer.announce(leased.write(), rules);
  }

  /** Leaves a write to replay. It is on disk whether or not the store takes the news. */
  void leaveToReplay(LeasedWrite leased, WriteHistory history, Duration delay, boolean announced) {
    leased.note(stored -> history.startedAt(stored.started()));
    try {
      if (announced) {
        settler.retry(leased, delay, delay, Duration.ofMillis(history.putOff().askedMillis()));
      } else {
        store.settle(leased, List.of(store.update(leased.write(), delay)));
      }
    } catch (IOException e) {
      LOG.warn("Could not record the first try of {}: {}", leased.write(), e.toString());
      store.abandon(leased);
    }
    wakeReplay.run();
  }

  /** Settles a write by what came of its first try, as if that had been a replay. */
  void settleLate(LeasedWrite leased, NewWrite made, Ending ending) {
    try {
      replayer.settleLate(leased, made.request(), made.rules(), ending);
    } catch (IOException e) {
      LOG.warn("Could not record the first try of {}: {}", leased.write(), e.toString());
    } finally {
      abandon(leased);
    }
  }

  void withdraw(LeasedWrite leased, boolean applied) {
    withdrawals.withdraw(leased, applied ? Outcome.Kind.DELIVERED : Outcome.Kind.CANCELLED);
  }

  /** Leaves a write in doubt, as a crash would, unless its lease has ended. */
  void abandon(LeasedWrite leased) {
    store.abandon(leased);
    wakeReplay.run();
  }
}
