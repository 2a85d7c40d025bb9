package dev.layover.outbox;

import dev.layover.http.Response;
import java.util.Optional;

/** How a queued write ended. Immutable. */
public interface Outcome {
  /** Returns the id of the write. */
  String id();

  /** Returns how it ended. */
  Kind kind();

  /**
   * Returns the server's last answer, without {@code Set-Cookie}. A body over 256 KiB is cut there
   * and marked {@code Layover-Truncated: true}, as is one that broke off.
   */
  Optional<Response> response();

  /** Returns the id of the write that took its place, if it was {@link Kind#REPLACED}. */
  Optional<String> replacedBy();

  /** The ways in which a write leaves the outbox. */
  enum Kind {
    /** The server accepted it. */
    DELIVERED,
    /** It is a dead letter. Retrying it gives it another outcome. */
    DEAD,
    /** The application cancelled it while it waited. */
    CANCELLED,
    /** The application discarded its dead letter. */
    DISCARDED,
    /** A newer write with the same replace key took its place. */
    REPLACED,
    /** Its route's conflict strategy kept the server's version. */
    CONFLICT_LOST,
    /** It was the oldest in a full outbox that was told to make room. */
    EVICTED
  }
}
