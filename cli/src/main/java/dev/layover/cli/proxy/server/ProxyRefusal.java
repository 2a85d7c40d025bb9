package dev.layover.cli.proxy.server;

import static java.util.Objects.requireNonNull;

import dev.layover.cache.NoUsableCopyException;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.outbox.OutboxFullException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.ConnectException;
import java.net.ProtocolException;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.util.Locale;
import javax.net.ssl.SSLException;
import okhttp3.Headers;

/** An answer of the proxy's own that says why it has no other. Programs go by the code. */
public final class ProxyRefusal extends Exception {
  private final int status;
  private final String code;

  public ProxyRefusal(int status, String code, String message) {
    super(message, null, false, false);
    this.status = status;
    this.code = code;
  }

  public static ProxyRefusal badRequest(String message) {
    return new ProxyRefusal(400, "bad-request", message);
  }

  public static ProxyRefusal unsupported(String message) {
    return new ProxyRefusal(501, "unsupported", message);
  }

  /** Explains why a call through Layover threw. */
  public static ProxyRefusal of(IOException e, boolean read) {
    String cause = CommandFailure.describe(e);
    if (e instanceof OutboxFullException full) {
      return full.limit() == OutboxFullException.Limit.BODY_BYTES
          ? new ProxyRefusal(413, "body-too-large", cause)
          : new ProxyRefusal(507, "outbox-full", cause);
    }
    if (e instanceof ProtocolException && cause.toLowerCase(Locale.ROOT).contains("layover-")) {
      return new ProxyRefusal(400, "bad-header", cause);
    }
    if (e instanceof ProtocolException || e instanceof SSLException) {
      return new ProxyRefusal(
          502, "bad-upstream", "The exchange with the upstream failed: " + cause);
    }
    if (read) {
      return new ProxyRefusal(504, "offline", whyNoCopy(e, cause));
    }
    if (e instanceof ConnectException || e instanceof UnknownHostException) {
      return new ProxyRefusal(
          504,
          "offline",
          "The upstream is unreachable, and this request is never queued: " + cause);
    }
    if (isFromNetwork(e)) {
      return new ProxyRefusal(
          e instanceof SocketTimeoutException ? 504 : 502,
          "unconfirmed",
          "The write got no answer and was not queued. It may have been applied: " + cause);
    }
    return new ProxyRefusal(503, "not-queued", cause);
  }

  private static String whyNoCopy(IOException e, String cause) {
    for (Throwable note : e.getSuppressed()) {
      if (note instanceof NoUsableCopyException) {
        String why = requireNonNull(note.getMessage());
        return "The upstream gave no answer: "
            + cause
            + ". "
            + why
            + (why.contains("maxStale")
                ? " The option --max-stale sets that for every route."
                : "");
      }
    }
    return "The upstream gave no answer, and none is cached: " + cause;
  }

  private static boolean isFromNetwork(IOException e) {
    StackTraceElement[] stack = e.getStackTrace();
    return e instanceof SocketException
        || e instanceof InterruptedIOException
        || (stack.length > 0 && stack[0].getClassName().matches("(okhttp3|okio)\\..*"));
  }

  /** Returns whether the upstream gave no answer, as against the request being at fault. */
  public boolean isOutage() {
    return status == 502 || status == 504;
  }

  // Layover drops a server's own Layover-* headers, so this one can only be ours.
  public ProxyResponse toAnswer() {
    Headers.Builder headers =
        Headers.of("Layover-Error", code, "Cache-Control", "no-store").newBuilder();
    switch (code) {
      case "no-secret" -> headers.set("WWW-Authenticate", "Layover-Secret");
      case "bad-method" -> headers.set("Allow", "GET, HEAD");
      case "busy" -> headers.set("Retry-After", "1");
      default -> {}
    }
    return ProxyResponse.ofJson(
        status,
        headers.build(),
        AsciiJson.object().put("error", code).put("message", getMessage()));
  }
}
