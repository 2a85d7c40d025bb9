package dev.layover.internal.outbox.accept;

import dev.layover.internal.bounds.Deadline;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.call.Spools;
import dev.layover.internal.outbox.attended.AttendedWrite;
import dev.layover.internal.outbox.attended.BacklogWatch;
import dev.layover.internal.outbox.enqueue.NewWrite;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.internal.time.Scheduler;
import dev.layover.spi.Step;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** The way of a write whose route stores first, or limits how long its caller waits. */
final class AttendedPath {
  private final WritePreparer preparer;
  private final WriteStrategy strategy;
  private final AttendedSender sender;
  private final QueueingResponder queueing;
  private final BacklogWatch backlogs;
  private final Spools spools;
  private final Scheduler scheduler;

  AttendedPath(
      WritePreparer preparer,
      WriteStrategy strategy,
      AttendedSender sender,
      QueueingResponder queueing,
      BacklogWatch backlogs,
      Spools spools,
      Scheduler scheduler) {
    this.preparer = preparer;
    this.strategy = strategy;
    this.sender = sender;
    this.queueing = queueing;
    this.backlogs = backlogs;
    this.spools = spools;
    this.scheduler = scheduler;
  }

  /**
   * Returns whether the call goes this way. One that is too large to queue has only the network.
   */
  boolean takes(IncomingCall call) {
    return call.rules().storeFirst
        || (call.rules().answerWithin != null && sender.fits(call.request()));
  }

  Step start(IncomingCall call) throws IOException {
    Duration limit = call.rules().answerWithin;
    Deadline deadline = limit == null ? null : new Deadline(call, limit, scheduler);
    sender.checkFits(call.request());
    // The caller's body cannot be read once its call has returned.
    return call.readBody(
        spools, read -> prepare(read, deadline, write -> decide(write, deadline, true)));
  }

  private Step prepare(
      IncomingCall call, @Nullable Deadline deadline, WritePreparer.WhenPrepared next)
      throws IOException {
    AtomicBoolean prepared = new AtomicBoolean();
    Step step =
        preparer.prepare(
            call,
            write -> {
              prepared.set(true);
              return next.step(write);
            });
    return !prepared.get() && deadline != null && step instanceof Step.Await forCreate
        ? deadline.cut(forCreate)
        : step;
  }

  private Step decide(NewWrite write, @Nullable Deadline deadline, boolean mayWait)
      throws IOException {
    QueueReason reason = strategy.reasonToQueue(write);
    if (reason == null) {
      return sender.send(write, deadline);
    }
    if (deadline == null
        || !mayWait
        || !canGoAfterBacklog(write, reason)
        || backlogs.look(write.lane(), "", deadline) == BacklogWatch.Prospect.STUCK) {
      return queue(write, reason);
    }
    if (!write.rules().storeFirst) {
      CompletableFuture<Boolean> clear = backlogs.whenClear(write, "", deadline);
      // Prepared anew, for the real ids and versions that the writes ahead of it have left. A lane
      // that is held, as for another user, may be empty by now, and the write still must not go.
      return new Step.Await(
          clear,
          () ->
              prepare(
                  write.call(),
                  deadline,
                  anew -> clear.join() ? decide(anew, deadline, false) : queue(anew, reason)));
    }
    AttendedWrite stored = sender.attend(write);
    CompletableFuture<Boolean> clear = backlogs.whenClear(write, stored.storeFirst(), deadline);
    return new Step.Await(
        clear, () -> clear.join() ? sender.send(stored, deadline) : queue(stored.write(), reason));
  }

  private boolean canGoAfterBacklog(NewWrite write, QueueReason reason) {
    // One that is stored while it waits must go out as it is, and must displace none, since it
    // may yet be taken back.
    boolean canWait =
        write.rules().storeFirst
            ? reason == QueueReason.BACKLOG
                && !write.rules().tracksVersions()
                && !write.content().hasTempId()
                && !write.rules().replaceWaiting
                && write.call().options().replaceKey() == null
            : reason == QueueReason.BACKLOG || reason == QueueReason.TEMP_ID;
    return canWait && !strategy.isHeldByPolicy(write);
  }

  private Step queue(NewWrite write, QueueReason reason) throws IOException {
    return queueing.queue(write, reason, WriteHistory.NONE, Duration.ZERO);
  }
}
