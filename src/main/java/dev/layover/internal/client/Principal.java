package dev.layover.internal.client;

import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * As whom Layover sends a request of its own.
 *
 * @param client the name of the client, or null for any
 * @param isCurrent whether the credentials that the client adds now are still the right user's
 */
public record Principal(@Nullable String client, BooleanSupplier isCurrent) {
  /** For a request that carries no credentials. */
  public static final Principal ANYONE = new Principal(null, () -> true);
}
