package dev.layover.internal.cache.policy;

import dev.layover.http.Headers;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A run of bytes within a body (RFC 9110 section 14).
 *
 * @param count zero if the body has none of the bytes that were asked for
 * @param total the length of the whole body, or -1 if the server did not say
 */
public record ByteRange(long first, long count, long total) {
  private static final Pattern ASKED = Pattern.compile("(?i)bytes= *(\\d*)-(\\d*) *");
  private static final Pattern GIVEN = Pattern.compile("(?i)bytes (\\d+)-(\\d+)/(\\d+|\\*)");

  /** Reads a {@code Range}. Empty unless it is one valid range; then the whole body answers it. */
  public static Optional<ByteRange> asked(String range, long total) {
    Matcher matcher = ASKED.matcher(range);
    if (!matcher.matches() || total == 0) {
      return Optional.empty();
    }
    long first = FieldSyntax.number(matcher.group(1));
    long last = FieldSyntax.number(matcher.group(2));
    if (first < 0) {
      long count = Math.min(last, total);
      return last < 0 ? Optional.empty() : Optional.of(new ByteRange(total - count, count, total));
    }
    if (last >= 0 && last < first) {
      return Optional.empty();
    }
    long end = last < 0 ? total : Math.min(last + 1, total);
    return Optional.of(new ByteRange(first, Math.max(0, end - first), total));
  }

  /** Reads the {@code Content-Range} of a 206. */
  public static Optional<ByteRange> given(Headers headers) {
    Matcher matcher = GIVEN.matcher(headers.first("Content-Range").orElse("").trim());
    if (!matcher.matches()) {
      return Optional.empty();
    }
    long first = FieldSyntax.number(matcher.group(1));
    long count = FieldSyntax.number(matcher.group(2)) - first + 1;
    return count < 1
        ? Optional.empty()
        : Optional.of(new ByteRange(first, count, FieldSyntax.number(matcher.group(3))));
  }

  /** Returns the position after the last byte. */
  public long end() {
    return first + count;
  }

  public boolean contains(ByteRange other) {
    return other.first >= first && other.end() <= end();
  }

  /** Reads a {@code Range} that asks only for bytes of this run. */
  public Optional<ByteRange> select(String range) {
    return asked(range, total < 0 ? Long.MAX_VALUE : total)
        .filter(wanted -> wanted.count > 0 && contains(wanted))
        .map(wanted -> new ByteRange(wanted.first, wanted.count, total));
  }

  /** Returns the rest of the body, if that is one run. */
  public Optional<ByteRange> rest() {
    if (total <= count || (first > 0 && end() < total)) {
      return Optional.empty();
    }
    return Optional.of(new ByteRange(first == 0 ? count : 0, total - count, total));
  }

  /** Returns the {@code Range} that asks for this run. */
  public String range() {
    return "bytes=" + first + "-" + (end() == total ? "" : Long.toString(end() - 1));
  }

  public String contentRange() {
    return "bytes "
        + (count == 0 ? "*" : first + "-" + (first + count - 1))
        + "/"
        + (total < 0 ? "*" : Long.toString(total));
  }
}
