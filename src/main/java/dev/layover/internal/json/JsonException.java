package dev.layover.internal.json;

import java.io.IOException;

/** A body cannot be read or merged as JSON. The message never quotes a value. */
public final class JsonException extends IOException {
  public JsonException(String message) {
    super(message);
  }
}
