package dev.layover.internal.outage;

import java.time.Duration;

/**
 * Says when a failure that the API did not explain is held against the write. One bad payload must
 * not block its lane for ever, and an outage that the probe misses must not kill a backlog.
 */
public final class BlameJudge {
  private static final Duration FIRST_PATIENCE = Duration.ofMinutes(15);
  private static final int MOST_STEPS = 6;

  /** A 503 speaks of the server, where a 502 or a broken connection may be the payload's doing. */
  private static final int FREE_503S = 5;

  /**
   * How writes to an origin have fared since one last succeeded.
   *
   * @param lasted for how long they have failed, since the latest was given up if one was
   * @param givenUp how many have been given up
   * @param justBroken whether a write has succeeded since the previous such failure
   */
  public record Stalemate(Duration lasted, int givenUp, boolean justBroken) {}

  /**
   * A try that a gateway could not pass on, or that got no answer.
   *
   * @param status 0 if there was no answer
   * @param askedToWait whether the answer says when to come back
   * @param earlierFailures how many tries of this write failed before
   * @param othersSucceeded whether the origin has answered others well since the write's last try
   */
  public record FailedTry(
      int status, boolean askedToWait, int earlierFailures, boolean othersSucceeded) {}

  private BlameJudge() {}

  /** Returns whether a stalemate has gone on for so long that one more write should give way. */
  public static boolean isPatienceOver(Stalemate stalemate) {
    long factor = 1L << (2 * Math.min(stalemate.givenUp(), MOST_STEPS));
    return stalemate.lasted().compareTo(FIRST_PATIENCE.multipliedBy(factor)) >= 0;
  }

  /** Returns whether a try uses an attempt, given the probes on either side of it. */
  public static boolean costsAttempt(
      FailedTry failed, ProbeEvidence before, ProbeEvidence after, Stalemate stalemate) {
    // The next write fails like the one that was given up, so it is an outage after all.
    if (stalemate.givenUp() > 0 && !isPatienceOver(stalemate)) {
      return false;
    }
    if (failed.othersSucceeded()) {
      return !after.isBeyondDoubt() || after.failure() == null;
    }
    return before.vouches()
        && after.vouches()
        && !failed.askedToWait()
        && failed.earlierFailures() >= (failed.status() == 503 ? FREE_503S : 1);
  }

  /** Returns whether a maintenance page uses an attempt. */
  public static boolean pageCostsAttempt(FailedTry failed, Stalemate stalemate) {
    return (failed.othersSucceeded() && stalemate.justBroken()) || isPatienceOver(stalemate);
  }
}
