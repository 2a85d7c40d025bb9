package dev.layover.internal.cache.policy;

import dev.layover.http.Headers;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.route.Rules;
import java.util.Collections;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;

/** Which responses are stored, and with which fields (RFC 9111 section 3). */
public final class StorageRules {
  private static final Set<String> NEVER_STORED = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);

  static {
    Collections.addAll(
        NEVER_STORED,
        "Age",
        "Connection",
        "Keep-Alive",
        "Proxy-Authenticate",
        "Proxy-Authentication-Info",
        "Proxy-Authorization",
        "Proxy-Connection",
        "Set-Cookie",
        "Set-Cookie2",
        "TE",
        "Transfer-Encoding",
        "Upgrade");
  }

  private StorageRules() {}

  /** Returns whether a status is heuristically cacheable (RFC 9110 section 15.1). */
  static boolean allowsGuess(int status) {
    return switch (status) {
      case 200, 203, 204, 206, 300, 301, 308, 404, 405, 410, 414, 501 -> true;
      default -> false;
    };
  }

  private static boolean isUnderstood(int status) {
    return (status >= 200 && status <= 206)
        || (status >= 300 && status <= 308 && status != 305 && status != 306)
        || (status >= 400 && status <= 417)
        || (status >= 500 && status <= 505);
  }

  public static boolean allows(
      int status, Headers headers, CacheControl control, Freshness freshness, Rules rules) {
    boolean forbidden = control.mustUnderstand ? !isUnderstood(status) : control.noStore;
    if ((forbidden && !rules.ignoreNoStore) || isAboutTheRequest(status) || isEndless(headers)) {
      return false;
    }
    // A success with no lifetime is still the last good answer. A failure with none is no use.
    return freshness.lifetime() > 0
        || (status / 100 == 2 && (allowsGuess(status) || rules.ttl != null));
  }

  private static boolean isAboutTheRequest(int status) {
    return switch (status) {
      case 304, 401, 407, 408, 412, 416, 428, 429, 431, 511 -> true;
      default -> status < 200;
    };
  }

  public static boolean isEndless(Headers headers) {
    String type = HeaderValues.mediaType(headers);
    return type.equals("text/event-stream") || type.equals("multipart/x-mixed-replace");
  }

  public static boolean isNeverStored(String field) {
    return NEVER_STORED.contains(field);
  }

  /** Returns the fields to store: none about the connection, no secret, and always a date. */
  public static Headers fields(Headers headers, Predicate<String> secret, long receivedAt) {
    Headers kept = headers.without(name -> NEVER_STORED.contains(name) || secret.test(name));
    for (String name : FieldSyntax.members(headers, "Connection")) {
      kept = kept.without(name);
    }
    return kept.has("Date") ? kept : kept.plus("Date", HttpDates.format(receivedAt));
  }

  /** Returns stored fields as a 304 updates them, but for those that describe the stored bytes. */
  public static Headers updated(Headers stored, Headers notModified) {
    return stored
        .without("Date")
        .with(
            notModified
                .without("Content-Length")
                .without("Content-Encoding")
                .without("Content-Range"));
  }
}
