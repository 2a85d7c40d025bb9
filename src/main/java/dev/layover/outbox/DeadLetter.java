package dev.layover.outbox;

import java.time.Instant;
import java.util.Optional;

/** An immutable view of a write that Layover gave up on. {@link #lastError} says why in words. */
public interface DeadLetter extends QueuedWrite {
  /** Returns why Layover gave up. */
  Reason reason();

  /** Returns when it gave up. */
  Instant diedAt();

  /** Returns the versions to choose between, if the reason is {@link Reason#CONFLICT}. */
  Optional<Conflict> conflict();

  /**
   * Returns whether a later write has been delivered since this one died, which sending this one
   * would undo: the same user's PUT, PATCH or DELETE to the URL of this PUT, PATCH or DELETE, or a
   * write that would have replaced this one in the outbox.
   */
  default boolean isOvertaken() {
    return false;
  }

  /** Why a write became a dead letter. */
  enum Reason {
    /** The server refused it. */
    REJECTED,
    /** It failed as often as {@code maxAttempts} allows. */
    ATTEMPTS_USED_UP,
    /** It waited longer than its route's {@code expireAfter}. */
    EXPIRED,
    /** It got no clear answer, and sending it again could apply it twice. */
    UNCONFIRMED,
    /** The server answered with a redirect, which may or may not mean success. */
    REDIRECTED,
    /** The server refused its credentials, and Layover has no way to get others. */
    UNAUTHORIZED,
    /** The resource changed on the server, and no strategy settled it. */
    CONFLICT,
    /** It uses a temporary id whose create died, was removed or gave no real id. */
    DEPENDENCY_FAILED,
    /** What was stored of it is damaged. */
    DAMAGED
  }
}
