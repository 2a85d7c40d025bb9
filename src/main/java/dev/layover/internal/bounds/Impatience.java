package dev.layover.internal.bounds;

import dev.layover.spi.Step;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** What becomes of a call whose caller stops waiting. No method runs beside one of its steps. */
@FunctionalInterface
public interface Impatience {
  /** Returns what the caller gets in place of a late answer, or null to have it wait on. */
  @Nullable Step substitute() throws IOException;

  /** Like {@link #substitute}, for a call that was never started. */
  default @Nullable Step substituteUnsent() throws IOException {
    return substitute();
  }

  /** Hears how a call ended after its caller had the substitute. By default it reads the answer. */
  default void late(Ending ending) throws IOException {
    if (ending instanceof Ending.Answered answered) {
      try (InputStream body = answered.response().body().open()) {
        byte[] chunk = new byte[8192];
        while (answered.isCopied().getAsBoolean() && body.read(chunk) >= 0) {
          // Reading it is what copies it into the cache.
        }
      }
    }
  }
}
