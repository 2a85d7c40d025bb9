package dev.layover.http;

import static java.util.Objects.requireNonNull;

/** An immutable HTTP response. The {@code with} methods return changed copies. */
public final class Response {
  private final int status;
  private final Headers headers;
  private final Body body;

  private Response(int status, Headers headers, Body body) {
    this.status = status;
    this.headers = requireNonNull(headers, "headers");
    this.body = requireNonNull(body, "body");
  }

  /** Returns a response made of these parts. */
  public static Response of(int status, Headers headers, Body body) {
    return new Response(status, headers, body);
  }

  /** Returns the status code. */
  public int status() {
    return status;
  }

  /** Returns whether the status is 2xx. */
  public boolean isSuccessful() {
    return status / 100 == 2;
  }

  /** Returns the headers. */
  public Headers headers() {
    return headers;
  }

  /** Returns the body, which is empty if there is none. */
  public Body body() {
    return body;
  }

  /** Returns this response with other headers. */
  public Response withHeaders(Headers headers) {
    return new Response(status, headers, body);
  }

  /** Returns this response with another body. */
  public Response withBody(Body body) {
    return new Response(status, headers, body);
  }

  @Override
  public String toString() {
    return "HTTP " + status;
  }
}
