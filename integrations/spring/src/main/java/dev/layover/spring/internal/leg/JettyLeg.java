package dev.layover.spring.internal.leg;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.Request;
import org.eclipse.jetty.client.Response;
import org.eclipse.jetty.client.transport.HttpRequest;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.client.ClientHttpRequest;
import org.springframework.http.client.ClientHttpRequestFactory;
import org.springframework.http.client.ClientHttpResponse;
import org.springframework.http.client.JettyClientHttpRequestFactory;

/** A request through Jetty's client, which Spring leaves running when it stops waiting. */
final class JettyLeg extends Leg {
  private final Request sent;
  private volatile boolean begun;
  private volatile boolean committed;
  private volatile @Nullable URI answeredAt;

  private JettyLeg(ClientHttpRequest request, boolean buffered, Handling handling) {
    super(request, buffered);
    sent = held(request, Request.class);
    sent.onRequestBegin(
        beginning -> {
          begun = true;
          if (handling.anonymous()) {
            withoutStoredCookies(beginning);
          }
        });
    sent.onRequestCommit(written -> committed = true);
    if (handling.staysPut()) {
      sent.followRedirects(false);
    }
  }

  static Leg of(
      ClientHttpRequestFactory factory, ClientHttpRequest made, boolean buffered, Handling handling)
      throws IOException {
    Duration timeout = handling.timeout();
    if (timeout == null || factory.getClass() != JettyClientHttpRequestFactory.class) {
      return new JettyLeg(made, buffered, handling);
    }
    var patient = new JettyClientHttpRequestFactory(held(factory, HttpClient.class));
    patient.setReadTimeout(timeout.plusSeconds(1));
    JettyLeg leg =
        new JettyLeg(patient.createRequest(made.getURI(), made.getMethod()), buffered, handling);
    leg.sent.idleTimeout(0, TimeUnit.MILLISECONDS);
    return leg;
  }

  private void withoutStoredCookies(Request beginning) {
    List<String> own = new ArrayList<>();
    // HttpHeaders.get has another signature in Spring 7 than in 6.
    request
        .getHeaders()
        .forEach(
            (name, values) -> {
              if (name.equalsIgnoreCase(HttpHeaders.COOKIE)) {
                own.addAll(values);
              }
            });
    beginning.headers(
        fields -> {
          fields.remove(HttpHeaders.COOKIE);
          own.forEach(cookie -> fields.add(HttpHeaders.COOKIE, cookie));
        });
  }

  @Override
  public ClientHttpResponse execute(boolean endable) throws IOException {
    ClientHttpResponse answer = request.execute();
    Request answered = held(answer, Response.class).getRequest();
    // An answer to a challenge also comes from a copy of the request.
    if (!answered.getMethod().equals(sent.getMethod())
        || !answered.getURI().equals(sent.getURI())) {
      answeredAt = answered.getURI();
    }
    return answer;
  }

  @Override
  public void cancel() {
    var unused = sent.abort(new InterruptedIOException("Canceled"));
  }

  @Override
  public Reach reach() {
    // A request begins before its connection's handshake has ended.
    return committed ? Reach.SENT : begun ? Reach.UNKNOWN : Reach.NOT_SENT;
  }

  @Override
  public boolean mayHideRedirect() {
    return committed && sent.isFollowRedirects() && !(sent instanceof HttpRequest);
  }

  @Override
  public OptionalInt redirectStatus() {
    // No listener hears of an answer that the client deals with itself.
    return sent instanceof HttpRequest own
        ? own.getConversation().getExchanges().stream()
            .mapToInt(exchange -> exchange.getResponse().getStatus())
            .filter(status -> status / 100 == 3 && !sendsOn(status))
            .findFirst()
        : OptionalInt.empty();
  }

  @Override
  public Optional<Redirect> redirect() {
    return Optional.ofNullable(answeredAt).map(uri -> new Redirect(uri.toString(), false));
  }
}
