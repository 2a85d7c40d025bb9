package dev.layover.internal.http;

import dev.layover.http.Headers;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.Optional;

/** Reads the headers that more than one part of core needs. */
public final class HeaderValues {
  private HeaderValues() {}

  public static Optional<Instant> date(Headers headers, String name) {
    try {
      return headers
          .first(name)
          .map(text -> Instant.from(DateTimeFormatter.RFC_1123_DATE_TIME.parse(text.trim())));
    } catch (java.time.DateTimeException e) {
      return Optional.empty();
    }
  }

  /** Returns the media type in lower case, without parameters; empty if there is none. */
  public static String mediaType(Headers headers) {
    String type = headers.first("Content-Type").orElse("");
    int semicolon = type.indexOf(';');
    return (semicolon < 0 ? type : type.substring(0, semicolon)).trim().toLowerCase(Locale.ROOT);
  }

  /** Returns whether a body may be JSON that can be read as it is. */
  public static boolean mayBeJson(Headers headers) {
    String type = mediaType(headers);
    return !headers.has("Content-Encoding")
        && (type.isEmpty() || type.endsWith("json") || type.equals("text/plain"));
  }

  /** Returns whether a header is Layover's own, which neither reaches nor comes from a server. */
  public static boolean isLayovers(String name) {
    return name.startsWith("-", 7) && name.regionMatches(true, 0, "Layover", 0, 7);
  }
}
