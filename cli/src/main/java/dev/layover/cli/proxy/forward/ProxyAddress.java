package dev.layover.cli.proxy.forward;

import static java.util.Objects.requireNonNull;

import dev.layover.cli.proxy.server.ProxyRequest;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import okhttp3.Headers;
import org.jspecify.annotations.Nullable;

/** The proxy as a caller addresses it, which the forwarding headers tell the upstream. */
public record ProxyAddress(String scheme, String authority) {
  private static final Pattern AUTHORITY =
      Pattern.compile("([\\w.-]{1,255}|\\[[\\p{XDigit}:.]{2,45}])(:\\d{0,5})?");

  /** Returns the host in the value of a {@code Host} header, or null if that is malformed. */
  public static @Nullable String hostIn(String authority) {
    Matcher parts = AUTHORITY.matcher(authority);
    return parts.matches() ? parts.group(1) : null;
  }

  /** Reads a request that has been admitted, so that what its headers say can be believed. */
  public static ProxyAddress of(ProxyRequest request) {
    Headers headers = request.headers();
    boolean secure = request.secure() || "https".equalsIgnoreCase(headers.get("X-Forwarded-Proto"));
    String inFront = headers.get("X-Forwarded-Host");
    return new ProxyAddress(
        secure ? "https" : "http", inFront != null ? inFront : requireNonNull(headers.get("Host")));
  }

  public String origin() {
    return scheme + "://" + authority;
  }

  /** Tells the upstream of this address, in place of whatever the caller said. */
  void describeIn(Headers.Builder sent, String peer) {
    String node = peer.contains(":") ? "\"[" + peer + "]\"" : peer;
    sent.set("X-Forwarded-Host", authority)
        .set("X-Forwarded-Proto", scheme)
        .set("Forwarded", "for=" + node + ";host=\"" + authority + "\";proto=" + scheme);
  }
}
