package dev.layover.outbox;

import java.time.Duration;
import java.util.Optional;

/**
 * What a drain achieved: one spell of replay, from its first send until nothing more can go.
 * Immutable.
 */
public interface DrainResult {
  /** Returns how many writes this instance delivered. */
  long delivered();

  /** Returns how many writes this instance made dead letters. */
  long died();

  /** Returns how many writes still wait. */
  long waiting();

  /**
   * Returns how long after the drain's end the next write is due, erring on the early side. It is
   * empty if none waits, or if only the application can free them: they are paused, forced offline
   * or without a client.
   */
  default Optional<Duration> nextDue() {
    return Optional.empty();
  }
}
