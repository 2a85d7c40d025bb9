package dev.layover.cli.proxy.server;

import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import okhttp3.Headers;

/** What passes from one connection to the next (RFC 9110 section 7.6.1). */
public final class HopByHop {
  private static final List<String> PER_CONNECTION =
      List.of(
          "Connection",
          "Keep-Alive",
          "Proxy-Authenticate",
          "Proxy-Authorization",
          "Proxy-Connection",
          "TE",
          "Trailer",
          "Transfer-Encoding",
          "Upgrade");

  private HopByHop() {}

  /** Returns the members of a header that is a list, in lower case. */
  public static List<String> members(Headers headers, String name) {
    return headers.values(name).stream()
        .flatMap(line -> Stream.of(line.split(",", -1)))
        .map(member -> member.strip().toLowerCase(Locale.ROOT))
        .toList();
  }

  public static Headers.Builder endToEnd(Headers headers) {
    Headers.Builder kept = headers.newBuilder();
    PER_CONNECTION.forEach(kept::removeAll);
    members(headers, "Connection").forEach(kept::removeAll);
    return kept;
  }
}
