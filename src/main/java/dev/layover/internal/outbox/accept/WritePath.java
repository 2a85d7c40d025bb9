package dev.layover.internal.outbox.accept;

import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.outbox.enqueue.Enqueuer;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.spi.Step;
import dev.layover.store.StagedWrite;
import java.io.IOException;
import java.time.Duration;

/** An application's write, top to bottom: prepare it, decide, and send or store it. */
public final class WritePath {
  private final WritePreparer preparer;
  private final WriteStrategy strategy;
  private final ComparingSender sender;
  private final QueueingResponder queueing;
  private final Enqueuer enqueuer;
  private final AttendedPath attended;

  WritePath(
      WritePreparer preparer,
      WriteStrategy strategy,
      ComparingSender sender,
      QueueingResponder queueing,
      Enqueuer enqueuer,
      AttendedPath attended) {
    this.preparer = preparer;
    this.strategy = strategy;
    this.sender = sender;
    this.queueing = queueing;
    this.enqueuer = enqueuer;
    this.attended = attended;
  }

  /** Returns the first step of a write. Its caller gets the server's answer or a 202. */
  public Step start(IncomingCall call) throws IOException {
    if (attended.takes(call)) {
      return attended.start(call);
    }
    return preparer.prepare(
        call,
        write -> {
          QueueReason reason = strategy.reasonToQueue(write);
          return reason == null
              ? sender.send(write)
              : queueing.queue(write, reason, WriteHistory.NONE, Duration.ZERO);
        });
  }

  /** Queues a call whose body has been read, without trying it, and returns its id. */
  public String enqueue(IncomingCall call) throws IOException {
    return enqueuer.enqueue(preparer.prepareToQueue(call), WriteHistory.NONE, Duration.ZERO).id();
  }

  /** Prepares a call whose body has been read for another's commit, without calling the store. */
  public StagedWrite stage(IncomingCall call) throws IOException {
    return enqueuer.stage(preparer.prepareToStage(call));
  }
}
