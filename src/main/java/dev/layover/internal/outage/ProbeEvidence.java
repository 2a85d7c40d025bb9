package dev.layover.internal.outage;

import org.jspecify.annotations.Nullable;

/**
 * What the probe says of one origin, and how far it can be believed. A health URL may be wrong, so
 * its failure counts only until real requests show that the origin works all the same.
 *
 * @param latest null until a probe has run
 * @param proven whether a probe has passed since Layover was opened
 * @param ownOrigin whether the probe asks this origin, or is the application's own
 * @param contradictions after how many probes that failed like the latest a request succeeded
 */
public record ProbeEvidence(
    @Nullable ProbeFinding latest, boolean proven, boolean ownOrigin, int contradictions) {
  public static final ProbeEvidence NONE = new ProbeEvidence(null, false, false, 0);

  /** Returns whether the probe fails, and real traffic has shown that this means nothing. */
  public boolean isDiscredited() {
    // The first success after a real outage contradicts a sound probe too.
    return contradictions >= (proven ? 2 : 1);
  }

  /** Returns the latest finding, if it is a failure that counts. */
  public @Nullable ProbeFinding failure() {
    return latest == null || latest.passed() || isDiscredited() ? null : latest;
  }

  /** Returns whether the probe shows this very origin to be up. */
  public boolean vouches() {
    return ownOrigin && latest != null && latest.passed();
  }

  /** Returns whether a failure comes from a probe that is known to be sound. */
  boolean isBeyondDoubt() {
    return proven && contradictions == 0;
  }

  /**
   * Returns whether a success adds to the contradictions. It must not have slipped through before
   * the failure began, or after it ended.
   *
   * @param fromTheStart whether every probe so far has failed in this way
   * @param sentWhileFailing whether the request left after the probe began to fail in this way
   * @param sentAfterNewProbe whether it left after the latest probe, and that began after the
   *     previous contradiction
   */
  public boolean isContradictedBy(
      boolean fromTheStart, boolean sentWhileFailing, boolean sentAfterNewProbe) {
    ProbeFinding failure = failure();
    if (failure == null) {
      return false;
    }
    boolean looksWrong = fromTheStart && failure.status() / 100 == 4;
    return looksWrong || (contradictions == 0 ? sentWhileFailing : sentAfterNewProbe);
  }

  /**
   * Returns the contradictions that still stand after another probe.
   *
   * @param succeeded whether a request has succeeded since the latest probe
   */
  public int contradictionsAfter(ProbeFinding next, boolean succeeded) {
    if (latest == null) {
      // A link can fail just after a success. A wrong URL is wrong from the start.
      return succeeded && next.status() / 100 == 4 ? 1 : 0;
    }
    return next.failsLike(latest) ? contradictions : 0;
  }
}
