package dev.layover.internal.cache.policy;

import dev.layover.http.Headers;
import java.util.Optional;
import java.util.OptionalLong;

/** Conditional requests, those that the cache makes and those that it answers (section 4.3). */
public final class Validators {
  private Validators() {}

  /** Returns the fields that ask whether a stored answer has changed; none if it cannot be told. */
  public static Headers asking(Headers stored) {
    Headers conditions = Headers.of();
    Optional<String> tag = stored.first("ETag").filter(Validators::canBeSent);
    Optional<String> modified = stored.first("Last-Modified").filter(Validators::canBeSent);
    if (tag.isPresent()) {
      conditions = conditions.plus("If-None-Match", tag.get());
    }
    return modified.isPresent() ? conditions.plus("If-Modified-Since", modified.get()) : conditions;
  }

  /** Returns the value for {@code If-Range}, which a weak tag cannot be. */
  public static Optional<String> strong(Headers stored) {
    return stored
        .first("ETag")
        .or(() -> stored.first("Last-Modified"))
        .filter(value -> canBeSent(value) && !value.startsWith("W/"));
  }

  /**
   * Returns what proves two parts to be of one representation. A date does only if the answer was
   * given in a later second (RFC 9110 section 8.8.2.2).
   */
  public static Optional<String> joining(Headers stored, long now) {
    boolean settled =
        HttpDates.parse(stored, "Last-Modified", now).orElse(Long.MAX_VALUE)
            < HttpDates.parse(stored, "Date", now).orElse(Long.MIN_VALUE);
    return settled || stored.has("ETag") ? strong(stored) : Optional.empty();
  }

  // Servers send other characters, but the clients refuse or mangle them in a request.
  private static boolean canBeSent(String value) {
    return !value.isEmpty() && value.chars().allMatch(c -> c >= ' ' && c < 0x7f);
  }

  /** Returns whether a later response can be about the same representation as a stored one. */
  public static boolean agree(Headers stored, Headers later) {
    Optional<String> ours = stored.first("ETag").map(Validators::opaque);
    Optional<String> theirs = later.first("ETag").map(Validators::opaque);
    return ours.isEmpty() || theirs.isEmpty() || ours.equals(theirs);
  }

  /** Returns whether the answer to a HEAD shows that a stored body is outdated (section 4.3.5). */
  public static boolean outdates(Headers head, Headers stored) {
    Optional<String> modified = head.first("Last-Modified");
    return !agree(stored, head)
        || (modified.isPresent() && !modified.equals(stored.first("Last-Modified")));
  }

  /** Returns whether the caller's own copy is the stored one, so that it gets a 304. */
  public static boolean callerHas(Headers request, Headers stored, long now) {
    if (request.has("If-None-Match")) {
      String tag = stored.first("ETag").map(Validators::opaque).orElse(null);
      return FieldSyntax.members(request, "If-None-Match").stream()
          .anyMatch(theirs -> theirs.equals("*") || opaque(theirs).equals(tag));
    }
    OptionalLong since = HttpDates.parse(request, "If-Modified-Since", now);
    OptionalLong modified =
        HttpDates.parse(stored, stored.has("Last-Modified") ? "Last-Modified" : "Date", now);
    return since.isPresent() && modified.isPresent() && modified.getAsLong() <= since.getAsLong();
  }

  /** Returns whether a request's {@code If-Range}, if it has one, names the stored answer. */
  public static boolean allowRange(Headers request, Headers stored) {
    Optional<String> wanted = request.first("If-Range");
    return wanted.isEmpty()
        || (!wanted.get().startsWith("W/")
            && (wanted.equals(stored.first("ETag"))
                || wanted.equals(stored.first("Last-Modified"))));
  }

  private static String opaque(String tag) {
    return tag.startsWith("W/") ? tag.substring(2) : tag;
  }
}
