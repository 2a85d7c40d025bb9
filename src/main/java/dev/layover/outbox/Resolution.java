package dev.layover.outbox;

import dev.layover.http.Request;

/** How a {@link ConflictStrategy} settles a conflict. */
public sealed interface Resolution {
  /**
   * Send this request, with the {@code ETag} of the server's version as its {@code If-Match} and a
   * new idempotency key, unless it is unchanged and may have been applied.
   *
   * @param request to the same origin as the write
   */
  record Send(Request request) implements Resolution {}

  /** Keep the server's version. The write ends as {@link Outcome.Kind#CONFLICT_LOST}. */
  record KeepTheirs() implements Resolution {}

  /**
   * Make a dead letter, for a person to settle.
   *
   * @param why becomes its {@link QueuedWrite#lastError}
   */
  record GiveUp(String why) implements Resolution {}
}
