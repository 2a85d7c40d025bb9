package dev.layover.support;

import dev.layover.http.Request;
import dev.layover.http.Response;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;

/** An application's client with Layover in it, whichever library is behind it. */
public interface Client {
  /**
   * Makes a blocking call and reads the whole answer. The request's body is opened each time the
   * client or Layover reads it, and is streamed.
   *
   * @throws InterruptedIOException if the thread is interrupted, whose flag stays set
   */
  Response send(Request request) throws IOException;

  /** Makes the library's own kind of asynchronous call. Cancelling the future cancels the call. */
  CompletableFuture<Response> sendAsync(Request request);
}
