package dev.layover.internal.outage;

import dev.layover.connectivity.Probe;
import org.jspecify.annotations.Nullable;

/**
 * What one probe found.
 *
 * @param answer what the health URL said, if that is known
 */
public record ProbeFinding(
    Probe.Result result, String why, Reach reach, @Nullable AnswerSketch answer) {
  /** How far the probe got. */
  public enum Reach {
    ANSWERED,
    NOT_CONNECTED,
    /** It was sent, and no answer came. */
    SILENT,
    /** It failed for a reason that says nothing of the link. */
    UNKNOWN
  }

  /** Returns what the application's own probe found. */
  public static ProbeFinding of(Probe.Result result) {
    Reach reach = result == Probe.Result.OFFLINE ? Reach.NOT_CONNECTED : Reach.ANSWERED;
    return new ProbeFinding(result, "The probe found " + result, reach, null);
  }

  public static ProbeFinding portal(String whatTheHealthUrlDoes) {
    return new ProbeFinding(
        Probe.Result.CAPTIVE_PORTAL,
        "The health URL " + whatTheHealthUrlDoes,
        Reach.ANSWERED,
        null);
  }

  public static ProbeFinding failed(String why, Reach reach) {
    return new ProbeFinding(Probe.Result.OFFLINE, why, reach, null);
  }

  public boolean passed() {
    return result == Probe.Result.ONLINE;
  }

  /** Returns the status of the health URL's answer, or 0. */
  public int status() {
    return answer == null ? 0 : answer.status();
  }

  public boolean isUnanswered() {
    return reach == Reach.NOT_CONNECTED || reach == Reach.SILENT;
  }

  /** Returns whether the server itself answered, even if with an error. */
  public boolean rulesOutPortal() {
    return passed() || (result == Probe.Result.OFFLINE && answer != null && !answer.page());
  }

  public boolean failsLike(ProbeFinding other) {
    return !passed()
        && result == other.result
        && reach == other.reach
        && status() == other.status();
  }
}
