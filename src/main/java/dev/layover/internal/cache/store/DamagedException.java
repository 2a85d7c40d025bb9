package dev.layover.internal.cache.store;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Stored bytes are not what was written, or were written with another key or format. */
public final class DamagedException extends IOException {
  public DamagedException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
