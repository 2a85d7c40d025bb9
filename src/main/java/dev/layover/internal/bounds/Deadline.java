package dev.layover.internal.bounds;

import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.time.Scheduler;
import dev.layover.spi.Step;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** When a caller that must have an answer within a set time has to stop waiting for the network. */
public final class Deadline {
  // The answer that it gets instead takes a moment too: a sync, or a read from the disk.
  private static final long MAX_MARGIN_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private final Scheduler scheduler;
  private final long due;

  public Deadline(IncomingCall call, Duration answerWithin, Scheduler scheduler) {
    this.scheduler = scheduler;
    this.due = scheduler.nanoTime() + patienceFor(call, answerWithin).toNanos();
  }

  /** Returns how much of the time can be spent waiting, before the caller's own time-out. */
  public static Duration patienceFor(IncomingCall call, Duration answerWithin) {
    Duration own = call.scope().callerTimeout();
    Duration limit = own != null && own.compareTo(answerWithin) < 0 ? own : answerWithin;
    return limit.minusNanos(Math.min(limit.toNanos() / 10, MAX_MARGIN_NANOS));
  }

  public Duration remaining() {
    return Duration.ofNanos(Math.max(0, due - scheduler.nanoTime()));
  }

  public boolean hasPassed() {
    return remaining().isZero();
  }

  /** Ends a wait by this deadline. Its next step must cope with that. */
  public Step cut(Step.Await await) {
    return new Step.Await(scheduler.after(remaining(), await.ready()), await.next());
  }
}
