package dev.layover.internal.outage;

import dev.layover.http.Headers;
import dev.layover.internal.http.DateText;
import dev.layover.internal.time.WallTime;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the headers that say when to come back, in the forms that servers give them. */
public final class RateLimitHeaders {
  private static final String NUMBER = "\\d+(?:\\.\\d+)?";
  private static final Pattern FIRST_NUMBER = Pattern.compile("(" + NUMBER + ")\\s*(?:[,;].*)?");
  private static final Pattern SPAN_PART = Pattern.compile("(" + NUMBER + ")(ms|s|m|h|d)");
  private static final Map<String, Double> UNIT_MILLIS =
      Map.of("ms", 1.0, "s", 1e3, "m", 6e4, "h", 3.6e6, "d", 8.64e7);
  private static final Pattern LIMIT_NAME = Pattern.compile("rate-?limit");

  // The RateLimit field: `limit=9, remaining=0, reset=5` in early drafts, `"a";r=0;t=5` in later.
  private static final Pattern NONE_LEFT =
      Pattern.compile("(?:^|[,;\\s])(?:r|remaining)=0(?![\\d.])");
  private static final Pattern RESET = Pattern.compile("(?:^|[,;\\s])(?:t|reset)=(" + NUMBER + ")");

  // No wait is 31 years long, and no time is before 2001.
  private static final double LEAST_EPOCH_SECONDS = 1e9;
  private static final double LEAST_EPOCH_MILLIS = 1e12;
  private static final double MOST_SKEW_MILLIS = 365 * 8.64e7;

  private RateLimitHeaders() {}

  /** Returns whether an answer has a {@code Retry-After}, or a variant of it. */
  public static boolean saysWhenToRetry(Headers headers) {
    for (int i = 0; i < headers.size(); i++) {
      if (isRetryAfter(nameAt(headers, i))) {
        return true;
      }
    }
    return false;
  }

  /** Returns whether an answer says that a quota is used up. */
  public static boolean saysNoneRemain(Headers headers) {
    for (int i = 0; i < headers.size(); i++) {
      String name = nameAt(headers, i);
      if (name.equals("ratelimit")
          ? NONE_LEFT.matcher(headers.value(i)).find()
          : isLimit(name, "remaining") && number(headers.value(i)) == 0) {
        return true;
      }
    }
    return false;
  }

  /** Returns the wait that an answer asks for, up to {@code cap}; zero if it asks for none. */
  public static Duration waitAskedBy(Headers headers, Instant now, Duration cap) {
    double retryAfter = 0;
    double reset = 0;
    for (int i = 0; i < headers.size(); i++) {
      String name = nameAt(headers, i);
      String value = headers.value(i).trim();
      if (isRetryAfter(name)) {
        retryAfter = longer(retryAfter, millis(name, value, headers, now));
      } else if (name.equals("ratelimit")) {
        reset = longer(reset, structuredMillis(value, headers, now));
      } else if (isLimit(name, "reset") && !someRemain(name, headers)) {
        reset = longer(reset, millis(name, value, headers, now));
      }
    }
    double wait = retryAfter > 0 ? retryAfter : reset;
    return wait / 1000 >= cap.getSeconds() + cap.getNano() / 1e9
        ? cap
        : Duration.ofMillis((long) Math.ceil(wait));
  }

  private static double longer(double known, double orNaN) {
    return orNaN > known ? orNaN : known;
  }

  private static String nameAt(Headers headers, int index) {
    return headers.name(index).toLowerCase(Locale.ROOT);
  }

  private static boolean isRetryAfter(String name) {
    return name.endsWith("retry-after") || name.endsWith("retry-after-ms");
  }

  private static boolean isLimit(String name, String part) {
    return name.contains(part) && LIMIT_NAME.matcher(name).find();
  }

  /** Many servers send a reset time with every answer, and it binds only once none remain. */
  private static boolean someRemain(String resetName, Headers headers) {
    String sibling = resetName.replaceFirst("reset(-after|-ms)?", "remaining");
    return number(headers.first(sibling).orElse("")) > 0;
  }

  private static double structuredMillis(String value, Headers headers, Instant now) {
    double longest = 0;
    for (String policy : value.contains(";") ? value.split(",", -1) : new String[] {value}) {
      Matcher reset = RESET.matcher(policy);
      if (NONE_LEFT.matcher(policy).find() && reset.find()) {
        longest = longer(longest, millis("", reset.group(1), headers, now));
      }
    }
    return longest;
  }

  /** Returns the wait that a value stands for, or NaN. */
  private static double millis(String name, String value, Headers headers, Instant now) {
    double number = number(value);
    if (name.endsWith("-ms") && number < LEAST_EPOCH_MILLIS) {
      return number;
    }
    if (number < LEAST_EPOCH_SECONDS) {
      return number * 1000;
    }
    if (Double.isNaN(number)) {
      double span = spanMillis(value);
      return Double.isNaN(span) ? dateMillis(value, now) - serverTime(headers, now) : span;
    }
    double wait = (number < LEAST_EPOCH_MILLIS ? number * 1000 : number) - serverTime(headers, now);
    // Retry-After is a number of seconds by right, however large.
    return isRetryAfter(name) && !(wait > -MOST_SKEW_MILLIS) ? number * 1000 : wait;
  }

  private static double number(String value) {
    Matcher number = FIRST_NUMBER.matcher(value.trim());
    return number.matches() ? Double.parseDouble(number.group(1)) : Double.NaN;
  }

  /** Reads a duration as Go writes it, such as {@code 6m0s}. */
  private static double spanMillis(String value) {
    Matcher part = SPAN_PART.matcher(value);
    double total = 0;
    int end = 0;
    while (part.region(end, value.length()).lookingAt()) {
      total += Double.parseDouble(part.group(1)) * UNIT_MILLIS.getOrDefault(part.group(2), 0.0);
      end = part.end();
    }
    return end > 0 && end == value.length() ? total : Double.NaN;
  }

  /** Returns the server's own time if it gives it, because our clock may be wrong. */
  private static double serverTime(Headers headers, Instant now) {
    double date = dateMillis(headers.first("Date").orElse("").trim(), now);
    long ours = now.toEpochMilli();
    return Double.isNaN(date) && WallTime.isPlausible(ours) ? (double) ours : date;
  }

  private static double dateMillis(String text, Instant now) {
    OptionalLong date = DateText.parse(text, now.toEpochMilli());
    if (date.isPresent()) {
      return (double) date.getAsLong();
    }
    try {
      Instant time =
          text.contains(" ")
              ? ZonedDateTime.parse(text, DateTimeFormatter.RFC_1123_DATE_TIME).toInstant()
              : OffsetDateTime.parse(text).toInstant();
      return (double) time.toEpochMilli();
    } catch (DateTimeException | ArithmeticException e) {
      return Double.NaN;
    }
  }
}
