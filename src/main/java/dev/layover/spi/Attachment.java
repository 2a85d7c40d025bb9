package dev.layover.spi;

import dev.layover.http.Request;
import java.util.concurrent.Executor;

/** One HTTP client's link to a Layover. Safe for use by several threads. */
public interface Attachment {
  /**
   * Takes on a call. Call this on the caller's own thread, because it notes the current user and
   * whether the call is nested in another. It never blocks.
   *
   * @param request the call as it was made, with {@code Content-Type} among its headers. Layover
   *     never opens the body: it stands for the caller's own and gives its length
   * @param duplex whether the body is still written after the response arrives
   * @param clientSettings whatever else the adapter needs to repeat the call; stored with a write
   */
  Exchange begin(Request request, boolean duplex, String clientSettings);

  /**
   * Marks this thread as inside a call until the result is closed. A call begun meanwhile, such as
   * an interceptor's token refresh, is never queued.
   */
  Scope enterCall();

  /** Returns threads on which an {@link Exchange} may block. It works after close() too. */
  Executor executor();

  /** Says that {@link Transport#canSend} may now be true where it was false. */
  void transportChanged();

  /** Stops replay through this client, and cancels what Layover is sending through it. */
  void detach();

  /** A stretch of work on one thread. */
  interface Scope extends AutoCloseable {
    @Override
    void close();
  }
}
