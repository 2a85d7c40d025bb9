package dev.layover.okhttp.internal.wire;

import dev.layover.spi.SendFailure.Kind;
import java.io.EOFException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import okhttp3.Connection;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;
import okio.Buffer;
import okio.BufferedSink;
import org.jspecify.annotations.Nullable;

/**
 * How far one request got, and so what its failure means. The exception alone is no proof: after a
 * silent retry or a redirect, "connection refused" can follow a request that arrived. The best
 * evidence is each trip to the wire, then the reading of the body, and only then the exception.
 */
public final class SendProgress {
  private final boolean read;
  private final AtomicLong moves = new AtomicLong();

  // Guarded by this.
  // The method and path of each trip that may have been applied. They can differ, since an
  // interceptor may fetch a token within the call and OkHttp follows redirects.
  private final List<String> applied = new ArrayList<>(1);
  private @Nullable Request request;
  private @Nullable Connection connection;
  private boolean watchedOnWire;
  private boolean watchedByBody;
  private boolean bodyLeft;
  private boolean uploading;
  private boolean bodyFailed;
  private boolean resent;
  private boolean tripIsTheRequest;
  private int lastStatus;
  private @Nullable Response answer;
  private @Nullable IOException wireFailure;
  private boolean wireIsToBlame;

  SendProgress(String method) {
    this.read = Messages.isRead(method);
  }

  long moves() {
    return moves.get();
  }

  public void moved() {
    moves.incrementAndGet();
  }

  /** Notes the request as Layover passes it on. */
  public synchronized void started(Request passedOn) {
    request = passedOn;
  }

  /** Notes that the request cannot go out without its body saying so. */
  public synchronized void watchedByBody() {
    watchedByBody = true;
  }

  /** Notes that the request cannot go out without a call to {@link #tripStarted}. */
  public synchronized void watchedOnWire() {
    watchedOnWire = true;
  }

  public synchronized void uploadStarted(BufferedSink sink, boolean once) {
    uploading = true;
    if (!(sink instanceof Buffer) || once) {
      resent |= bodyLeft && !watchedOnWire;
      bodyLeft = true;
    } else {
      // An interceptor is logging or signing the body, and may send its own copy unseen.
      watchedByBody = false;
    }
  }

  public synchronized void uploadFinished() {
    uploading = false;
  }

  synchronized boolean isUploading() {
    return uploading;
  }

  public synchronized void bodyFailed() {
    bodyFailed = true;
  }

  /** Returns whether this trip would repeat one that may have been applied. */
  synchronized boolean wouldRepeat(Request trip) {
    return !Messages.isRead(trip.method()) && applied.contains(nameOf(trip));
  }

  synchronized void tripStarted(Request trip) {
    moved();
    String name = nameOf(trip);
    resent |= applied.contains(name) && (read || !Messages.isRead(trip.method()));
    applied.add(name);
    tripIsTheRequest =
        (tripIsTheRequest && (lastStatus == 307 || lastStatus == 308)) || isTheRequest(trip);
    if (tripIsTheRequest && answer != null && answer.code() >= 400) {
      answer = null;
    }
    lastStatus = 0;
    wireFailure = null;
  }

  /** An interceptor may have changed the host, put a base path in front, or wrapped the body. */
  private boolean isTheRequest(Request trip) {
    Request own = request;
    if (own == null || !own.method().equals(trip.method())) {
      return false;
    }
    RequestBody body = own.body();
    return (body != null && body.equals(trip.body()))
        || trip.url().encodedPath().endsWith(own.url().encodedPath());
  }

  private static String nameOf(Request trip) {
    return trip.method() + ' ' + trip.url().encodedPath();
  }

  synchronized void tripAnswered(Response response) {
    moved();
    uploading = false;
    lastStatus = response.code();
    switch (lastStatus) {
      case 307, 308, 401, 407, 421 -> applied.remove(applied.size() - 1);
      default -> {
        if (tripIsTheRequest && !(read && response.isRedirect())) {
          answer = response;
        }
      }
    }
  }

  synchronized void tripFailed(Request trip, IOException e) {
    if (Failures.isUnprocessed(e) || Failures.isRefusedHandshake(e)) {
      applied.remove(applied.size() - 1);
    }
    wireFailure = e;
    // A body that Layover does not see being read may itself be what failed.
    boolean bodyIsKnown =
        trip.body() == null
            || (watchedByBody && request != null && trip.body().equals(request.body()));
    wireIsToBlame =
        bodyIsKnown && !(e instanceof ProtocolException || e instanceof InterruptedIOException);
  }

  synchronized boolean wasResent() {
    return resent;
  }

  public synchronized @Nullable Response answer() {
    return answer;
  }

  /** Notes the connection of the trip that is beginning. */
  synchronized void travelsOn(Connection onWire) {
    connection = onWire;
  }

  /** Returns whether an upload failed because the server had answered without waiting for it. */
  public synchronized boolean isAnsweredEarly(IOException uploadFailure) {
    return Failures.isAnsweredEarly(uploadFailure)
        || (connection != null && Connections.hasUnread(connection));
  }

  /** Returns how the last trip failed, if it did. */
  synchronized @Nullable IOException wireFailure() {
    return wireFailure;
  }

  /** Returns what a failure means, for a call that was not cancelled. */
  public synchronized Kind kindOf(IOException e) {
    if (bodyFailed) {
      return Kind.LOCAL;
    }
    if (Failures.isSetUp(e)) {
      return mayHaveArrived(e) ? Kind.LOCAL : Kind.SETUP;
    }
    if (Failures.isCertificate(e)) {
      return mayHaveArrived(e) ? Kind.LOCAL : Kind.CERTIFICATE;
    }
    // OkHttp throws at a 407 from a proxy that it did not know of.
    if (Failures.isRefusedTunnel(e) || lastStatus == 407) {
      return mayHaveArrived(e) ? Kind.UNANSWERED : Kind.PROXY;
    }
    // An interceptor that parses an empty answer throws this too.
    boolean ranOutOfAnswer = lastStatus != 0 && e instanceof EOFException;
    if (ranOutOfAnswer || !(Failures.isNetwork(e) || (wireIsToBlame && failedOnWire(e)))) {
      return Kind.LOCAL;
    }
    return networkFailure(e, Failures.isTimeout(e));
  }

  public synchronized Kind networkFailure(IOException e, boolean timedOut) {
    if (!mayHaveArrived(e)) {
      return Kind.NOT_SENT;
    }
    return timedOut && !uploading && !whileConnecting(e) ? Kind.TIMED_OUT : Kind.UNANSWERED;
  }

  private boolean mayHaveArrived(IOException e) {
    if (read && whileConnecting(e)) {
      // An earlier try on a stale connection changed nothing, and says less than this one.
      return false;
    }
    if (watchedOnWire) {
      return !applied.isEmpty();
    }
    if (bodyLeft || watchedByBody) {
      return bodyLeft;
    }
    return !whileConnecting(e) || !Stream.of(e.getSuppressed()).allMatch(Failures::isConnecting);
  }

  private boolean whileConnecting(IOException e) {
    if (!watchedOnWire || Failures.isConnecting(e)) {
      return Failures.isConnecting(e);
    }
    // A stalled handshake and a slow answer both say "Read timed out".
    boolean readingTheAnswer = lastStatus != 0 && lastStatus / 100 != 3;
    return !readingTheAnswer && !failedOnWire(e);
  }

  private boolean failedOnWire(IOException e) {
    IOException onWire = wireFailure;
    return onWire != null && Failures.hasCause(e, onWire::equals);
  }
}
