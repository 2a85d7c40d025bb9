package dev.layover.outbox;

/** What one spell of sending achieved. Immutable. */
public interface DrainResult {
  /** Returns how many writes this instance delivered. */
  long delivered();

  /** Returns how many writes this instance made dead letters. */
  long dead();

  /** Returns how many writes still wait. */
  long waiting();
}
