package dev.layover.spi;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.function.BooleanSupplier;

/** Sends Layover's own requests through the application's client, past Layover itself. */
public interface Transport {
  /** Returns whether {@link #prepare} can serve this purpose for this origin now. Never blocks. */
  boolean canSend(String origin, Purpose purpose);

  /**
   * Says whether this can send for the client that made a call. Call {@link
   * Attachment#transportChanged} when the answer improves. Never blocks.
   */
  default ClientSetup.Fit fit(ClientSetup setup) {
    return setup.likeness().isEmpty() ? ClientSetup.Fit.ALIKE : ClientSetup.Fit.NONE;
  }

  /**
   * Makes a request ready to send. Never blocks.
   *
   * @throws IOException if this client cannot send it after all; {@link #canSend} must then say so
   */
  Sending prepare(Outgoing outgoing) throws IOException;

  /**
   * Says that the link to an origin has failed, so that connections made before now may be dead
   * without showing it. Never blocks.
   */
  default void distrustConnections(String origin) {}

  /** Frees what the transport itself holds, once Layover is done with it. Never blocks. */
  default void close() {}

  /** Why Layover sends a request. None uses the client's own cache. */
  enum Purpose {
    /** A queued write. Redirects are not followed, where the client allows that. */
    REPLAY,
    /** A read in the background, made as the application's own would be. */
    READ,
    /** A health check. No credentials, and redirects are not followed, where the client allows. */
    PROBE
  }

  /**
   * A request of Layover's own.
   *
   * @param request what to send; its body can be opened again and may be larger than the heap
   * @param credentials headers, also in the request, that must reach its origin as their only
   *     values
   * @param purpose why it is sent
   * @param deadline for the whole call, the response body included, in real time
   * @param once whether the client must not repeat the request by itself
   * @param clientSettings what some adapter gave to {@link Attachment#begin}, or empty
   */
  record Outgoing(
      Request request,
      Headers credentials,
      Purpose purpose,
      Duration deadline,
      boolean once,
      String clientSettings) {}

  /** One use of the client. */
  interface Sending {
    /**
     * Sends the request and blocks until the response's headers arrive. A passed deadline is a
     * network failure, not a cancellation.
     */
    Reply execute() throws SendFailure;

    /** Makes {@link #execute} and any read of the body fail soon. From any thread, at any time. */
    void cancel();

    /**
     * Gives, before {@link #execute}, a test that the request's user is still the current one. Ask
     * it before each trip, once the client has attached its credentials. If it says no, fail
     * without that trip: as {@link SendFailure.Kind#NOT_SENT}, or as {@link
     * SendFailure.Kind#CANCELLED} if an earlier trip may have been applied.
     */
    default void onlyIf(BooleanSupplier stillWanted) {}

    /**
     * Returns, after {@link #execute}, whether every redirect that the client followed was a 307 or
     * 308 within the origin. The answer is then the write's own, wherever it came from.
     */
    default boolean arrivedAsSent() {
      return false;
    }

    /** Returns the request as it travels. It can be had before {@link #execute}. */
    default Transmission transmission() {
      return Transmission.UNWATCHED;
    }
  }

  /**
   * The answer to a request of Layover's own.
   *
   * @param head its status and headers
   * @param body its body, streaming
   */
  record Reply(ResponseHead head, InputStream body) implements Closeable {
    @Override
    public void close() throws IOException {
      body.close();
    }
  }
}
