package dev.layover.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.http.Request;
import java.net.URI;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Small operations on the text of URLs. */
public final class Urls {
  private Urls() {}

  public static boolean isPlainHttp(String origin) {
    return origin.startsWith("http:");
  }

  /** Undoes percent-encoding, and leaves text that is not validly encoded as it is. */
  public static String decode(String text) {
    try {
      return text.indexOf('%') < 0 ? text : URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
    } catch (IllegalArgumentException e) {
      return text;
    }
  }

  /** Encodes text as one path segment or query value. */
  public static String encode(String text) {
    return URLEncoder.encode(text, UTF_8).replace("+", "%20").replace("*", "%2A");
  }

  /** Returns the decoded segments of a path. A final slash adds none. */
  public static List<String> segments(String path) {
    List<String> segments = new ArrayList<>();
    for (int start = 1; start < path.length(); ) {
      int slash = path.indexOf('/', start);
      int end = slash < 0 ? path.length() : slash;
      segments.add(decode(path.substring(start, end)));
      start = end + 1;
    }
    return segments;
  }

  /** Returns {@code base} sent to where a {@code Location} points, if that is an HTTP URL. */
  public static Optional<Request> resolve(Request base, String location) {
    try {
      String reference = location.trim();
      if (reference.startsWith("?")) {
        return Optional.of(base.withUrl(base.origin() + base.path() + reference));
      }
      if (reference.startsWith("/") && !reference.startsWith("//")) {
        return Optional.of(base.withUrl(base.origin() + reference));
      }
      return Optional.of(
          base.withUrl(URI.create(base.origin() + base.path()).resolve(reference).toString()));
    } catch (IllegalArgumentException e) {
      return Optional.empty();
    }
  }
}
