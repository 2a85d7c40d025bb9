package dev.layover.jdk.internal.live;

import dev.layover.http.Request;
import dev.layover.jdk.internal.client.NewerJava;
import dev.layover.jdk.internal.client.TlsSessions;
import dev.layover.jdk.internal.send.Details;
import dev.layover.jdk.internal.send.Messages;
import dev.layover.spi.ResponseHead;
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
  private final @Nullable SSLSession session;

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
    this(
        request,
        head,
        body,
        network,
        before,
        network == null ? null : network.sslSession().orElse(null));
  }

  private SyntheticResponse(
      HttpRequest request,
      ResponseInfo head,
      @Nullable T body,
      @Nullable HttpResponse<?> network,
      @Nullable HttpResponse<?> before,
      @Nullable SSLSession session) {
    this.session = session;
    this.before = before;
    this.request = request;
    this.head = head;
    this.body = body;
    this.network = network;
  }

  /** Returns an answer that Layover serves, looking like the server's that it was made from. */
  static <T> HttpResponse<T> served(
      HttpRequest made,
      ResponseInfo head,
      @Nullable T body,
      @Nullable ResponseHead source,
      TlsSessions sessions) {
    if (source == null) {
      return new SyntheticResponse<>(made, head, body, null, null);
    }
    String redirectedTo = source.redirectedTo();
    HttpResponse<?> network = Details.response(source.details());
    if (network != null) {
      return new SyntheticResponse<>(
          redirectedTo == null ? made : network.request(), head, body, network, null);
    }
    HttpRequest last =
        redirectedTo == null
            ? made
            : Redirects.movedTo(made, Messages.uriOf(Request.of("GET", redirectedTo))).build();
    return new SyntheticResponse<>(
        last, head, body, null, null, sessions.with(last.uri()).orElse(null));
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
    return Optional.ofNullable(session);
  }

  /** Overrides the method that Java 25 added. */
  public Optional<String> connectionLabel() {
    return network == null ? Optional.empty() : NewerJava.connectionLabel(network);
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
