package dev.layover.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import okhttp3.Headers;

/**
 * What the proxy sends to its caller.
 *
 * @param length of the body, or -1 if it is unknown
 */
record Answer(int status, String reason, Headers headers, long length, InputStream body)
    implements Closeable {

  static Answer ofJson(int status, Headers headers, JsonNode json) {
    byte[] body = (Json.write(json) + "\n").getBytes(UTF_8);
    Headers typed = headers.newBuilder().set("Content-Type", "application/json").build();
    return new Answer(status, "", typed, body.length, new ByteArrayInputStream(body));
  }

  @Override
  public void close() throws IOException {
    body.close();
  }
}
