package dev.layover.internal.http;

import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads the three forms of an HTTP date (RFC 9110 section 5.6.7). */
public final class DateText {
  private static final String MONTHS = "janfebmaraprmayjunjulaugsepoctnovdec";
  private static final String TIME = "(?<h>\\d\\d):(?<m>\\d\\d):(?<s>\\d\\d)";
  private static final List<Pattern> FORMS =
      Stream.of(
              "\\w{3}, (?<day>\\d\\d?) (?<month>\\w{3}) (?<year>\\d{4}) " + TIME + " GMT",
              "\\w{6,9}, (?<day>\\d\\d)-(?<month>\\w{3})-(?<year>\\d\\d) " + TIME + " GMT",
              "\\w{3} (?<month>\\w{3})  ?(?<day>\\d\\d?) " + TIME + " (?<year>\\d{4})")
          .map(form -> Pattern.compile(form, Pattern.CASE_INSENSITIVE))
          .toList();

  private DateText() {}

  /** Returns a date in epoch milliseconds, if it is well formed. */
  public static OptionalLong parse(String text, long now) {
    for (int i = 0; i < FORMS.size() && !text.isEmpty(); i++) {
      Matcher date = FORMS.get(i).matcher(text);
      if (date.matches()) {
        return millis(date, now);
      }
    }
    return OptionalLong.empty();
  }

  private static OptionalLong millis(Matcher date, long now) {
    int month = MONTHS.indexOf(date.group("month").toLowerCase(Locale.ROOT));
    int year = Integer.parseInt(date.group("year"));
    if (date.group("year").length() == 2) {
      int latest = Instant.ofEpochMilli(now).atZone(ZoneOffset.UTC).getYear() + 50;
      year = latest - Math.floorMod(latest - year, 100);
    }
    try {
      LocalDateTime time =
          LocalDateTime.of(
              year,
              month % 3 == 0 ? month / 3 + 1 : 0,
              Integer.parseInt(date.group("day")),
              Integer.parseInt(date.group("h")),
              Integer.parseInt(date.group("m")),
              date.group("s").equals("60") ? 59 : Integer.parseInt(date.group("s")));
      return OptionalLong.of(time.toEpochSecond(ZoneOffset.UTC) * 1000);
    } catch (DateTimeException e) {
      return OptionalLong.empty();
    }
  }
}
