package dev.layover.internal.bounds;

import dev.layover.http.Response;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Transmission;
import java.io.IOException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** How the steps of a call in the background ended. */
public sealed interface Ending {
  /**
   * There is a response for the caller, whose body must be opened once and closed.
   *
   * @param head the network's last answer, if it gave one
   * @param isCopied whether reading more of the body still serves a copy of it
   * @param transmission the last request that was sent
   */
  record Answered(
      Response response,
      @Nullable ResponseHead head,
      BooleanSupplier isCopied,
      Transmission transmission)
      implements Ending {}

  /**
   * There is an exception for the caller.
   *
   * @param thrown an {@link IOException}, or unchecked
   * @param failure how far the last request got
   * @param transmission that request
   */
  record Failed(Throwable thrown, SendFailure failure, Transmission transmission)
      implements Ending {}
}
