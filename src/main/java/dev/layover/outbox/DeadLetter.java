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
