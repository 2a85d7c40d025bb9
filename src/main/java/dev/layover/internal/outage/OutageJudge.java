package dev.layover.internal.outage;

import dev.layover.connectivity.Probe;
import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.internal.http.Methods;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Transmission;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Says whether a failure is an outage, whether a captive portal answered, and what the health URL's
 * answer means.
 */
public final class OutageJudge {
  /** Who gave an answer. */
  public enum Sender {
    API,
    PORTAL,
    /** Something in front of the API, in its place. */
    GATEWAY,
    /** The evidence does not say. Before a probe, this means that one should be asked. */
    UNKNOWN
  }

  /** What a failure to get an answer says about the origin. */
  public enum Sign {
    NONE,
    WORTH_A_PROBE,
    /** One is no outage, but a second may be. */
    SILENT_READ,
    OUTAGE
  }

  /** Why an answer did not come in time. */
  public enum Timeout {
    SLOW_SERVER,
    DEAD_LINK,
    UNKNOWN
  }

  private OutageJudge() {}

  /** Says in words what an answer of the network's own is, and names any proxy. */
  public static String describe(int status, Transmission transmission) {
    return status == 407
        ? "The proxy" + proxyOf(transmission) + " wants credentials (HTTP 407)"
        : "HTTP " + status;
  }

  /** Says in words why a request got no answer, and names any proxy. */
  public static String describe(SendFailure failure, Transmission transmission) {
    return failure.kind() == SendFailure.Kind.PROXY
        ? "The proxy" + proxyOf(transmission) + " wants credentials, or will not open a tunnel"
        : String.valueOf(failure.getMessage());
  }

  private static String proxyOf(Transmission transmission) {
    return transmission.proxy().map(address -> " " + address).orElse("");
  }

  /** Returns false while a portal may be answering for the origin. */
  public static boolean trusts(OriginEvidence origin) {
    return !(origin.portalFound() && origin.plainHttp());
  }

  /**
   * Judges a request that got no answer.
   *
   * @param hasCaller whether a rejected certificate goes to a caller, rather than hold a backlog
   */
  public static Sign ofFailure(String method, SendFailure failure, boolean hasCaller) {
    if (!failure.isNetworkFailure()) {
      return failure.kind() == SendFailure.Kind.CERTIFICATE && !hasCaller ? Sign.OUTAGE : Sign.NONE;
    }
    // A server that hangs up on one read is no outage. If there is one, the next call cannot
    // connect and says so.
    return failure.mayHaveArrived() && Methods.isSafe(method) ? Sign.WORTH_A_PROBE : Sign.OUTAGE;
  }

  /** Judges a time-out by a probe that was made during the wait, or after it. */
  public static Timeout ofTimeout(Optional<ProbeFinding> probe, ProbeEvidence evidence) {
    if (!probe.isPresent()) {
      return Timeout.UNKNOWN;
    }
    if (probe.get().passed()) {
      return Timeout.SLOW_SERVER;
    }
    return evidence.isDiscredited() ? Timeout.UNKNOWN : Timeout.DEAD_LINK;
  }

  /** Returns whether a live write's answer must be read and judged before its caller gets it. */
  public static boolean mustExamine(Request write, ResponseHead head, OriginEvidence origin) {
    return origin.plainHttp()
        && origin.canProbe()
        && head.status() < 500
        && (!trusts(origin)
            || PortalSigns.namesAnotherOrigin(write, head)
            || PortalSigns.claimsPage(head.headers()));
  }

  /** Judges a live write's answer. Only a probe can take it from its caller. */
  public static Sender ofLiveAnswer(
      Request write, ResponseHead head, Body body, OriginEvidence origin) throws IOException {
    boolean suspicious =
        mustExamine(write, head, origin)
            && (!trusts(origin)
                || PortalSigns.namesAnotherOrigin(write, head)
                || PortalSigns.isPage(body));
    return suspicious ? Sender.UNKNOWN : Sender.API;
  }

  /** Judges a replay's answer. */
  public static Sender ofReplayAnswer(ResponseHead head, Body body, OriginEvidence origin)
      throws IOException {
    if (!trusts(origin)) {
      return Sender.PORTAL;
    }
    boolean mayBePortals = head.status() < 500 && !Statuses.isFromNetwork(head.status());
    boolean suspicious =
        PortalSigns.isRedirect(head)
            || (origin.plainHttp() && mayBePortals && PortalSigns.isPage(body));
    return suspicious && origin.canProbe() ? Sender.UNKNOWN : Sender.API;
  }

