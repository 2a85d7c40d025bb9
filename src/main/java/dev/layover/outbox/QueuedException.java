package dev.layover.outbox;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.Optional;

/**
 * A write on a {@code throwWhenQueued()} route is on disk, and will be sent later. It has not
 * failed: making the call again queues a second write, so keep this exception from whatever retries
 * on {@link IOException}.
 */
public final class QueuedException extends IOException {
  // Causes can form a circle.
  private static final int MAX_CAUSES = 16;

  private final String id;
  private final String reason;

  /** Creates the exception for the write with this id. */
  public QueuedException(String id, String reason) {
    super("The write is queued as " + id + " (" + reason + ") and will be sent; do not repeat it");
    this.id = requireNonNull(id, "id");
    this.reason = requireNonNull(reason, "reason");
  }

  /** Finds one in a failure or its causes, since frameworks wrap what a client throws. */
  public static Optional<QueuedException> in(Throwable failure) {
    Throwable cause = failure;
    for (int i = 0; cause != null && i < MAX_CAUSES; i++, cause = cause.getCause()) {
      if (cause instanceof QueuedException queued) {
        return Optional.of(queued);
      }
    }
    return Optional.empty();
  }

  /** Returns the id of the write, which leads to its {@linkplain Outbox#outcome outcome}. */
  public String id() {
    return id;
  }

  /** Returns why it was queued, as {@code Layover-Reason} would say. */
  public String reason() {
    return reason;
  }
}
