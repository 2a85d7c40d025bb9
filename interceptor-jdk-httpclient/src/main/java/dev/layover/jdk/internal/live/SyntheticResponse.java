package dev.layover.jdk.internal.live;

import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.ResponseInfo;
import java.util.Optional;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/** A response that Layover made, or one from the network with something changed. */
final class SyntheticResponse<T> implements HttpResponse<T> {
  private final HttpRequest request;
  private final ResponseInfo head;
  private final @Nullable T body;
  private final @Nullable HttpResponse<?> network;
  private final @Nullable HttpResponse<?> before;

  /** A status line and headers, as a {@link HttpResponse.BodyHandler} gets them. */
  record Head(int statusCode, HttpHeaders headers, HttpClient.Version version)
      implements ResponseInfo {
    static Head of(HttpResponse<?> response) {
      return new Head(response.statusCode(), response.headers(), response.version());
    }
  }

  /**
   * @param network the response that this stands for
   * @param before the response that came before all of {@code network}'s history
   */
  SyntheticResponse(
      HttpRequest request,
      ResponseInfo head,
      @Nullable T body,
      @Nullable HttpResponse<?> network,
      @Nullable HttpResponse<?> before) {
    this.before = before;
    this.request = request;
    this.head = head;
    this.body = body;
    this.network = network;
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
    HttpResponse<?> prior = network == null ? null : network.previousResponse().orElse(null);
    if (prior == null || before == null) {
      return Optional.ofNullable((HttpResponse<T>) (prior == null ? before : prior));
    }
    return Optional.of(
        new SyntheticResponse<>(prior.request(), Head.of(prior), null, prior, before));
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
    return network == null ? Optional.empty() : network.sslSession();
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
