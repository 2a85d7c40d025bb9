package dev.layover.internal.outbox.replay;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.http.Methods;
import dev.layover.internal.outage.PortalSigns;
import dev.layover.internal.outage.RateLimitHeaders;
import dev.layover.internal.outage.Statuses;
import dev.layover.internal.route.Rules;
import dev.layover.outbox.Classifier.Verdict;
import dev.layover.spi.ResponseHead;

/** What answers to a write mean. Pure functions. */
public final class ReplayTable {
  private ReplayTable() {}

  public static Verdict verdict(
      Request request, ResponseHead head, boolean maybeSent, Rules rules) {
    int status = head.status();
    Verdict named = rules.onStatus.get(status);
    // After a redirect the status is not the write's own.
    if (named != null && head.redirectedTo() == null) {
      return named;
    }
    if (Statuses.isFromNetwork(status)) {
      return Verdict.OFFLINE;
    }
    if (PortalSigns.isRedirect(head)) {
      // A 307 or 308 says that the write has yet to be made, elsewhere.
      boolean accepted = rules.acceptRedirects && status != 307 && status != 308;
      return accepted ? Verdict.DELIVERED : Verdict.REDIRECTED;
    }
    if (Statuses.isUnavailable(status)) {
      return Verdict.UNAVAILABLE;
    }
    if (isRateLimit(status, head.headers())) {
      return Verdict.RATE_LIMITED;
    }
    Verdict verdict = byStatus(request, status, maybeSent);
    boolean refusal = verdict == Verdict.REJECTED || status == 409;
    return refusal && RateLimitHeaders.saysWhenToRetry(head.headers()) ? Verdict.RETRY : verdict;
  }

  /** Returns whether an answer to any request says only that it came at a bad time. */
  static boolean meansNotNow(ResponseHead head) {
    int status = head.status();
    return Statuses.isFromNetwork(status)
        || Statuses.isUnavailable(status)
        || isRateLimit(status, head.headers());
  }

  // A quota that is used up comes with the last answer that it allowed too, whatever that is.
  private static boolean isRateLimit(int status, Headers headers) {
    return Statuses.isRateLimit(status)
        || (status == 403
            && (RateLimitHeaders.saysWhenToRetry(headers)
                || RateLimitHeaders.saysNoneRemain(headers)));
  }

  private static Verdict byStatus(Request request, int status, boolean maybeSent) {
    return switch (status) {
      case 401 -> Verdict.UNAUTHORIZED;
      case 404, 410 ->
          maybeSent && request.method().equals("DELETE") ? Verdict.DELIVERED : Verdict.REJECTED;
      case 408, 423, 425 -> Verdict.RETRY;
      case 409, 412 -> Verdict.CONFLICT;
      default ->
          status / 100 == 2 ? Verdict.DELIVERED : status >= 500 ? Verdict.RETRY : Verdict.REJECTED;
    };
  }

  /** Returns false where the status says that the server did not act. A gateway's 5xx cannot. */
  public static boolean mayHaveApplied(ResponseHead head) {
    return head.redirectedTo() != null || !Statuses.rulesOutEffect(head.status());
  }

  /** Returns whether an answer may be the work of the same write's earlier trip. */
  public static boolean mayBeOwnDoing(Request request, int status) {
    return status == 409
        || status == 412
        || ((status == 404 || status == 410) && request.method().equals("DELETE"));
  }

  /** Returns whether a write that got this answer has had its say, and must not go again. */
  public static boolean isFinal(ResponseHead head) {
    int status = head.status();
    return !isFollowedByAnotherTrip(head)
        && !Statuses.isUnavailable(status)
        && !Statuses.isFromNetwork(status);
  }

  /** Returns whether a client may have sent the write on, or again, after this answer. */
  static boolean isFollowedByAnotherTrip(ResponseHead head) {
    return head.status() == 307 || head.status() == 308 || head.status() == 408;
  }

  /** Returns whether a write may be sent again after it timed out. */
  public static boolean isRepeatable(Request request, Rules rules) {
    return rules.resend == Rules.Resend.ALWAYS || Methods.isIdempotent(request.method());
  }
}
