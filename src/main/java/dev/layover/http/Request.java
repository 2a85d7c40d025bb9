package dev.layover.http;

import static java.util.Objects.requireNonNull;

/**
 * An immutable HTTP request. The {@code with} methods return changed copies, and throw {@link
 * IllegalArgumentException} for what {@link #of} or {@link Headers#of} would refuse.
 */
public final class Request {
  private final String method;
  private final Address address;
  private final Headers headers;
  private final Body body;

  private Request(String method, Address address, Headers headers, Body body) {
    this.method = method;
    this.address = address;
    this.headers = requireNonNull(headers, "headers");
    this.body = requireNonNull(body, "body");
  }

  /**
   * Returns a request with no headers and an empty body.
   *
   * @throws IllegalArgumentException if the method is not a token or the URL is not absolute HTTP
   */
  public static Request of(String method, String url) {
    return new Request(checkMethod(method), Address.parse(url), Headers.of(), Body.empty());
  }

  private static String checkMethod(String method) {
    boolean token = !method.isEmpty();
    for (int i = 0; i < method.length(); i++) {
      token &= method.charAt(i) > ' ' && method.charAt(i) < 0x7f;
    }
    if (!token) {
      throw new IllegalArgumentException("A method must be one word of visible ASCII");
    }
    return method;
  }

  /** Returns the method, such as {@code POST}. */
  public String method() {
    return method;
  }

  /** Returns the origin, path and query, without any user information or fragment. */
  public String url() {
    return address.url();
  }

  /** Returns the scheme and host in lower case, with the port unless it is the default. */
  public String origin() {
    return address.origin();
  }

  /** Returns the path, percent-encoded as it is sent. */
  public String path() {
    return address.path();
  }

  /** Returns what follows the {@code ?}, percent-encoded as it is sent; empty if nothing does. */
  public String query() {
    return address.query();
  }

  /** Returns the headers. */
  public Headers headers() {
    return headers;
  }

  /** Returns the body, which is empty if there is none. */
  public Body body() {
    return body;
  }

  /** Returns this request with another method. */
  public Request withMethod(String method) {
    return new Request(checkMethod(method), address, headers, body);
  }

  /** Returns this request with another URL. */
  public Request withUrl(String url) {
    return new Request(method, Address.parse(url), headers, body);
  }

  /** Returns this request with other headers. */
  public Request withHeaders(Headers headers) {
    return new Request(method, address, headers, body);
  }

  /** Returns this request with {@code value} as the only value of header {@code name}. */
  public Request withHeader(String name, String value) {
    return withHeaders(headers.with(name, value));
  }

  /** Returns this request with another body. */
  public Request withBody(Body body) {
    return new Request(method, address, headers, body);
  }

  /** Gives the method, origin and path. The query may hold secrets and is left out. */
  @Override
  public String toString() {
    return method + " " + origin() + path();
  }
}
