package dev.layover.cli.proxy.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.layover.cli.terminal.AsciiJson;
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
public record ProxyResponse(
    int status, String reason, Headers headers, long length, InputStream body)
    implements Closeable {

  public static ProxyResponse withoutBody(int status, Headers headers) {
    return new ProxyResponse(status, "", headers, 0, InputStream.nullInputStream());
  }

  public static ProxyResponse ofJson(int status, Headers headers, JsonNode json) {
    return ofText(status, headers, "application/json", AsciiJson.write(json) + "\n");
  }

  public static ProxyResponse ofText(int status, Headers headers, String type, String text) {
    byte[] body = text.getBytes(UTF_8);
    Headers typed = headers.newBuilder().set("Content-Type", type).build();
    return new ProxyResponse(status, "", typed, body.length, new ByteArrayInputStream(body));
  }

  public ProxyResponse withHeaders(Headers others) {
    return new ProxyResponse(status, reason, others, length, body);
  }

  @Override
  public void close() throws IOException {
    body.close();
  }
}
