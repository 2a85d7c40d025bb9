package dev.layover.store;

import java.io.IOException;

/** What was stored for a write cannot be read back as it was, and never will be. */
public final class DamagedWriteException extends IOException {
  /** Creates the exception with a message that names the damage. */
  public DamagedWriteException(String message) {
    super(message);
  }
}
