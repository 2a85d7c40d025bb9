package dev.layover.internal.cache.policy;

import dev.layover.http.Headers;
import dev.layover.internal.http.DateText;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.OptionalLong;

/** The dates in the fields that caching goes by. */
final class HttpDates {
  private static final DateTimeFormatter PREFERRED =
      DateTimeFormatter.ofPattern("EEE, dd MMM uuuu HH:mm:ss 'GMT'", Locale.US)
          .withZone(ZoneOffset.UTC);

  // Formatting costs as much as the rest of storing an answer, and a second's text never changes.
  private static volatile Formatted last = new Formatted(Long.MIN_VALUE, "");

  private record Formatted(long second, String text) {}

  private HttpDates() {}

  /** Returns the first value of a date field in epoch milliseconds, if it is well formed. */
  static OptionalLong parse(Headers headers, String name, long now) {
    return DateText.parse(headers.first(name).orElse("").trim(), now);
  }

  static String format(long millis) {
    Formatted known = last;
    if (known.second() != Math.floorDiv(millis, 1000)) {
      known =
          new Formatted(
              Math.floorDiv(millis, 1000), PREFERRED.format(Instant.ofEpochMilli(millis)));
      last = known;
    }
    return known.text();
  }
}
