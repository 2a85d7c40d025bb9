package dev.layover.spi;

import java.io.EOFException;
import java.io.InterruptedIOException;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.nio.channels.UnresolvedAddressException;
import java.security.cert.CertificateException;
import java.util.regex.Pattern;
import javax.net.ssl.SSLHandshakeException;

/** Tells whether the application's own code, such as a token fetch, failed for the network. */
public final class NetworkFailures {
  // Causes can form a circle.
  private static final int MAX_CAUSES = 16;
  // The JDK's client, OkHttp, Apache's and Netty, none of which core depends on.
  private static final Pattern OF_OTHER_CLIENTS =
      Pattern.compile(
          ".*\\.(Http(Connect)?Timeout|StreamReset|NoHttpResponse|ConnectionClosed|PrematureClose"
              + "|ReadTimeout)Exception");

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
        // How OkHttp and the JDK report a peer that hung up. Alone, it could be a file that is too
        // short.
        || (e.getCause() instanceof EOFException && type.equals("java.io.IOException"))
        || (e instanceof EOFException && isThrownByJetty(e))
        || OF_OTHER_CLIENTS.matcher(type).matches();
  }

  private static boolean isThrownByJetty(Throwable e) {
    StackTraceElement[] stack = e.getStackTrace();
    return stack.length > 0 && stack[0].getClassName().startsWith("org.eclipse.jetty.");
  }
}
