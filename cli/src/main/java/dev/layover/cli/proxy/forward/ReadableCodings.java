package dev.layover.cli.proxy.forward;

import dev.layover.cli.proxy.server.HopByHop;
import java.util.List;
import java.util.regex.Pattern;
import okhttp3.Headers;

/**
 * Keeps a read from asking for a coding that Layover cannot undo, such as a browser's {@code br}.
 * The stored answer then serves callers that accept no coding too.
 */
final class ReadableCodings {
  private static final String HEADER = "Accept-Encoding";
  private static final Pattern READABLE = Pattern.compile("(gzip|x-gzip|deflate|identity) *(;.*)?");
  private static final Pattern GZIP = Pattern.compile("gzip( *; *q=(1|0\\.0*[1-9]).*)?");

  private ReadableCodings() {}

  /** Changes nothing unless the caller accepts gzip, and so loses little. */
  static void narrow(Headers asked, Headers.Builder sent) {
    List<String> all = HopByHop.members(asked, HEADER);
    List<String> readable = all.stream().filter(READABLE.asMatchPredicate()).toList();
    if (readable.size() < all.size() && readable.stream().anyMatch(GZIP.asMatchPredicate())) {
      sent.set(HEADER, String.join(", ", readable));
    }
  }
}
