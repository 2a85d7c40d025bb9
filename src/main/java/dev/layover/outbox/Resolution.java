package dev.layover.outbox;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Request;

/** How a {@link ConflictStrategy} settles a conflict. */
public sealed interface Resolution {
  /**
   * Send this request, with the {@code ETag} of the server's version as its {@code If-Match} and a
   * new idempotency key, unless it is unchanged and may have been applied.
   *
   * @param request a write to the same origin, with a body of known length
   */
  record Send(Request request) implements Resolution {
    /** Refuses null. */
    public Send {
      requireNonNull(request, "request");
    }
  }

  /** Keep the server's version. The write ends as {@link Outcome.Kind#CONFLICT_LOST}. */
  record KeepTheirs() implements Resolution {}

  /**
   * Make a dead letter, for a person to settle.
   *
   * @param why becomes its {@link QueuedWrite#lastError}
   */
  record GiveUp(String why) implements Resolution {
    /** Refuses null. */
    public GiveUp {
      requireNonNull(why, "why");
    }
  }
}
