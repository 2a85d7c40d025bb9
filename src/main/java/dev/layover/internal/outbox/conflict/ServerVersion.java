package dev.layover.internal.outbox.conflict;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.policy.DecodedBodies;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.route.Rules;
import dev.layover.spi.ResponseHead;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * The answer to a GET of what a write conflicts with.
 *
 * @param whole false if the body was cut at the limit or broke off
 */
public record ServerVersion(ResponseHead head, Response response, boolean whole) {
  /** Returns one whose body is decoded. */
  public static ServerVersion of(ResponseHead head, Response response, boolean whole)
      throws IOException {
    return new ServerVersion(head, whole ? DecodedBodies.of(response) : response, whole);
  }

  /** Returns whether a GET of the write's URL shows what it conflicts with. */
  public static boolean existsFor(Request write) {
    return !write.method().equals("POST") || write.headers().has("If-Match");
  }

  public boolean isPassingFailure() {
    int status = head.status();
    return (status >= 500 && status != 501)
        || status == 401
        || status == 408
        || status == 429
        || (!whole && response.body().length() < JsonText.MAX_BYTES);
  }

  boolean isFound() {
    return response.isSuccessful() && head.redirectedTo() == null;
  }

  /** Returns whether this is what a try whose answer was lost made of {@code base}. */
  public boolean isResultOf(Request ours, @Nullable Body base, Rules rules) throws IOException {
    if (!whole || head.status() != 200 || head.redirectedTo() != null) {
      return false;
    }
    Body made = ours.method().equals("PUT") ? ours.body() : ConditionalRequests.edited(base, ours);
    if (made == null || made.length() > JsonText.MAX_BYTES) {
      return false;
    }
    Body theirs = response.body();
    VersionField field = VersionField.of(rules);
    return Fingerprint.of(requireNonNull(field.put(made, field.in(theirs))))
        .equals(Fingerprint.of(theirs));
  }
}
