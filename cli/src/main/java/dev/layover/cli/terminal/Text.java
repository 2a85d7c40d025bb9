package dev.layover.cli.terminal;

import dev.layover.display.Ages;
import dev.layover.display.Secrets;
import java.time.Duration;
import java.time.Instant;
import java.util.Locale;

/** Text for people. */
public final class Text {
  private static final String HIDDEN = "HIDDEN";

  private Text() {}

  /** Spells out whatever could move the cursor, start a line or reorder the text around it. */
  static String safe(String text) {
    StringBuilder safe = new StringBuilder(text.length());
    text.codePoints()
        .forEach(
            c -> {
              switch (Character.getType(c)) {
                case Character.CONTROL,
                    Character.FORMAT,
                    Character.LINE_SEPARATOR,
                    Character.PARAGRAPH_SEPARATOR,
                    Character.SURROGATE ->
                    safe.append(String.format(Locale.ROOT, "\\u%04x", c));
                default -> safe.appendCodePoint(c);
              }
            });
    return safe.toString();
  }

  /** Masks the secrets in a URL. Dropping them instead could widen what a retry acts on. */
  public static String url(String url) {
    return Secrets.IN_URL.hide(url, HIDDEN);
  }

  /** Masks the secrets in a body, a message or the value of a header. */
  public static String masked(String text) {
    return Secrets.IN_TEXT.hide(text, HIDDEN);
  }

  /** Masks a value that is kept apart from its name. */
  public static String masked(String name, String value) {
    return Secrets.IN_TEXT.isSecret(name) ? HIDDEN : masked(value);
  }

  static String cut(String text, int width) {
    return text.codePointCount(0, text.length()) <= width
        ? text
        : text.substring(0, text.offsetByCodePoints(0, width - 3)) + "...";
  }

  public static String count(long count, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", count, noun, count == 1 ? "" : "s");
  }

  public static String size(long bytes) {
    if (bytes < 1024) {
      return bytes + " B";
    }
    int power = (63 - Long.numberOfLeadingZeros(bytes)) / 10;
    double scaled = (double) bytes / (1L << (10 * power));
    return String.format(Locale.ROOT, "%.1f %ciB", scaled, "KMGTPE".charAt(power - 1));
  }

  public static String age(Instant since) {
    return Ages.between(since, Instant.now()).map(Text::span).orElse("unknown");
  }

  public static String span(Duration span) {
    if (span.toMinutes() < 2) {
      return Math.max(0, span.toSeconds()) + "s";
    }
    if (span.toHours() < 2) {
      return span.toMinutes() + "m";
    }
    return span.toDays() < 2 ? span.toHours() + "h" : span.toDays() + "d";
  }
}
