package dev.layover.retrofit;

import dev.layover.outbox.Outcome;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * How a queued write ended. Its answer is converted only when asked for, so that a body which
 * cannot be read never makes a delivered write look failed. Immutable.
 *
 * @param <T> the type of the server's answer
 */
public interface WriteOutcome<T> extends Outcome {
  /** Returns whether the server accepted the write. If not, {@link #response} may say why. */
  default boolean isDelivered() {
    return kind() == Kind.DELIVERED;
  }

  /**
   * Converts the answer with which the server accepted the write. It is null after a 204 or 205.
   *
   * @throws IOException if the write was not delivered, its answer was not a success or was not
   *     kept whole, or the converter failed
   */
  @Nullable T body() throws IOException;
}
