package dev.layover.jdk.internal.send;

import org.jspecify.annotations.Nullable;

/**
 * Ends a blocking send from another thread. Only an interrupt can, and {@code sendAsync} would cost
 * each call a hop to another thread.
 */
final class Interrupter {
  // Guarded by this.
  private @Nullable Thread sender;
  private int shields;
  private boolean wanted;
  private boolean raised;

  /** Makes this thread the one to interrupt, until {@link #leave}. */
  synchronized void enter() {
    sender = Thread.currentThread();
    raise();
  }

  /** Returns whether the thread was interrupted from here, and clears its flag if so. */
  synchronized boolean leave() {
    sender = null;
    return lower();
  }

  synchronized void interrupt() {
    wanted = true;
    raise();
  }

  /** Runs code that reads or records a request's body, whose files an interrupt would close. */
  void shielded(Runnable code) {
    boolean onSender;
    synchronized (this) {
      onSender = Thread.currentThread().equals(sender);
      if (onSender) {
        shields++;
        lower();
      }
    }
    try {
      code.run();
    } finally {
      if (onSender) {
        synchronized (this) {
          shields--;
          raise();
        }
      }
    }
  }

  private void raise() {
    // An interrupt that is already there is the application's, and must stay.
    if (wanted && !raised && shields == 0 && sender != null && !sender.isInterrupted()) {
      raised = true;
      sender.interrupt();
    }
  }

  private boolean lower() {
    boolean wasRaised = raised;
    raised = false;
    if (wasRaised) {
      Thread.interrupted();
    }
    return wasRaised;
  }
}
