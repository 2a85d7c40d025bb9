package dev.layover.outbox;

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
}
