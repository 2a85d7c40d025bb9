package dev.layover.outbox;

import dev.layover.http.Request;
import java.io.IOException;

/** Changes a queued write just before each try, to sign it or give it a fresh CSRF token. */
@FunctionalInterface
public interface BeforeSend {
  /**
   * Returns what to send this time; the stored write stays as it is. It runs on Layover's threads,
   * several at once. If it throws or changes the origin, the try counts as a failed attempt.
   *
   * @param request what Layover would send, with credentials and real ids in place
   */
  Request apply(QueuedWrite write, Request request) throws IOException;
}
