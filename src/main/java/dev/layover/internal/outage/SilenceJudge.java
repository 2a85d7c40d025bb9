package dev.layover.internal.outage;

import dev.layover.connectivity.Probe;
import dev.layover.internal.outage.OutageJudge.Sign;
import java.time.Duration;

/** Tells a dead link from a slow server, while a request waits and once it has been given up. */
public final class SilenceJudge {
  /** How long a request may be silent before anything is made of it. */
  public static final Duration MOMENT = Duration.ofSeconds(1);

  /** Under a second, so that the shortest time-out in common use counts. */
  private static final Duration TELLING_SILENCE = Duration.ofMillis(750);

  private final Duration probeTimeout;
  private final Duration probeInterval;
  private final Duration sendTimeout;

  /** What to do about a request that waits. */
  public enum Action {
    WAIT,
    PROBE,
    /** The link is dead. */
    ABORT,
    /** Nothing can tell, and nothing else would ever end the wait. */
    TIME_OUT
  }

  /** Whether a request can be left to wait. */
  public enum Patience {
    /** It has a time-out of its own, or Layover has no other answer to give. */
    USUAL,
    /** It has no time-out, and its caller could have a 202 or a stored copy. */
    UNLIMITED,
    /**
     * It has no caller, and it is what finds out whether the probe is wrong. It is ended only once
     * the link is back and it has been left behind.
     */
    TRIAL
  }

  /**
   * What has been heard on the way to an origin. Each duration is the time since.
   *
   * @param traffic the origin last answered, or another request to it moved
   */
  public record Link(
      ProbeEvidence probe, Duration probeBegan, Duration probeEnded, Duration traffic) {}

  public SilenceJudge(Duration probeTimeout, Duration probeInterval, Duration sendTimeout) {
    this.probeTimeout = probeTimeout;
    this.probeInterval = probeInterval;
    this.sendTimeout = sendTimeout;
  }

  /**
   * Judges a request that has been silent for {@code quiet}.
   *
   * @param deadProbes how many probes {@link #showsDeadLink} has counted in that time
   */
  public Action ofWait(Duration quiet, Patience patience, int deadProbes, Link link) {
    if (less(quiet, MOMENT)) {
      return Action.WAIT;
    }
    ProbeEvidence probe = link.probe();
    // A probe that fails at once is given as long to recover as a silent one takes to fail.
    boolean longEnough = !less(quiet, probe.ownOrigin() ? MOMENT.plus(probeTimeout) : sendTimeout);
    boolean dead =
        patience != Patience.TRIAL
            && failedMeanwhile(quiet, link)
            && less(probeTimeout, link.traffic());
    boolean leftBehind =
        deadProbes >= (patience == Patience.TRIAL ? 1 : 2)
            && probe.vouches()
            && !less(link.probeEnded(), MOMENT);
    if (longEnough && (dead || leftBehind)) {
      return Action.ABORT;
    }
    if (patience == Patience.UNLIMITED
        && !less(quiet, sendTimeout)
        && !less(link.traffic(), sendTimeout)
        && !getsThrough(probe)) {
      return Action.TIME_OUT;
    }
    return wantsProbe(quiet, link) ? Action.PROBE : Action.WAIT;
  }

  /** Returns whether the latest probe found the link dead during a silence. */
  public static boolean showsDeadLink(Duration quiet, Link link) {
    return failedMeanwhile(quiet, link) && less(link.probeBegan(), link.traffic());
  }

  /** Returns whether a trial leaves on a link that swallowed the latest probe, and may be lost. */
  public boolean isSentIntoSilence(Link link) {
    ProbeFinding failure = link.probe().failure();
    return failure != null
        && failure.reach() == ProbeFinding.Reach.SILENT
        && link.probe().isBeyondDoubt()
        && less(probeTimeout.dividedBy(2), link.probeBegan().minus(link.probeEnded()));
  }

  private static boolean failedMeanwhile(Duration quiet, Link link) {
    ProbeEvidence probe = link.probe();
    ProbeFinding failure = probe.failure();
    return failure != null
        && (failure.isUnanswered() || failure.result() == Probe.Result.CAPTIVE_PORTAL)
        && (probe.ownOrigin() || probe.proven())
        && less(link.probeEnded(), quiet);
  }

  private static boolean getsThrough(ProbeEvidence probe) {
    ProbeFinding latest = probe.latest();
    return latest != null && (latest.passed() || (probe.ownOrigin() && latest.answer() != null));
  }

  /** The longer a server that gets through has been slow, the less often it is asked. */
  private boolean wantsProbe(Duration quiet, Link link) {
    ProbeEvidence probe = link.probe();
    if (!probe.ownOrigin() || less(link.traffic(), MOMENT)) {
      return false;
    }
    boolean askedMeanwhile = less(link.probeEnded(), quiet);
    Duration half = quiet.dividedBy(2);
    Duration pause = less(half, probeInterval) ? half : probeInterval;
    return !askedMeanwhile || (!less(link.probeEnded(), MOMENT) && !less(link.probeEnded(), pause));
  }

  /**
   * Judges a request that timed out or was cancelled after being silent for {@code quiet}.
   * Frameworks keep their time-outs by cancelling.
   */
  public static Sign ofGivingUp(boolean isRead, boolean cancelled, Duration quiet, Link link) {
    if (cancelled && less(quiet, TELLING_SILENCE)) {
      return Sign.NONE;
    }
    boolean probedMeanwhile = less(link.probeBegan(), quiet) && link.probe().ownOrigin();
    if (less(link.traffic(), quiet.dividedBy(2))
        || (probedMeanwhile && getsThrough(link.probe()))) {
      return Sign.WORTH_A_PROBE;
    }
    return isRead ? Sign.SILENT_READ : Sign.OUTAGE;
  }

  /**
   * Returns whether a second silent read in a row shows an outage. A long poll is silent by nature.
   *
   * @param hasCopy whether the server has answered this read before
   */
  public static boolean isSecondSign(boolean samePath, boolean hasCopy) {
    return !samePath || hasCopy;
  }

  private static boolean less(Duration one, Duration other) {
    return one.compareTo(other) < 0;
  }
}
