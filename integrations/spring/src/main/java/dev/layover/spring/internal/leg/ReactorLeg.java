package dev.layover.spring.internal.leg;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.springframework.http.client.ClientHttpRequest;
import org.springframework.http.client.ClientHttpRequestFactory;
import org.springframework.http.client.ClientHttpResponse;
import org.springframework.http.client.ReactorClientHttpRequestFactory;
import reactor.netty.Connection;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.client.HttpClientResponse;

/** A request through Reactor Netty, which drops it at an interrupt. */
final class ReactorLeg extends Leg {
  private final boolean redirects;
  private volatile @Nullable ClientHttpResponse response;

  private ReactorLeg(ClientHttpRequest request, boolean buffered, HttpClient client) {
    super(request, buffered);
    redirects = client.configuration().followRedirectPredicate() != null;
  }

  static Leg of(ClientHttpRequest made, boolean buffered, Handling handling) throws IOException {
    HttpClient client = held(made, HttpClient.class);
    if (handling.equals(Handling.AS_THE_CLIENT_IS)) {
      return new ReactorLeg(made, buffered, client);
    }
    if (handling.timeout() != null) {
      client = client.responseTimeout(handling.timeout().plusSeconds(1));
    }
    if (handling.staysPut()) {
      client = client.followRedirect(false);
    }
    // The changed client shares the connections of the application's.
    var changed = new ReactorClientHttpRequestFactory(client);
    return new ReactorLeg(changed.createRequest(made.getURI(), made.getMethod()), buffered, client);
  }

  static Optional<Duration> readTimeout(ClientHttpRequestFactory factory) {
    return Fields.find(factory, HttpClient.class)
        .map(client -> client.configuration().responseTimeout());
  }

  @Override
  public ClientHttpResponse execute(boolean endable) throws IOException {
    ClientHttpResponse answer = request.execute();
    response = answer;
    return answer;
  }

  @Override
  public void cancel() {
    ClientHttpResponse answer = response;
    if (answer != null) {
      held(answer, Connection.class).dispose();
    }
  }

  @Override
  public Reach reach() {
    return Reach.SHOWN_BY_BODY;
  }

  @Override
  public boolean mayHideRedirect() {
    return redirects && response == null;
  }

  @Override
  public Optional<Redirect> redirect() {
    return Optional.ofNullable(response)
        .map(answer -> held(answer, HttpClientResponse.class))
        .filter(answer -> answer.redirectedFrom().length > 0)
        .map(HttpClientResponse::resourceUrl)
        .map(url -> new Redirect(url, false));
  }
}
