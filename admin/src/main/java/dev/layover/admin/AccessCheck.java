package dev.layover.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.Headers;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Pattern;

/** Keeps out other sites in the operator's browser, and other users of the machine. */
final class AccessCheck {
  // Any port, for tunnels: DNS rebinding needs a name of the attacker's own.
  private static final Pattern LOOPBACK =
      Pattern.compile("(?i)(127(\\.\\d{1,3}){3}|localhost|\\[::1])(:\\d{1,5})?");
  private static final String SCHEME = "Bearer ";
  private static final SecureRandom RANDOM = new SecureRandom();

  private final String token;
  private final String scheme;
  private final boolean anyHost;

  /** With {@code anyHost} it may have any name, also that of a gateway which adds TLS. */
  AccessCheck(String token, boolean tls, boolean anyHost) {
    this.token = token;
    this.scheme = tls ? "https://" : "http://";
    this.anyHost = anyHost;
  }

  static String newToken() {
    byte[] bytes = new byte[24];
    RANDOM.nextBytes(bytes);
    return HexFormat.of().formatHex(bytes);
  }

  void checkSite(Headers headers) {
    if (headers.values().stream().flatMap(List::stream).mapToInt(String::length).sum() > 64 << 10) {
      throw new ApiRefusal(431, "The headers of a request to the dashboard are limited to 64 KiB");
    }
    String host = single(headers, "Host");
    if (!anyHost && !LOOPBACK.matcher(host).matches()) {
      throw new ApiRefusal(403, "The Host must be 127.0.0.1 or localhost");
    }
    String origin = single(headers, "Origin");
    boolean own =
        origin.equalsIgnoreCase(scheme + host)
            || (anyHost && origin.equalsIgnoreCase("https://" + host));
    if (headers.containsKey("Origin") && !own) {
      throw new ApiRefusal(403, "Requests from other origins are refused");
    }
  }

  void checkToken(Headers headers) {
    String given = single(headers, "Authorization");
    if (!given.regionMatches(true, 0, SCHEME, 0, SCHEME.length())
        || !MessageDigest.isEqual(
            token.getBytes(UTF_8), given.substring(SCHEME.length()).getBytes(UTF_8))) {
      throw new ApiRefusal(
          401, "Send the dashboard's secret, or the token from its URL, as Authorization: Bearer");
    }
  }

  private static String single(Headers headers, String name) {
    List<String> values = headers.get(name);
    return values != null && values.size() == 1 ? values.get(0) : "";
  }
}
