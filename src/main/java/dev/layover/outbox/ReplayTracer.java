package dev.layover.outbox;

import dev.layover.http.Request;
import java.util.Map;

/**
 * Carries context, such as a trace or a log's fields, from a write's call to each of its replays.
 * Its methods run on several threads at once. What they throw is logged, and the write goes on.
 */
public interface ReplayTracer {
  /**
   * Returns what to store with a write, should it be queued. It runs for each call with an unsafe
   * method, on the thread that hands the call to Layover, and must not block. Up to 32 entries and
   * 4,096 characters are kept; an entry that would pass either limit is left out.
   *
   * @param request its body cannot be opened
   */
  Map<String, String> capture(Request request);

  /**
   * Begins one try of a write, on the thread that will run the client and end it.
   *
   * @param captured what {@link #capture} gave, perhaps before a restart; empty if nothing
   */
  Replay begin(QueuedWrite write, Map<String, String> captured);

  /** One try of a write. */
  @FunctionalInterface
  interface Replay {
    /** Returns the request with any headers of the tracer's own. Other changes are ignored. */
    default Request propagate(Request request) {
      return request;
    }

    /**
     * Ends the try, however it went.
     *
     * @param status of the API's answer, or 0 if none came
     * @param failure why the write was not delivered, in words; empty if it was
     */
    void end(int status, String failure);
  }
}
