package dev.layover.spi;

import java.util.Optional;

/**
 * One request on its way through a client, which Layover can watch and end. Each method may be
 * called from any thread at any time, and none blocks. The defaults suit a client that tells
 * nothing.
 */
public interface Transmission {
  /** A request that cannot be watched or ended. */
  Transmission UNWATCHED = new Transmission() {};

  /** Returns a number that changes whenever some of the request or of its answer has moved. */
  default long progress() {
    return 0;
  }

  /**
   * Returns whether the client sent the request again by itself, or may have, after an earlier trip
   * that could have been applied. A trip that was answered with 307, 308, 401 or 407 was not.
   */
  default boolean wasResent() {
    return false;
  }

  /**
   * Returns the answer to the request itself, if one is known to have come, even though the call
   * then failed in an interceptor or while following a redirect.
   */
  default Optional<ResponseHead> answer() {
    return Optional.empty();
  }

  /** Returns the host and port of the proxy that the request goes through, if that is known. */
  default Optional<String> proxy() {
    return Optional.empty();
  }

  /**
   * Gives up on a dead link. The send, or the reading of a diverted body, soon fails as {@link
   * SendFailure.Kind#NOT_SENT} or {@link SendFailure.Kind#UNANSWERED} and is not repeated, and the
   * application's call stays open for another answer. It does nothing to an answer that is relayed.
   */
  default void abort() {}

  /**
   * Returns the body of an answer that is relayed, if the call may go on waiting for it. That is
   * watched until the exchange is closed, and to abort it fails the call.
   */
  default Transmission relayedBody() {
    return UNWATCHED;
  }
}
