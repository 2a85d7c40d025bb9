package dev.layover.internal.outbox.admin;

import java.io.IOException;
import java.io.UncheckedIOException;

/** Runs store work for the admin interfaces, which throw no checked exception. */
final class UncheckedIo {
  private UncheckedIo() {}

  interface StoreCall<T> {
    T run() throws IOException;
  }

  interface StoreWork {
    void run() throws IOException;
  }

  static void run(StoreWork work) {
    call(
        () -> {
          work.run();
          return true;
        });
  }

  static <T> T call(StoreCall<T> work) {
    try {
      return work.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
