package dev.layover.spring.internal.send;

import dev.layover.http.Headers;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure.Kind;
import dev.layover.spring.internal.leg.Leg;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What has become of one request, which interceptors may send any number of times, and so what a
 * failure means. The exception alone is no proof: "connection refused" can follow a redirect.
 */
public final class Evidence {
  private static final Set<Integer> NOT_APPLIED = Set.of(307, 308, 401, 407);

  private final boolean read;
  private volatile boolean mayHaveArrived;
  private volatile boolean resent;
  private volatile boolean uploaded;
  private volatile boolean bodyFailed;
  private volatile @Nullable ResponseHead answer;
  private volatile @Nullable Throwable clientsFailure;

  public Evidence(boolean read) {
    this.read = read;
  }

  public void sending() {
    resent |= mayHaveArrived;
  }

  public void answered(Leg leg, @Nullable Upload upload, ResponseHead head) {
    noteRepeats(leg, upload);
    if (!NOT_APPLIED.contains(head.status()) || head.redirectedTo() != null) {
      mayHaveArrived = true;
      answer = head;
    }
  }

  public void failed(Leg leg, @Nullable Upload upload, Throwable failure) {
    if (upload != null) {
      upload.shut();
    }
    noteRepeats(leg, upload);
    leg.redirectStatus().stream()
        .filter(status -> status / 100 == 3 && !NOT_APPLIED.contains(status))
        .forEach(status -> answer = new ResponseHead(status, Headers.of(), null, Headers::of));
    clientsFailure = failure;
    uploaded = upload == null || upload.isFinished();
    bodyFailed |= upload != null && upload.isUnreadable();
    mayHaveArrived |= left(leg, upload, failure);
  }

  public void bodyFailed() {
    bodyFailed = true;
  }

  private void noteRepeats(Leg leg, @Nullable Upload upload) {
    resent |= upload != null && upload.starts() > 1 && leg.redirect().isEmpty();
  }

  private boolean left(Leg leg, @Nullable Upload upload, Throwable failure) {
    boolean connecting = Failures.whileConnecting(failure);
    Leg.Reach reach = leg.reach();
    if (reach == Leg.Reach.NOT_SENT || (read && connecting)) {
      return false;
    }
    if (reach == Leg.Reach.SENT || leg.redirect().isPresent() || leg.redirectStatus().isPresent()) {
      return true;
    }
    if (reach == Leg.Reach.SHOWN_BY_BODY && upload != null) {
      // The JDK's client may take the body while it is still shaking hands.
      boolean early =
          upload.starts() == 1 && Failures.isHandshake(failure) && !leg.mayHideRedirect();
      return upload.starts() > 0 && !early;
    }
    return !connecting || leg.mayHideRedirect();
  }

  public boolean mayHaveArrived() {
    return mayHaveArrived;
  }

  public boolean wasResent() {
    return resent;
  }

  public Optional<ResponseHead> answer() {
    return Optional.ofNullable(answer);
  }

  /** Returns what a failure means that nothing but the client or an interceptor brought about. */
  public Kind kindOf(Throwable thrown) {
    Throwable failure = clientsFailure;
    if (bodyFailed) {
      return Kind.LOCAL;
    }
    if (failure == null || !Failures.any(thrown, failure::equals)) {
      if (mayHaveArrived) {
        return Kind.LOCAL;
      }
      return Failures.isOutage(thrown) ? Kind.NOT_SENT : Kind.SETUP;
    }
    if (!mayHaveArrived) {
      if (Failures.isEmptyTrustStore(failure)) {
        return Kind.SETUP;
      }
      if (Failures.isCertificate(failure)) {
        return Kind.CERTIFICATE;
      }
      if (Failures.isRefusedTunnel(failure)) {
        return Kind.PROXY;
      }
    }
    return Failures.isNetwork(failure) ? networkFailure(Failures.isTimeout(failure)) : Kind.LOCAL;
  }

  public Kind networkFailure(boolean timedOut) {
    if (!mayHaveArrived) {
      return Kind.NOT_SENT;
    }
    return timedOut && uploaded ? Kind.TIMED_OUT : Kind.UNANSWERED;
  }
}
