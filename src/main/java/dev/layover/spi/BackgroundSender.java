package dev.layover.spi;

import dev.layover.http.Request;
import java.io.IOException;
import java.time.Duration;

/**
 * Sends as one call of the application's would, through its own client and with its tags, but apart
 * from it: the caller can be given another answer while the request carries on.
 */
public interface BackgroundSender {
  /**
   * Makes a request ready to send, as {@link Step.Forward} would send it. Layover runs it on a
   * thread of its own, perhaps after the exchange is closed, and cancels it if the caller gives up
   * or it takes too long. Never blocks.
   *
   * @param request its body can be opened again, unless it is the empty one of the caller's read
   * @param once whether the client must not repeat the request by itself
   * @param patience how long the caller waits at most. A time-out for the answer that is longer
   *     than this is the caller's concern no more, and must not end the request
   */
  Transport.Sending prepare(Request request, boolean once, Duration patience) throws IOException;
}
