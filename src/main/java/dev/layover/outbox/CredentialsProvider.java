package dev.layover.outbox;

import dev.layover.http.Headers;
import java.io.IOException;

/**
 * Gives a user's credentials when Layover sends for them, so that none need be stored. Its methods
 * run on Layover's threads, several at once, and may block. Where users are named, it is not asked
 * for a call that has none. Calls they make through an attached client are not queued.
 */
@FunctionalInterface
public interface CredentialsProvider {
  /**
   * Returns the headers that prove {@code user}, or none to hold that user's writes. An exception
   * holds them too.
   *
   * @param user empty if the application names no users
   */
  Headers credentials(String user) throws IOException;

  /**
   * Renews credentials that the server refused with 401. It is called once, however many writes
   * were refused. If the next try is refused as well, the user's writes are held.
   */
  default void refresh(String user) throws IOException {}
}
