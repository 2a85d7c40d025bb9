package dev.layover.internal.call;

import dev.layover.http.Headers;
import dev.layover.internal.config.Checks;
import dev.layover.internal.http.HeaderValues;
import java.net.ProtocolException;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The {@code Layover-*} headers of one call. Null means that the call did not say. */
public record CallOptions(
    boolean bypass,
    @Nullable String lane,
    @Nullable Integer priority,
    @Nullable String user,
    @Nullable String replaceKey,
    @Nullable String tempId,
    List<String> tags,
    Map<String, String> metadata) {

  public static final CallOptions NONE =
      new CallOptions(false, null, null, null, null, null, List.of(), Map.of());

  private static final String META = "layover-meta-";
  private static final Set<String> KNOWN =
      Set.of("bypass", "lane", "priority", "user", "replace", "temp-id", "tags");

  /** Reads the options, or throws naming the header that is wrong. */
  public static CallOptions parse(Headers headers, boolean trustUser) throws ProtocolException {
    try {
      return new CallOptions(
          bypass(single(headers, "Layover-Bypass")),
          single(headers, "Layover-Lane"),
          priority(single(headers, "Layover-Priority")),
          trustUser ? single(headers, "Layover-User") : null,
          single(headers, "Layover-Replace"),
          single(headers, "Layover-Temp-Id"),
          tags(headers),
          metadata(headers));
    } catch (IllegalArgumentException e) {
      ProtocolException refusal = new ProtocolException(e.getMessage());
      refusal.initCause(e);
      throw refusal;
    }
  }

  CallOptions plusMetadata(Map<String, String> more) {
    Map<String, String> all = new LinkedHashMap<>(metadata);
    all.putAll(more);
    return new CallOptions(
        bypass, lane, priority, user, replaceKey, tempId, tags, Collections.unmodifiableMap(all));
  }

  private static @Nullable String single(Headers headers, String name) {
    List<String> values = headers.all(name);
    if (values.size() > 1) {
      throw new IllegalArgumentException(name + " must be given once");
    }
    return values.isEmpty() ? null : Checks.name(values.get(0).strip(), name);
  }

  private static boolean bypass(@Nullable String value) {
    if (value != null && !value.matches("(?i)true|false|1|0")) {
      throw new IllegalArgumentException("Layover-Bypass must be true or false, but is " + value);
    }
    return value != null && value.matches("(?i)true|1");
  }

  private static @Nullable Integer priority(@Nullable String value) {
    try {
      return value == null ? null : Integer.valueOf(value);
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException("Layover-Priority must be an integer, but is " + value, e);
    }
  }

  private static List<String> tags(Headers headers) {
    return headers.all("Layover-Tags").stream()
        .flatMap(line -> Stream.of(line.split(",", -1)))
        .map(tag -> Checks.name(tag.strip(), "Each of Layover-Tags"))
        .toList();
  }

  private static Map<String, String> metadata(Headers headers) {
    Map<String, String> metadata = new LinkedHashMap<>();
    headers.forEach(
        (name, value) -> {
          String lower = name.toLowerCase(Locale.ROOT);
          if (lower.startsWith(META) && lower.length() > META.length()) {
            metadata.merge(lower.substring(META.length()), value, (a, b) -> a + ", " + b);
          } else if (HeaderValues.isLayovers(name)
              && !KNOWN.contains(lower.substring("layover-".length()))) {
            throw new IllegalArgumentException(name + " is not a header that Layover knows");
          }
        });
    return Collections.unmodifiableMap(metadata);
  }
}
