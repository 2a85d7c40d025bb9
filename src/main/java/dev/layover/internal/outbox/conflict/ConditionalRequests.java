package dev.layover.internal.outbox.conflict;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.cache.policy.DecodedBodies;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonMerge;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.route.Rules;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** What a write says about the version that it changes. Pure functions. */
public final class ConditionalRequests {
  private ConditionalRequests() {}

  /** Returns the {@code If-Match}, or an empty string. */
  public static String ifMatch(Request request) {
    return request.headers().first("If-Match").orElse("");
  }

  /** Returns whether a write edits what a GET of its URL reads, unchecked by {@code If-Match}. */
  public static boolean lacksStrongValidator(Request write) {
    String etag = ifMatch(write);
    return !write.method().equals("POST") && (etag.isEmpty() || etag.startsWith("W/"));
  }

  /** Returns a write with {@code etag} as its {@code If-Match}, if the server can check that. */
  static Request against(Request write, String etag) {
    // If-Match compares strongly (RFC 9110, 13.1.1), except in APIs whose callers send weak tags.
    boolean usable = !etag.isEmpty() && (!etag.startsWith("W/") || ifMatch(write).startsWith("W/"));
    return usable
        ? write.withHeader("If-Match", etag)
        : write.withHeaders(write.headers().without("If-Match"));
  }

  /** Like {@link #asRead}, for an answer from the server itself. */
  public static Request asFreshRead(Request write, Rules rules, @Nullable String usualKeyHeader) {
    return asRead(write, rules, usualKeyHeader).withHeader("Cache-Control", "no-cache");
  }

  /** Returns the GET that reads what {@code write} changes. */
  static Request asRead(Request write, Rules rules, @Nullable String usualKeyHeader) {
    String idempotencyHeader =
        rules.idempotencyHeader == null ? usualKeyHeader : rules.idempotencyHeader.name();
    Headers headers =
        write
            .headers()
            .without(
                name ->
                    name.regionMatches(true, 0, "Content-", 0, 8)
                        || name.regionMatches(true, 0, "If-", 0, 3)
                        || name.equalsIgnoreCase("Accept-Encoding")
                        || name.equalsIgnoreCase(idempotencyHeader));
    return VersionField.of(rules)
        .unversioned(write)
        .withMethod("GET")
        .withHeaders(headers)
        .withBody(Body.empty());
  }

  /** Returns {@code base} as a write leaves it, if that can be told. */
  static @Nullable Body edited(@Nullable Body base, Request write) throws IOException {
    Json change =
        base == null ? null : DecodedBodies.json(write.headers(), write.body()).orElse(null);
    if (base == null || change == null) {
      return null;
    }
    if (write.method().equals("PUT")) {
      return JsonText.write(change);
    }
    return write.method().equals("PATCH") && change instanceof Json.Obj
        ? JsonText.tryParse(base)
            .map(before -> JsonText.write(JsonMerge.patch(before, change)))
            .filter(after -> after.length() <= JsonText.MAX_BYTES)
            .orElse(null)
        : null;
  }
}
