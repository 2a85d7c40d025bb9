package dev.layover.internal.outage;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.http.Methods;
import dev.layover.internal.outage.OutageJudge.Sender;
import dev.layover.spi.ResponseHead;
import java.util.Locale;
import java.util.Set;

/** Says whether something in front of the API answered in its place. */
public final class GatewayJudge {
  private static final Set<String> FORM_TYPES =
      Set.of(
          "",
          "application/x-www-form-urlencoded",
          "multipart/form-data",
          "text/plain",
          "text/html");

  /** What an answer's headers say about its origin. */
  public enum Showing {
    /** It may be what the failing probe gets. */
    NOTHING,
    /** Something at the origin answers. */
    LINK,
    /** The API answers, if only to refuse. */
    API,
    SUCCESS
  }

  private GatewayJudge() {}

  /** Judges an answer as it arrives, for the state of its origin. */
  public static Showing ofTraffic(Request request, ResponseHead head, ProbeEvidence probe) {
    int status = head.status();
    ProbeFinding failure = probe.failure();
    if (failure != null && mayMatch(head, failure)) {
      return Showing.NOTHING;
    }
    if (!Statuses.showsApiWorks(status) || mayBeMaintenancePage(request, head)) {
      return Showing.LINK;
    }
    return status / 100 == 2 || status == 304 ? Showing.SUCCESS : Showing.API;
  }

  /** Returns whether an answer is what the health URL now gets, going by its headers alone. */
  public static boolean isLikeFailingProbe(ResponseHead head, ProbeEvidence probe) {
    ProbeFinding failure = probe.failure();
    return failure != null
        && failure.answer() != null
        && probe.ownOrigin()
        && mayMatch(head, failure);
  }

  private static boolean mayMatch(ResponseHead head, ProbeFinding failure) {
    AnswerSketch theirs = failure.answer();
    int status = head.status();
    if (theirs == null || Statuses.isUnavailable(status)) {
      return Statuses.mayBeGateways(status);
    }
    return status / 100 == 2
        ? theirs.status() == status && PortalSigns.claimsPage(head.headers())
        : theirs.status() == status;
  }

  /** Returns whether a caller's answer should wait for a probe. */
  public static boolean isWorthAProbe(int status, OriginEvidence origin, ProbeEvidence probe) {
    if (!origin.canProbe() || !Statuses.mayBeGateways(status)) {
      return false;
    }
    if (Statuses.isUnavailable(status)) {
      ProbeFinding latest = probe.latest();
      return !probe.isDiscredited() || (latest != null && latest.answer() != null);
    }
    return !probe.isDiscredited() && !mayOnlyLackCredentials(status, probe);
  }

  /** Returns whether a redirect that the client followed may have led to a maintenance page. */
  public static boolean isWorthAProbe(Request request, ResponseHead head, ProbeEvidence probe) {
    return probe.proven()
        && head.redirectedTo() != null
        && PortalSigns.claimsPage(head.headers())
        && !expectsPage(request);
  }

  /** Returns whether a read that has a stored copy should have its answer looked into. */
  public static boolean isSuspectRead(
      Request read,
      ResponseHead head,
      boolean copyIsPage,
      OriginEvidence origin,
      ProbeEvidence probe) {
    if (head.status() != 200) {
      return isWorthAProbe(head.status(), origin, probe);
    }
    // Over plain HTTP the search for a portal probes after any page.
    return !copyIsPage
        && PortalSigns.claimsPage(head.headers())
        && (mayBeMaintenancePage(read, head) || (origin.canProbe() && !origin.plainHttp()));
  }

  /** Returns whether a replay's answer should wait for a probe. */
  public static boolean isWorthAProbe(AnswerSketch answer, OriginEvidence origin) {
    int status = answer.status();
    return origin.canProbe()
        && (answer.page() || status >= 300)
        && !Statuses.isFromNetwork(status)
        && !Statuses.isRateLimit(status);
  }

  /** The probe carries no credentials, so a health URL that needs them always gets a 401. */
  public static boolean mayOnlyLackCredentials(int status, ProbeEvidence probe) {
    return status == 401 && !probe.proven();
  }

