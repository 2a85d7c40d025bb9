package dev.layover.internal.outbox.conflict;

import dev.layover.http.Body;
import dev.layover.http.Request;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * The version of a resource that a write is made against.
 *
 * @param etag its {@code If-Match}, or empty
 * @param field the JSON text of its {@link VersionField}, or empty
 * @param print the {@link Fingerprint} of its base if the server can check nothing, or empty
 */
record Version(String etag, String field, String print) {
  /** That of a write to a resource whose first version its user has never been told. */
  static final Version UNTOLD = new Version("", "null", "");

  static Version of(Request request, @Nullable Body base, VersionField field) throws IOException {
    String etag = ConditionalRequests.ifMatch(request);
    String value = field.in(request);
    boolean compared = value.isEmpty() && ConditionalRequests.lacksStrongValidator(request);
    return new Version(etag, value, compared && base != null ? Fingerprint.of(base) : "");
  }

  static Version parse(String token) {
    String[] parts = token.split("\n", -1);
    return parts.length == 3
        ? new Version(parts[0], parts[1], parts[2])
        : new Version(token, "", "");
  }

  /** Returns the stored form, which for an ETag alone is that ETag. */
  String token() {
    return isEtagOnly() ? etag : etag + "\n" + field + "\n" + print;
  }

  boolean isEtagOnly() {
    return field.isEmpty() && print.isEmpty();
  }

  boolean isNone() {
    return isEtagOnly() && (etag.isEmpty() || etag.equals("*"));
  }

  boolean isCompared() {
    return !print.isEmpty();
  }

  Request putInto(Request request, VersionField where) throws IOException {
    boolean sameEtag = etag.equals(ConditionalRequests.ifMatch(request));
    return where.put(sameEtag ? request : request.withHeader("If-Match", etag), field);
  }
}
