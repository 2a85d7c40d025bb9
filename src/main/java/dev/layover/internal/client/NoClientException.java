package dev.layover.internal.client;

import dev.layover.http.Request;
import java.io.IOException;

/** No attached client could take a request for its user, so nothing was sent. */
public final class NoClientException extends IOException {
  public NoClientException(Request request) {
    super("No attached client can send " + request);
  }
}