  /** Judges a suspicious answer to a write or a download by a probe that was made after it. */
  public static Sender afterProbe(Optional<ProbeFinding> probe, OriginEvidence origin) {
    if (!probe.isPresent()) {
      return origin.plainHttp() ? Sender.UNKNOWN : Sender.API;
    }
    ProbeFinding finding = probe.get();
    return finding.result() == Probe.Result.CAPTIVE_PORTAL
            || (origin.plainHttp() && !finding.rulesOutPortal())
        ? Sender.PORTAL
        : Sender.API;
  }

  /** Returns whether a read's answer may be taken for the API's at all. */
  public static boolean trustsRead(ResponseHead head, OriginEvidence origin) {
    return !Statuses.isFromNetwork(head.status()) && trusts(origin);
  }

  /**
   * Returns whether a read's answer looks as a portal's would.
   *
   * @param page whether its body is a web page, or is taken for one
   */
  public static boolean isSuspiciousRead(
      Request read, ResponseHead head, boolean page, OriginEvidence origin) {
    return origin.plainHttp() && (page || PortalSigns.leadsAway(read, head));
  }

  /** Returns whether a read's answer has a sign of a portal that the stored copy has not. */
  public static boolean isUnlikeCopy(
      Request read, ResponseHead head, boolean page, CopyEvidence copy) {
    return (page && !copy.page()) || (!copy.redirected() && PortalSigns.leadsAway(read, head));
  }

  /** Returns whether a probe should be asked before a read's answer is preferred to the copy. */
  public static boolean mustProbeRead(
      Request read, ResponseHead head, CopyEvidence copy, OriginEvidence origin) {
    boolean page = PortalSigns.claimsPage(head.headers());
    if (!origin.canProbe() || !isSuspiciousRead(read, head, page, origin)) {
      return false;
    }
    return head.status() == 404
        || head.status() == 410
        || (head.status() < 400
            && isUnlikeCopy(read, head, page, copy)
            && (PortalSigns.leadsAway(read, head) || !copy.claimsPage()));
  }

  /** Returns whether to store an answer. In doubt it must not replace one of another kind. */
  public static boolean mayReplaceCopy(Sender sender, boolean unlikeCopy) {
    return sender == Sender.UNKNOWN ? !unlikeCopy : sender == Sender.API;
  }

  /** Judges a suspicious read by a probe. A failed one leaves it open, since a copy can be kept. */
  public static Sender ofReadAfterProbe(Optional<ProbeFinding> probe) {
    if (probe.isPresent() && probe.get().result() == Probe.Result.CAPTIVE_PORTAL) {
      return Sender.PORTAL;
    }
    return probe.isPresent() && probe.get().rulesOutPortal() ? Sender.API : Sender.UNKNOWN;
  }

  /**
   * Judges the health URL's answer.
   *
   * @param passesTest what the application's own test says, or null if it has none
   * @param knownNotAPage whether it has passed before with something other than a web page
   */
  public static ProbeFinding ofHealthAnswer(
      AnswerSketch answer, boolean plainHttp, @Nullable Boolean passesTest, boolean knownNotAPage) {
    if (Boolean.TRUE.equals(passesTest)) {
      return answered(Probe.Result.ONLINE, "", answer);
    }
    if (answer.status() == 511) {
      return ProbeFinding.portal("answers 511");
    }
    if (answer.status() / 100 != 2) {
      return answered(Probe.Result.OFFLINE, "The health URL answers " + answer.status(), answer);
    }
    if (answer.page() && !plainHttp && knownNotAPage) {
      return answered(Probe.Result.OFFLINE, "The health URL answers with a web page", answer);
    }
    if (passesTest != null) {
      return ProbeFinding.portal("gives an answer that fails the test");
    }
    return answer.page() && plainHttp
        ? ProbeFinding.portal("answers with a web page")
        : answered(Probe.Result.ONLINE, "", answer);
  }

  private static ProbeFinding answered(Probe.Result result, String why, AnswerSketch answer) {
    return new ProbeFinding(result, why, ProbeFinding.Reach.ANSWERED, answer);
  }

  /** Judges a probe that got no answer. Empty if that says nothing, not even that it failed. */
  public static Optional<ProbeFinding> ofHealthFailure(SendFailure failure, String why) {
    return switch (failure.kind()) {
      case CANCELLED, SETUP -> Optional.empty();
      case NOT_SENT -> Optional.of(ProbeFinding.failed(why, ProbeFinding.Reach.NOT_CONNECTED));
      case UNANSWERED, TIMED_OUT ->
          Optional.of(ProbeFinding.failed(why, ProbeFinding.Reach.SILENT));
      case CERTIFICATE, LOCAL, PROXY ->
          Optional.of(ProbeFinding.failed(why, ProbeFinding.Reach.UNKNOWN));
    };
  }
}
