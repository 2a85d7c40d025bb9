package dev.layover.outbox;

import dev.layover.http.Response;
import java.io.IOException;

/** Decides what the answer to a replayed write means, for a server with its own conventions. */
@FunctionalInterface
public interface Classifier {
  /**
   * Returns the meaning of {@code response}. It runs on Layover's threads, several at once. If it
   * throws, the try counts as a failed attempt.
   *
   * @param response cut at 256 KiB, and without {@code Set-Cookie} or credential headers
   * @param standard what Layover would decide; return it to agree
   */
  Verdict classify(QueuedWrite write, Response response, Verdict standard) throws IOException;

  /** What an answer means. */
  enum Verdict {
    /** The write is done: 2xx, or 404 or 410 to a DELETE that may have been sent before. */
    DELIVERED,
    /** Try again, at the cost of an attempt: 408, 425 and most 5xx. */
    RETRY,
    /** Try again, at a cost only if other requests to the origin succeed: 502, 503, 504. */
    UNAVAILABLE,
    /** Every write to the origin waits, at no cost: 511. */
    OFFLINE,
    /** This user's writes to the origin wait, at no cost: 429. */
    RATE_LIMITED,
    /** Get new credentials, or hold the user's lanes: 401. */
    UNAUTHORIZED,
    /** Ask the route's conflict strategy: 409, 412. */
    CONFLICT,
    /** Make a dead letter that may have been applied: a redirect that was not followed. */
    REDIRECTED,
    /** Make a dead letter: any other 4xx. */
    REJECTED
  }
}
