package dev.layover.outbox;

import dev.layover.http.Request;
import dev.layover.http.Response;
import java.io.IOException;

/** Shows a write in the answer to a read before the server has it. */
@FunctionalInterface
public interface Overlay {
  /**
   * Returns {@code response} as it will be once {@code write} is applied, or that very object if
   * the write does not touch it. It is called for each of the user's writes to the origin, in
   * order, that the response does not yet reflect. It runs on the caller's thread or one of
   * Layover's. If it throws, that write is not shown.
   */
  Response apply(Request read, Response response, QueuedWrite write) throws IOException;
}
