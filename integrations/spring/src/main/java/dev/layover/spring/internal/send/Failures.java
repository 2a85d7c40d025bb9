package dev.layover.spring.internal.send;

import dev.layover.spi.NetworkFailures;
import java.io.IOException;
import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.ProtocolException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.security.InvalidAlgorithmParameterException;
import java.security.cert.CertificateException;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLHandshakeException;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.springframework.web.client.ResourceAccessException;
import org.springframework.web.client.RestClientResponseException;

/** What the exceptions of Spring's clients say. Those of absent clients are known by name. */
final class Failures {
  private static final int MAX_CAUSES = 16;
  private static final Set<Integer> NOT_NOW = Set.of(408, 429, 502, 503, 504, 511);
  private static final Pattern TUNNEL =
      Pattern.compile(
          "^(Tunnel failed|Unable to tunnel|CONNECT refused)|^Unexpected .* for .*CONNECT");
  // Answers that a client would not take, which it reports as a plain IOException.
  private static final Pattern REFUSED_ANSWER =
      Pattern.compile(
          "header missing for response code|No credentials provided|Invalid redirection"
              + "|too many authentication attempts|Too many retries|unexpected content length");

  private Failures() {}

  /** Returns whether an interceptor failed because a server that it needs is out of reach. */
  static boolean isOutage(Throwable failure) {
    return NetworkFailures.isCauseOf(failure)
        || any(
            failure,
            t ->
                t instanceof RestClientResponseException answer
                    ? NOT_NOW.contains(answer.getStatusCode().value())
                    : t instanceof ResourceAccessException
                        && t.getCause() != null
                        && isNetwork(t.getCause()));
  }

  /** Returns whether the network is to blame for what a client threw. */
  static boolean isNetwork(Throwable failure) {
    if (isCertificate(failure) || isEmptyTrustStore(failure)) {
      return false;
    }
    return any(failure, SSLException.class::isInstance)
        || (failure instanceof IOException && !any(failure, Failures::isFault));
  }

  private static boolean isFault(Throwable t) {
    return t instanceof ProtocolException
        || (t instanceof IllegalArgumentException && !NetworkFailures.isCauseOf(t))
        || t instanceof IllegalStateException
        || t.getClass().getSimpleName().equals("ClientProtocolException")
        || REFUSED_ANSWER.matcher(messageOf(t)).find();
  }

  static boolean isCertificate(Throwable failure) {
    return any(
        failure, t -> t instanceof CertificateException || t instanceof SSLPeerUnverifiedException);
  }

  static boolean isEmptyTrustStore(Throwable failure) {
    return any(failure, InvalidAlgorithmParameterException.class::isInstance);
  }

  static boolean isRefusedTunnel(Throwable failure) {
    return any(
        failure,
        t ->
            t.getClass().getSimpleName().endsWith("ProxyConnectException")
                || TUNNEL.matcher(messageOf(t)).find());
  }

  static boolean isHandshake(Throwable failure) {
    return any(failure, SSLHandshakeException.class::isInstance);
  }

  static boolean whileConnecting(Throwable failure) {
    return isHandshake(failure)
        || isRefusedTunnel(failure)
        || any(
            failure,
            t ->
                Stream.of(
                            ConnectException.class,
                            NoRouteToHostException.class,
                            UnknownHostException.class)
                        .anyMatch(type -> type.isInstance(t))
                    || t.getClass().getSimpleName().endsWith("ConnectTimeoutException")
                    || messageOf(t).equalsIgnoreCase("Connect timed out"));
  }

  static boolean isTimeout(Throwable failure) {
    return any(
        failure,
        t ->
            t instanceof SocketTimeoutException
                || t.getClass().getSimpleName().endsWith("TimeoutException"));
  }

  static boolean any(Throwable failure, Predicate<Throwable> test) {
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
        .limit(MAX_CAUSES)
        .anyMatch(test);
  }

  private static String messageOf(Throwable t) {
    return String.valueOf(t.getMessage());
  }
}
