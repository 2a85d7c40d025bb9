package dev.layover.jdk.internal.send;

import dev.layover.spi.SendFailure.Kind;
import java.io.IOException;
import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.ProtocolException;
import java.net.UnknownHostException;
import java.net.http.HttpConnectTimeoutException;
import java.net.http.HttpTimeoutException;
import java.security.InvalidAlgorithmParameterException;
import java.security.KeyException;
import java.security.KeyStoreException;
import java.security.NoSuchAlgorithmException;
import java.security.cert.CertificateException;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletionException;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Predicate;
import java.util.stream.Stream;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLHandshakeException;
import javax.net.ssl.SSLPeerUnverifiedException;

/**
 * What the client's exceptions say of the last trip. They are no proof for the whole request: after
 * a redirect, "connection refused" can follow one that arrived.
 */
final class Failures {
  private static final int MAX_CAUSES = 16;

  // The client has no exception types for any of these.
  private static final List<String> UNMET_CHALLENGES =
      List.of("No credentials provided", "too many authentication attempts");
  private static final List<String> REFUSED_ANSWERS =
      List.of(
          "header missing for response code",
          "Invalid redirection",
          "Too many retries",
          "unexpected content length header");
  private static final List<String> REFUSED_BY_PROXY =
      List.of(
          "Tunnel failed",
          "Proxy-Authenticate header missing",
          // Java 25 trips over a null when its authenticator fails on the way to an HTTP/2 server.
          "Cannot invoke \"jdk.internal.net.http.ExchangeImpl.cancel");
  private static final List<String> TLS_MISMATCHES =
      List.of(
          "No appropriate protocol",
          "Unsupported CipherSuite",
          "Unsupported protocol",
          "fatal alert: protocol_version",
          "fatal alert: bad_certificate",
          "fatal alert: certificate_",
          "fatal alert: unknown_ca");
  private static final Set<String> SHUT_DOWN = Set.of("shutdownNow", "selector manager closed");

  private Failures() {}

  /** Returns the kind of failure that this would be on a request's only trip. */
  static Kind kindOf(Throwable failure) {
    if (has(failure, Failures::isCancellation)) {
      return Kind.CANCELLED;
    }
    if (has(failure, Failures::isCertificate)) {
      return Kind.CERTIFICATE;
    }
    if (has(failure, Failures::isUnusableKeyMaterial) || says(failure, TLS_MISMATCHES)) {
      return Kind.SETUP;
    }
    if (says(failure, REFUSED_BY_PROXY)) {
      return Kind.PROXY;
    }
    if (isHandshake(failure) || has(failure, Failures::isConnecting)) {
      return Kind.NOT_SENT;
    }
    if (has(failure, HttpTimeoutException.class::isInstance)) {
      return Kind.TIMED_OUT;
    }
    return isLocal(failure) ? Kind.LOCAL : Kind.UNANSWERED;
  }

  /** Returns whether the trip was cut short before it had a connection, so that it was no trip. */
  static boolean isBeforeConnection(Throwable failure) {
    return has(failure, Failures::isConnecting) || says(failure, List.of("Tunnel failed"));
  }

  /** Returns whether the authenticator had no good answer to a 401 or a 407. */
  static boolean isUnmetChallenge(Throwable failure) {
    return says(failure, UNMET_CHALLENGES);
  }

  /** Returns whether this is what a closed client says, as a broken connection may too. */
  static boolean saysClosed(Throwable failure) {
    return has(failure, t -> t.getClass() == IOException.class && messageOf(t).equals("closed"));
  }

  private static boolean isHandshake(Throwable failure) {
    return has(failure, SSLHandshakeException.class::isInstance);
  }

  private static boolean isCancellation(Throwable t) {
    return t instanceof CancellationException
        || t instanceof InterruptedException
        || t instanceof RejectedExecutionException
        || (t.getClass() == IOException.class && SHUT_DOWN.contains(messageOf(t)));
  }

  private static boolean isCertificate(Throwable t) {
    return t instanceof CertificateException || t instanceof SSLPeerUnverifiedException;
  }

  /** Not every security exception: a damaged record gives one too. */
  private static boolean isUnusableKeyMaterial(Throwable t) {
    return t instanceof InvalidAlgorithmParameterException
        || t instanceof KeyException
        || t instanceof KeyStoreException
        || t instanceof NoSuchAlgorithmException;
  }

  private static boolean isConnecting(Throwable t) {
    return t instanceof ConnectException
        || t instanceof HttpConnectTimeoutException
        || t instanceof NoRouteToHostException
        || t instanceof UnknownHostException;
  }

  private static boolean isLocal(Throwable failure) {
    return !has(failure, SSLException.class::isInstance)
        && (isUnmetChallenge(failure)
            || says(failure, REFUSED_ANSWERS)
            || has(
                failure,
                t ->
                    isMalformed(t)
                        || !(t instanceof IOException || t instanceof CompletionException)));
  }

  /** Java 17 does not give this its proper type on HTTP/2. */
  private static boolean isMalformed(Throwable t) {
    return t instanceof ProtocolException || messageOf(t).startsWith("malformed response");
  }

  /**
   * The message about a malformed answer quotes the server, which must not get to choose the kind.
   */
  private static boolean says(Throwable failure, List<String> phrases) {
    return !has(failure, Failures::isMalformed)
        && has(failure, t -> phrases.stream().anyMatch(messageOf(t)::contains));
  }

  private static String messageOf(Throwable t) {
    return Objects.requireNonNullElse(t.getMessage(), "");
  }

  private static boolean has(Throwable failure, Predicate<Throwable> test) {
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
        .limit(MAX_CAUSES)
        .anyMatch(test);
  }
}
