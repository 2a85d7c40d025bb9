package dev.layover.internal.outage;

import dev.layover.http.Request;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.function.IntFunction;

/**
 * The writes of one user that have met a rate limit one after another. A limit may be one
 * endpoint's or the user's, and only trying another lane shows which.
 *
 * @param writes how many, counting a write again only if another came between
 * @param spread whether they went to more than one endpoint
 */
public record RateLimitStreak(String lastWrite, String endpoint, int writes, boolean spread) {
  private static final int FREE_TRIES = 2;
  private static final Duration LONGEST_HOLD = Duration.ofMinutes(1);

  public static RateLimitStreak of(String writeId, Request request) {
    // A segment with a digit is taken for an id.
    String endpoint = request.method() + request.path().replaceAll("/[^/\\d]*\\d[^/]*", "/*");
    return new RateLimitStreak(writeId, endpoint, 1, false);
  }

  public RateLimitStreak then(RateLimitStreak next) {
    return next.lastWrite.equals(lastWrite)
        ? this
        : new RateLimitStreak(
            next.lastWrite, next.endpoint, writes + 1, spread || !next.endpoint.equals(endpoint));
  }

  /** Returns how long all the user's lanes wait, when the latest write waits for {@code wait}. */
  public Duration holdForAll(Duration wait, IntFunction<Duration> backoff) {
    if (spread) {
      return Collections.min(List.of(wait, LONGEST_HOLD));
    }
    return writes <= FREE_TRIES
        ? Duration.ZERO
        : Collections.min(List.of(wait, LONGEST_HOLD, backoff.apply(writes - FREE_TRIES)));
  }
}
