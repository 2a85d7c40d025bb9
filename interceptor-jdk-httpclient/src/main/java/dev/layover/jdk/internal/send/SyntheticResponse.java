package dev.layover.jdk.internal.send;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.jdk.internal.client.NewerJava;
import dev.layover.jdk.internal.client.TlsSessions;
import dev.layover.spi.ResponseHead;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.ResponseInfo;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/** A response that Layover made, or one from the network with something changed. */
public final class SyntheticResponse<T> implements HttpResponse<T> {
  private final HttpRequest request;
  private final ResponseInfo head;
  private final @Nullable T body;
  private final @Nullable HttpResponse<?> previous;
  private final @Nullable SSLSession session;
  private final @Nullable String connectionLabel;

  /** A status line and headers, as a {@link HttpResponse.BodyHandler} gets them. */
  public record Head(int statusCode, HttpHeaders headers, HttpClient.Version version)
      implements ResponseInfo {
    public static Head of(HttpResponse<?> response) {
      return new Head(response.statusCode(), response.headers(), response.version());
    }

    /** The client shows HTTP/2's status among the headers. */
    public static Head of(int status, Headers headers, HttpClient.Version version) {
      Map<String, List<String>> fields = Messages.toFields(headers);
      if (version != HttpClient.Version.HTTP_1_1) {
        fields.put(":status", List.of(Integer.toString(status)));
      }
      return new Head(status, HttpHeaders.of(fields, (name, value) -> true), version);
    }
  }

  private SyntheticResponse(
      HttpRequest request,
      ResponseInfo head,
      @Nullable T body,
      @Nullable HttpResponse<?> previous,
      @Nullable SSLSession session,
      @Nullable String connectionLabel) {
    this.request = request;
    this.head = head;
    this.body = body;
    this.previous = previous;
    this.session = session;
    this.connectionLabel = connectionLabel;
  }

  private static <T> HttpResponse<T> like(
      HttpResponse<?> network,
      HttpRequest request,
      ResponseInfo head,
      @Nullable T body,
      @Nullable HttpResponse<?> previous) {
    return new SyntheticResponse<>(
        request,
        head,
        body,
        previous,
        network.sslSession().orElse(null),
        NewerJava.connectionLabel(network).orElse(null));
  }

  public static <T> HttpResponse<T> withBody(HttpResponse<?> network, @Nullable T body) {
    return like(
        network,
        network.request(),
        Head.of(network),
        body,
        network.previousResponse().orElse(null));
  }

  /**
   * Returns the last of the client's responses, with all of them as its history, as if the request
   * had gone out just as it was {@code made}.
   */
  public static <T> HttpResponse<T> shown(
      HttpRequest made, List<HttpResponse<?>> responses, ResponseInfo head, @Nullable T body) {
    List<HttpResponse<?>> history = new ArrayList<>();
    for (HttpResponse<?> response : responses) {
      int start = history.size();
      for (HttpResponse<?> r = response; r != null; r = r.previousResponse().orElse(null)) {
        history.add(start, r);
      }
    }
    HttpRequest request = made;
    HttpResponse<?> previous = null;
    for (int i = 0; i < history.size() - 1; i++) {
      HttpResponse<?> earlier = history.get(i);
      previous = like(earlier, request, Head.of(earlier), null, previous);
      if (earlier.statusCode() / 100 == 3) {
        HttpRequest next = history.get(i + 1).request();
        HttpRequest.Builder moved = Redirects.movedTo(request, next.uri());
        request = (next.method().equals("GET") ? moved.GET() : moved).build();
      }
    }
    return like(history.get(history.size() - 1), request, head, body, previous);
  }

  /** Returns an answer that Layover serves, looking like the server's that it was made from. */
  public static <T> HttpResponse<T> served(
      HttpRequest made,
      ResponseInfo head,
      @Nullable T body,
      @Nullable ResponseHead source,
      TlsSessions sessions) {
    if (source == null) {
      return new SyntheticResponse<>(made, head, body, null, null, null);
    }
    HttpResponse<?> network = Details.response(source.details());
    if (network != null) {
      return shown(made, List.of(network), head, body);
    }
    String redirectedTo = source.redirectedTo();
    HttpRequest last =
        redirectedTo == null
            ? made
            : Redirects.movedTo(made, Messages.uriOf(Request.of("GET", redirectedTo))).build();
    return new SyntheticResponse<>(
        last, head, body, null, sessions.with(last.uri()).orElse(null), null);
  }

  @Override
  public int statusCode() {
    return head.statusCode();
  }

  @Override
  public HttpRequest request() {
    return request;
  }

  @Override
  @SuppressWarnings("unchecked") // A previous response has no body, so its type does not matter.
  public Optional<HttpResponse<T>> previousResponse() {
    return Optional.ofNullable((HttpResponse<T>) previous);
  }

  @Override
  public HttpHeaders headers() {
    return head.headers();
  }

  @Override
  public @Nullable T body() {
    return body;
  }

  @Override
  public Optional<SSLSession> sslSession() {
    return Optional.ofNullable(session);
  }

  /** Overrides the method that Java 25 added. */
  public Optional<String> connectionLabel() {
    return Optional.ofNullable(connectionLabel);
  }

  @Override
  public URI uri() {
    return request.uri();
  }

  @Override
  public HttpClient.Version version() {
    return head.version();
  }

  @Override
  public String toString() {
    return "(" + request.method() + " " + uri() + ") " + statusCode();
  }
}
