package dev.layover.internal.cache;

import java.io.Closeable;
import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Closes what nobody is waiting for. */
final class Quietly {
  private static final Logger LOG = LoggerFactory.getLogger(Quietly.class);

  private Quietly() {}

  static void close(Closeable unused) {
    try {
      unused.close();
    } catch (IOException e) {
      LOG.debug("Could not close a body that nobody reads", e);
    }
  }
}
