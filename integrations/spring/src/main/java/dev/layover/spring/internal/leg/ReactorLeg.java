package dev.layover.spring.internal.leg;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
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
  private final AtomicInteger redirectStatus;
  private volatile @Nullable ClientHttpResponse response;

  private ReactorLeg(ClientHttpRequest request, boolean buffered, AtomicInteger redirectStatus) {
    super(request, buffered);
    this.redirectStatus = redirectStatus;
  }

  static Leg of(ClientHttpRequest made, boolean buffered, Handling handling, boolean once)
      throws IOException {
    HttpClient own = held(made, HttpClient.class);
    HttpClient client = own;
    AtomicInteger redirectStatus = new AtomicInteger();
    if (handling.timeout() != null) {
      client = client.responseTimeout(handling.timeout().plusSeconds(1));
    }
    if (own.configuration().followRedirectPredicate() != null) {
      // It sends a write's body again after any redirect, even one that says that it was applied.
      client =
          handling.staysPut() || once
              ? client.followRedirect(false)
              : client.doOnRedirect(
                  (answer, connection) -> {
                    if (!sendsOn(answer.status().code())) {
                      redirectStatus.compareAndSet(0, answer.status().code());
                    }
                  });
    }
    if (client.equals(own)) {
      return new ReactorLeg(made, buffered, redirectStatus);
    }
    // The changed client shares the connections of the application's.
    var changed = new ReactorClientHttpRequestFactory(client);
    // A Spring whose requests have no executor lacks the setter too.
    Fields.find(made, Executor.class).ifPresent(executor -> changed.setExecutor(executor));
    return new ReactorLeg(
        changed.createRequest(made.getURI(), made.getMethod()), buffered, redirectStatus);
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
    return false;
  }

  @Override
  public OptionalInt redirectStatus() {
    int status = redirectStatus.get();
    return status == 0 ? OptionalInt.empty() : OptionalInt.of(status);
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
