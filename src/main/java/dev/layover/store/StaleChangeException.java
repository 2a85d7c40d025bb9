package dev.layover.store;

import java.io.IOException;

/** A write was not as a change expected: gone, changed, leased to another, or already there. */
public final class StaleChangeException extends IOException {
  /** Creates the exception with a message that names the write. */
  public StaleChangeException(String message) {
    super(message);
  }
}
