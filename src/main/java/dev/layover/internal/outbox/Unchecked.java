package dev.layover.internal.outbox;

import java.io.IOException;
import java.io.UncheckedIOException;

/** Runs store work for the admin interfaces, which throw no checked exception. */
final class Unchecked {
  private Unchecked() {}

  interface Work<T> {
    T run() throws IOException;
  }

  static <T> T io(Work<T> work) {
    try {
      return work.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
