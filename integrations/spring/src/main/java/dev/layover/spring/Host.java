package dev.layover.spring;

import dev.layover.Layover;
import dev.layover.http.Request;
import dev.layover.spi.Attachment;
import dev.layover.spi.Exchange;
import java.util.Map;

/**
 * What a container adds to the clients that it makes. The Spring Boot starter is one; applications
 * need none.
 */
public interface Host {
  /**
   * Returns the application's Layover. It is asked for at the first call or at the start, and not
   * when a client is built, so that Layover's own settings can depend on a client.
   */
  Layover layover();

  /**
   * Returns whether the application has started. Until then nothing is replayed, and the clients
   * that are built count as part of its set-up. Call {@link LayoverInterceptor#hostChanged} when
   * this changes.
   */
  boolean hasStarted();

  /** Notes what interceptors may ask of the caller's thread, as attributes that are strings. */
  void capture(Map<String, Object> attributes);

  /** Gives a thread of Layover's what {@link #capture} noted, until the result is closed. */
  Attachment.Scope restore(Map<String, Object> attributes);

  /** Takes on a call, on the caller's thread, as {@link Attachment#begin} does. */
  Exchange begin(
      String client,
      Attachment attachment,
      Request request,
      Map<String, Object> attributes,
      String settings);
}
