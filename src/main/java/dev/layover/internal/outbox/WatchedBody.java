package dev.layover.internal.outbox;

import dev.layover.http.Body;
import dev.layover.internal.crypto.BrokenSealException;
import dev.layover.store.DamagedWriteException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** Remembers a failure to read a stored body, which a client would report as any other. */
final class WatchedBody {
  private final Body stored;
  private volatile @Nullable IOException failure;

  private interface Read<T> {
    T get() throws IOException;
  }

  WatchedBody(Body stored) {
    this.stored = stored;
  }

  Body body() {
    return stored.length() <= Ledger.SMALL_BODY_BYTES
        ? stored
        : Body.of(stored.length(), this::open);
  }

  void throwAnyFailure() throws IOException {
    IOException seen = failure;
    if (seen != null) {
      throw seen;
    }
  }

  private InputStream open() throws IOException {
    return new FilterInputStream(watch(stored::open)) {
      @Override
      public int read() throws IOException {
        return watch(in::read);
      }

      @Override
      public int read(byte[] into, int offset, int length) throws IOException {
        return watch(() -> in.read(into, offset, length));
      }
    };
  }

  private <T> T watch(Read<T> read) throws IOException {
    try {
      return read.get();
    } catch (DamagedWriteException | BrokenSealException e) {
      failure = e;
      throw e;
    }
  }
}