  /**
   * Judges an answer by the probes on either side of it, since an outage may begin or end between.
   * It is {@link Sender#UNKNOWN} if a gateway is likely, but the health URL may be at fault.
   */
  public static Sender ofAnswer(AnswerSketch answer, ProbeEvidence before, ProbeEvidence after) {
    ProbeFinding now = after.failure();
    if (now != null && explains(now, answer, after)) {
      boolean plain =
          isUnavailable(answer) && (now.answer() == null || isUnavailable(now.answer()));
      return after.isBeyondDoubt() || (plain && after.contradictions() == 0)
          ? Sender.GATEWAY
          : Sender.UNKNOWN;
    }
    // A probe that got no answer cannot say whether it would have got the same.
    boolean suspect = Statuses.mayBeGateways(answer.status()) || answer.status() / 100 == 3;
    if (now != null && now.isUnanswered() && after.isBeyondDoubt() && after.ownOrigin()) {
      return suspect ? Sender.UNKNOWN : Sender.API;
    }
    ProbeFinding earlier = before.failure();
    if (earlier == null || after.isDiscredited()) {
      return Sender.API;
    }
    boolean wasSilent = earlier.reach() == ProbeFinding.Reach.SILENT && after.vouches();
    return explains(earlier, answer, before) || (suspect && wasSilent)
        ? Sender.UNKNOWN
        : Sender.API;
  }

  /** Judges an answer that no probe could follow, as when Layover is closing. */
  public static Sender ofUnprobed(AnswerSketch answer, ProbeEvidence probe) {
    // No client may ever be able to ask a health URL on another origin.
    boolean canBeAskedLater = probe.latest() != null || probe.ownOrigin();
    boolean suspect =
        Statuses.mayBeGateways(answer.status()) || answer.page() || probe.failure() != null;
    return canBeAskedLater && suspect ? Sender.UNKNOWN : Sender.API;
  }

  private static boolean explains(ProbeFinding failure, AnswerSketch answer, ProbeEvidence probe) {
    AnswerSketch theirs = failure.answer();
    if (isUnavailable(answer)) {
      return probe.proven() || theirs == null || theirs.status() >= 500 || isUnavailable(theirs);
    }
    if (theirs == null) {
      return false;
    }
    if (!probe.proven()) {
      return probe.ownOrigin() && answer.status() >= 400 && answer.equals(theirs);
    }
    // A web server with no API behind it gives a write 405 where it gives the probe 404 or 200.
    boolean pages = theirs.page() && (answer.page() || answer.status() / 100 == 3);
    boolean onlyServesFiles =
        (answer.status() == 405 || answer.status() == 501) && theirs.status() / 100 == 4;
    return pages
        || onlyServesFiles
        || (answer.status() == theirs.status() && answer.status() / 100 != 2);
  }

  private static boolean isUnavailable(AnswerSketch answer) {
    return Statuses.isUnavailable(answer.status());
  }

  /** Returns whether an answer must be read to see if it is a maintenance page. */
  public static boolean mayBeMaintenancePage(Request request, ResponseHead head) {
    return head.status() == 200
        && PortalSigns.claimsPage(head.headers())
        && isMaintenancePage(request, head, true);
  }

  /** Returns whether a request that has no use for a web page got a plain 200 with one. */
  public static boolean isMaintenancePage(Request request, ResponseHead head, boolean page) {
    return page && head.status() == 200 && head.redirectedTo() == null && !expectsPage(request);
  }

  private static boolean expectsPage(Request request) {
    Headers headers = request.headers();
    String accept = String.join(",", headers.all("Accept")).toLowerCase(Locale.ROOT);
    boolean asBrowsersDo =
        Methods.isSafe(request.method())
            || (request.method().equals("POST")
                && FORM_TYPES.contains(HeaderValues.mediaType(headers)));
    return accept.contains("html") || (asBrowsersDo && !accept.contains("json"));
  }

  /** Returns whether a write that gets only one try would be spent on a known outage. */
  public static Sender ofWayAhead(ProbeEvidence probe) {
    ProbeFinding failure = probe.failure();
    if (failure == null || !probe.ownOrigin()) {
      return Sender.API;
    }
    AnswerSketch answer = failure.answer();
    boolean leavesDoubt =
        answer == null
            ? failure.reach() == ProbeFinding.Reach.SILENT
            : !Statuses.rulesOutEffect(answer.status()) && (isUnavailable(answer) || answer.page());
    if (!leavesDoubt) {
      return Sender.API;
    }
    return probe.isBeyondDoubt() ? Sender.GATEWAY : Sender.UNKNOWN;
  }
}
