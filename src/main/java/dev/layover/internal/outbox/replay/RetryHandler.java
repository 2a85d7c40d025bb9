package dev.layover.internal.outbox.replay;

import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.RetryDelays;
import dev.layover.internal.outage.RateLimitStreak;
import dev.layover.internal.outbox.credentials.SuspendedAccounts;
import dev.layover.internal.outbox.lifecycle.LeaseSettler;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.LaneStatus;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;

/** Settles a failed try: says when the next one is, or gives the write up if there may be none. */
final class RetryHandler {
  private static final int MAX_STREAKS = 10_000;

  private final LeaseSettler settler;
  private final RetryDelays delays;
  private final Monitor monitor;
  private final SuspendedAccounts suspended;
  private final int usualMaxAttempts;
  private final Duration probeInterval;
  private final Map<LaneId.Account, RateLimitStreak> streaks = new ConcurrentHashMap<>();

  RetryHandler(
      LeaseSettler settler,
      RetryDelays delays,
      Monitor monitor,
      SuspendedAccounts suspended,
      int usualMaxAttempts,
      Duration probeInterval) {
    this.settler = settler;
    this.delays = delays;
    this.monitor = monitor;
    this.suspended = suspended;
    this.usualMaxAttempts = usualMaxAttempts;
    this.probeInterval = probeInterval;
  }

  /** Backs off. */
  void retry(ReplayAttempt attempt, boolean costsAttempt) throws IOException {
    if (costsAttempt) {
      boolean wasLast = isLast(attempt);
      attempt.note(history -> history.plusAttempts(1));
      if (wasLast && !mustNotResend(attempt)) {
        giveUp(attempt, DeadLetter.Reason.ATTEMPTS_USED_UP, attempt.lastError());
        return;
      }
    }
    Duration wait = nextBackoff(attempt);
    putOff(attempt, wait, wait);
  }

  /** Returns whether counting this try would use up the write's attempts. */
  boolean isLast(ReplayAttempt attempt) {
    int most = Objects.requireNonNullElse(attempt.rules().maxAttempts, usualMaxAttempts);
    return !attempt.leased().isEarly() && attempt.history().attempts() + 1 >= most;
  }

  void retryNow(ReplayAttempt attempt) throws IOException {
    putOff(attempt, Duration.ZERO, Duration.ZERO);
  }

  /** The origin's own backoff governs, so that the write goes the moment the origin is back. */
  void waitForOrigin(ReplayAttempt attempt) throws IOException {
    putOff(attempt, Duration.ZERO, monitor.untilTrial(attempt.origin()));
  }

  void waitForCredentials(ReplayAttempt attempt) throws IOException {
    putOff(attempt, Duration.ZERO, probeInterval);
  }

  /** Backs off at no cost, but no further than the probe does, since it may be an outage. */
  void waitInDoubt(ReplayAttempt attempt) throws IOException {
    Duration backoff = Collections.min(List.of(nextBackoff(attempt), probeInterval));
    Duration wait = Collections.max(List.of(backoff, askedWait(attempt)));
    putOff(attempt, wait, wait);
  }

  /** Holds the write's lane, and the user's other lanes once they have met the limit too. */
  void waitForRateLimit(ReplayAttempt attempt) throws IOException {
    Duration wait = nextBackoff(attempt);
    Write write = attempt.write();
    if (streaks.size() >= MAX_STREAKS) {
      streaks.clear();
    }
    RateLimitStreak streak =
        streaks.merge(
            write.account(),
            RateLimitStreak.of(write.id(), attempt.request()),
            RateLimitStreak::then);
    Duration hold = streak.holdForAll(wait, delays::after);
    if (!hold.isZero()) {
      suspended.suspend(write.account(), LaneStatus.State.RATE_LIMITED, hold);
    }
    attempt.note(history -> history.parked(LaneStatus.State.RATE_LIMITED));
    putOff(attempt, wait, wait);
  }

  Duration askedWait(ReplayAttempt attempt) {
    return delays.askedBy(attempt.answerHeaders());
  }

  void noteNotLimited(ReplayAttempt attempt) {
    streaks.remove(attempt.write().account());
  }

  void giveUp(ReplayAttempt attempt, DeadLetter.Reason reason, String why) throws IOException {
    noteDoubt(attempt);
    settler.kill(attempt.leased(), reason, why);
  }

  private Duration nextBackoff(ReplayAttempt attempt) {
    int failures = attempt.note(WriteHistory::plusFailure).failures();
    return delays.after(failures, attempt.answerHeaders());
  }

  private void putOff(ReplayAttempt attempt, Duration delay, Duration wait) throws IOException {
    if (mustNotResend(attempt)) {
      giveUp(
          attempt,
          DeadLetter.Reason.UNCONFIRMED,
          attempt.lastError() + ", and it is sent at most once");
    } else {
      noteDoubt(attempt);
      settler.retry(attempt.leased(), delay, wait, askedWait(attempt));
    }
  }

  private static boolean mustNotResend(ReplayAttempt attempt) {
    return attempt.write().atMostOnce() && attempt.mayHaveApplied();
  }

  private static void noteDoubt(ReplayAttempt attempt) {
    attempt.note(history -> history.inDoubtIf(attempt.mayHaveApplied()));
  }
}
