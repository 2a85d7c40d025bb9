package dev.layover.simulation;

import dev.layover.support.ManualScheduler;
import java.time.Duration;

/** Fails the run if one caller waits past its bound. */
record WaitBound(
    ManualScheduler time, ModelNetwork network, Tally tally, ModelCall call, Object what) {
  private static final Duration WITH_PROBE = Duration.ofSeconds(8);

  /** A call that a slow server has kept waiting is looked into only at each probe interval. */
  private static final Duration ONCE_SLOW = Duration.ofSeconds(16);

  /** Without a probe, only the send timeout can end a call that has no time-out of its own. */
  private static final Duration WITHOUT_PROBE = Duration.ofSeconds(62);

  private static final Duration BETWEEN_LOOKS = Duration.ofMillis(500);

  /** Starts to watch. {@code answerWithin} is null on a route without it. */
  void enforce(Duration answerWithin, boolean probed) {
    long began = time.nanoTime();
    if (answerWithin == null) {
      look(began, probed);
      return;
    }
    time.schedule(
        answerWithin.dividedBy(4).multipliedBy(3),
        () -> {
          if (!call.ended.isDone()) {
            tally.add(Tally.Event.ANSWERED_AT_BOUND);
          }
        });
    // The model's own pauses before its first step and its last are not Layover's.
    time.schedule(
        answerWithin.plus(ModelCall.LONGEST_PAUSE.multipliedBy(3)),
        () -> require(call.ended.isDone(), "past answerWithin"));
  }

  private void look(long began, boolean probed) {
    time.schedule(
        BETWEEN_LOOKS,
        () -> {
          long waited = time.nanoTime() - began;
          long onDeadLink = Math.min(waited, network.silence().toNanos());
          boolean wasSlow = waited - onDeadLink > Duration.ofSeconds(1).toNanos();
          Duration bound = !probed ? WITHOUT_PROBE : wasSlow ? ONCE_SLOW : WITH_PROBE;
          if (!call.ended.isDone()) {
            require(onDeadLink <= bound.toNanos(), "over " + bound + " on a silent link");
            require(waited < Duration.ofMinutes(2).toNanos(), "for ever");
            look(began, probed);
          } else if (onDeadLink > Duration.ofSeconds(5).toNanos()) {
            tally.add(Tally.Event.ANSWERED_DESPITE_SILENCE);
          }
        });
  }

  private void require(boolean holds, String how) {
    if (!holds) {
      throw new AssertionError("A caller waits " + how + ": " + what);
    }
  }
}
