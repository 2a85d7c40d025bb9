package dev.layover.internal.engine;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What closing a Layover does, in the reverse of the order in which it was opened. */
final class Shutdown {
  private static final Logger LOG = LoggerFactory.getLogger(Shutdown.class);

  private final Deque<AutoCloseable> steps = new ArrayDeque<>();
  private final AtomicBoolean begun = new AtomicBoolean();

  /** Adds a step that runs before all those added so far. */
  void first(AutoCloseable step) {
    steps.push(step);
  }

  boolean hasBegun() {
    return begun.get();
  }

  void run() {
    runAfter(() -> {});
  }

  // Every 202 is on disk already, so a failure here loses nothing and need not reach the caller.
  void runAfter(AutoCloseable firstStep) {
    if (begun.compareAndSet(false, true)) {
      first(firstStep);
      for (AutoCloseable step : steps) {
        try {
          step.close();
        } catch (Exception e) {
          LOG.warn("Could not close cleanly; the next start will recover", e);
        }
      }
    }
  }
}
