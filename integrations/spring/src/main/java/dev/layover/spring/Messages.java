package dev.layover.spring;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpRequest;
import org.springframework.web.util.UriUtils;

/** Translates messages, with only those methods of HttpHeaders that Spring 6 and 7 share. */
final class Messages {
  // What another client may have sent as it is, but a URI cannot hold.
  private static final Pattern UNFIT =
      Pattern.compile("%(?![0-9a-fA-F]{2})|[^%\\w.~!$&'()*+,;=:@/?-]+");

  private Messages() {}

  /** A request as interceptors see it, whose headers and attributes they may change. */
  record Sendable(HttpMethod method, URI uri, HttpHeaders headers, Map<String, Object> attributes)
      implements HttpRequest {
    @Override
    public HttpMethod getMethod() {
      return method;
    }

    @Override
    public URI getURI() {
      return uri;
    }

    @Override
    public HttpHeaders getHeaders() {
      return headers;
    }

    @Override
    public Map<String, Object> getAttributes() {
      return attributes;
    }
  }

  static HttpRequest copyOf(HttpRequest request) {
    HttpHeaders headers = new HttpHeaders();
    copy(request.getHeaders(), headers);
    return new Sendable(request.getMethod(), request.getURI(), headers, request.getAttributes());
  }

  static boolean isRead(HttpMethod method) {
    return method.equals(HttpMethod.GET) || method.equals(HttpMethod.HEAD);
  }

  /** Leaves out HTTP/2's pseudo-headers, and blanks characters that could not be stored. */
  static Headers toLayover(HttpHeaders headers) {
    List<String> fields = new ArrayList<>();
    headers.forEach(
        (name, values) -> {
          if (!name.isEmpty() && name.indexOf(':') < 0) {
            values.forEach(value -> fields.addAll(List.of(blanked(name), blanked(value))));
          }
        });
    return Headers.of(fields.toArray(String[]::new));
  }

  private static String blanked(@Nullable String text) {
    return text == null ? "" : text.replace('\0', ' ').replace('\n', ' ').replace('\r', ' ');
  }

  static HttpHeaders toSpring(Headers headers) {
    HttpHeaders result = new HttpHeaders();
    headers.forEach(result::add);
    return result;
  }

  static void copy(HttpHeaders from, HttpHeaders to) {
    from.forEach((name, values) -> values.forEach(value -> to.add(name, value)));
  }

  /** Returns the request's headers, framed for its own body whatever it came with. */
  static HttpHeaders framed(Request request) {
    HttpHeaders headers =
        toSpring(
            request
                .headers()
                .without(HttpHeaders.CONTENT_LENGTH)
                .without(HttpHeaders.TRANSFER_ENCODING));
    long length = request.body().length();
    if (length > 0 || (length == 0 && !isRead(HttpMethod.valueOf(request.method())))) {
      headers.setContentLength(length);
    }
    return headers;
  }

  /** Returns the length that the headers give, or -1. */
  static long lengthIn(HttpHeaders headers) {
    try {
      return Math.max(-1, headers.getContentLength());
    } catch (NumberFormatException e) {
      return -1;
    }
  }

  static URI uriOf(Request request) {
    try {
      return new URI(request.url());
    } catch (URISyntaxException e) {
      String rest = request.url().substring(request.origin().length());
      return URI.create(
          request.origin()
              + UNFIT.matcher(rest).replaceAll(m -> UriUtils.encode(m.group(), UTF_8)));
    }
  }
}
