package dev.layover.spi;

import java.io.EOFException;
import java.io.InterruptedIOException;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.nio.channels.UnresolvedAddressException;
import java.security.cert.CertificateException;
import javax.net.ssl.SSLHandshakeException;

/** Tells whether the application's own code, such as a token fetch, failed for the network. */
public final class NetworkFailures {
  // Causes can form a circle.
  private static final int MAX_CAUSES = 16;

  private NetworkFailures() {}

  /**
   * Returns whether the failure, or a cause of it, is a connection that could not be made, broke or
   * timed out. A rejected certificate is none of these.
   */
  public static boolean isCauseOf(Throwable failure) {
    boolean found = false;
    Throwable cause = failure;
    for (int i = 0; cause != null && i < MAX_CAUSES; i++, cause = cause.getCause()) {
      if (cause instanceof CertificateException) {
        return false;
      }
      found |= isNetworks(cause);
    }
    return found;
  }

  private static boolean isNetworks(Throwable e) {
    String type = e.getClass().getName();
    return e instanceof SocketException
        || e instanceof SocketTimeoutException
        || e instanceof UnknownHostException
        || e instanceof UnresolvedAddressException
        || e instanceof SSLHandshakeException
        || (e instanceof SendFailure sending && sending.isNetworkFailure())
        // OkHttp's call timeout.
        || (e instanceof InterruptedIOException && "timeout".equals(e.getMessage()))
        // How both clients report a peer that hung up. Alone, it could be a file that is too short.
        || (e.getCause() instanceof EOFException && type.equals("java.io.IOException"))
        // Types of clients that core does not depend on.
        || type.matches(".*\\.(Http(Connect)?Timeout|NoHttpResponse|StreamReset)Exception");
  }
}
