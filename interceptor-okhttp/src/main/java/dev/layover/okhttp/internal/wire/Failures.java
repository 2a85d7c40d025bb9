package dev.layover.okhttp.internal.wire;

import java.io.EOFException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.net.UnknownServiceException;
import java.security.InvalidAlgorithmParameterException;
import java.security.KeyException;
import java.security.KeyStoreException;
import java.security.NoSuchAlgorithmException;
import java.security.UnrecoverableKeyException;
import java.security.cert.CertificateException;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLHandshakeException;
import javax.net.ssl.SSLPeerUnverifiedException;
import okhttp3.Call;

/**
 * What an exception says by itself. Where OkHttp has no public type for a failure this goes by the
 * message, which a shrinker leaves alone, unlike the names of classes.
 */
public final class Failures {
  private static final int MAX_CAUSES = 16;

  // The alerts of a server that wants another client certificate, or another version of TLS.
  private static final Pattern REFUSALS =
      Pattern.compile(
          "(?i)(Received fatal alert: |_ALERT_)(bad_certificate|certificate_|unknown_ca|protocol_version)");

  private Failures() {}

  public static boolean isAbandoned(Call call) {
    return call.isCanceled() || Thread.currentThread().isInterrupted();
  }

  public static void throwIfAbandoned(Call call) throws IOException {
    if (isAbandoned(call)) {
      throw call.isCanceled()
          ? new IOException("Canceled")
          : new InterruptedIOException("interrupted");
    }
  }

  static boolean isCertificate(Throwable failure) {
    return hasCause(
        failure, t -> t instanceof CertificateException || t instanceof SSLPeerUnverifiedException);
  }

  /** Returns whether no network could cure this: an empty trust store, cleartext forbidden. */
  static boolean isSetUp(Throwable failure) {
    return hasCause(
        failure,
        t ->
            t instanceof UnknownServiceException
                || (t instanceof SSLException && hasCause(t, Failures::isBadTlsSetUp)));
  }

  private static boolean isBadTlsSetUp(Throwable t) {
    return t instanceof InvalidAlgorithmParameterException
        || t instanceof KeyStoreException
        || t instanceof KeyException
        || t instanceof UnrecoverableKeyException
        || t instanceof NoSuchAlgorithmException
        || says(t, "No appropriate protocol")
        || isRefusedHandshake(t);
  }

  /** With TLS 1.3 this comes after the request has left, but the server has read none of it. */
  static boolean isRefusedHandshake(Throwable failure) {
    return hasCause(
        failure,
        t -> t instanceof SSLException && REFUSALS.matcher(String.valueOf(t.getMessage())).find());
  }

  static boolean isRefusedTunnel(Throwable failure) {
    return hasCause(
        failure,
        t ->
            says(t, "Failed to authenticate with proxy")
                || says(t, "Unexpected response code for CONNECT")
                || says(t, "Too many tunnel connections attempted"));
  }

  static boolean isNetwork(Throwable failure) {
    return hasCause(
        failure,
        t ->
            t instanceof SocketException
                || t instanceof SocketTimeoutException
                || t instanceof UnknownHostException
                || t instanceof SSLException
                || t instanceof EOFException
                || says(t, "stream was reset")
                || says(t, "exhausted all routes")
                || OkHttpInternals.isShutdown(t));
  }

  static boolean isTimeout(Throwable failure) {
    return hasCause(failure, SocketTimeoutException.class::isInstance);
  }

  /** Returns whether this can only have happened before there was a connection. */
  static boolean isConnecting(Throwable failure) {
    return isRefusedTunnel(failure)
        || isSetUp(failure)
        || hasCause(
            failure,
            t ->
                t instanceof ConnectException
                    || t instanceof NoRouteToHostException
                    || t instanceof UnknownHostException
                    || t instanceof SSLHandshakeException
                    || t instanceof SSLPeerUnverifiedException);
  }

  /** Returns whether an HTTP/2 server is known not to have acted (RFC 9113, section 8.7). */
  static boolean isUnprocessed(IOException failure) {
    return says(failure, "stream was reset: REFUSED_STREAM") || OkHttpInternals.isShutdown(failure);
  }

  /** Returns whether an HTTP/2 server has answered and wants no more (RFC 9113, section 8.1). */
  static boolean isAnsweredEarly(IOException failure) {
    return says(failure, "stream was reset: NO_ERROR");
  }

  private static boolean says(Throwable t, String start) {
    return t instanceof IOException && t.getMessage() != null && t.getMessage().startsWith(start);
  }

  static boolean hasCause(Throwable failure, Predicate<Throwable> test) {
    Throwable t = failure;
    for (int i = 0; t != null && i < MAX_CAUSES; i++, t = t.getCause()) {
      if (test.test(t)) {
        return true;
      }
    }
    return false;
  }
}
