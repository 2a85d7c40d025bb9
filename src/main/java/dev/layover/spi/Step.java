package dev.layover.spi;

import dev.layover.http.Request;
import dev.layover.http.Response;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** What the adapter must do next for a call. */
public sealed interface Step {
  /**
   * Answer the caller with this response. Open its body exactly once, before closing the exchange,
   * and see that the stream is closed even if nobody reads it.
   *
   * @param response the answer; its body may be larger than the heap
   */
  record Serve(Response response) implements Step {}

  /**
   * Send this request through the client, then tell the observer what happened.
   *
   * @param request what to send. If its body is the very object given to {@link Attachment#begin},
   *     send the caller's own
   * @param copy if not null, gets the caller's body as it is sent. Should the network fail halfway,
   *     it must still get the rest, now or at a later {@link ReadBody}
   * @param once whether the client must not repeat the request by itself
   * @param observer hears exactly one of a response and a failure, or both if a diverted body fails
   */
  record Forward(Request request, @Nullable Recording copy, boolean once, Observer observer)
      implements Step {}

  /**
   * See that the recording holds all of the caller's body, reading only what has not been read,
   * then go on. If the body cannot be read, that exception goes to the caller.
   *
   * @param into the same recording as in any earlier step
   * @param next gives the following step
   */
  record ReadBody(Recording into, Next next) implements Step {}

  /**
   * Wait until the future completes, in any way, then go on. Stop waiting if the call is cancelled,
   * and leave the future alone.
   *
   * @param ready always completes
   * @param next gives the following step
   */
  record Await(CompletableFuture<?> ready, Next next) implements Step {}

  /** The rest of a call. Never run it for a call that has been cancelled. */
  @FunctionalInterface
  interface Next {
    /** Returns the following step. */
    Step step() throws IOException;
  }

  /** Hears the result of a {@link Forward}. */
  interface Observer {
    /** Hears that the request is about to go to the client. Never blocks or throws. */
    default void onSending(Transmission transmission) {}

    /** Says what to do with a response whose headers have arrived. Never blocks or throws. */
    Reaction onResponse(ResponseHead head);

    /** Returns the step after a failure, or throws what the caller should get. */
    Step onFailure(SendFailure failure) throws IOException;

    /** Returns whether the caller may get an answer even if the network fails. */
    default boolean mayRecover() {
      return true;
    }

    /**
     * Returns whether Layover only passes the call on. Any other must not be answered from a cache
     * of the client's own, which knows nothing of users or invalidation.
     */
    default boolean isBypassed() {
      return false;
    }
  }
}
