package dev.layover.spring.internal.leg;

import dev.layover.http.Request;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.http.HttpClient;
import java.net.http.HttpResponse;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.WeakHashMap;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import org.springframework.http.client.ClientHttpRequest;
import org.springframework.http.client.ClientHttpRequestFactory;
import org.springframework.http.client.ClientHttpResponse;
import org.springframework.http.client.JdkClientHttpRequestFactory;

/** A request through the JDK's client, which Spring cancels at an interrupt. */
final class JdkLeg extends Leg {
  // One for each of the application's clients, and no longer than that lives.
  private static final Map<HttpClient, HttpClient> ANONYMOUS =
      Collections.synchronizedMap(new WeakHashMap<>());
  private static final Map<HttpClient, HttpClient> STAYING =
      Collections.synchronizedMap(new WeakHashMap<>());

  private final HttpClient client;
  private volatile @Nullable HttpResponse<?> response;

  private JdkLeg(ClientHttpRequest request, boolean buffered, HttpClient client) {
    super(request, buffered);
    this.client = client;
  }

  static Leg of(
      ClientHttpRequestFactory factory, ClientHttpRequest made, boolean buffered, Handling handling)
      throws IOException {
    HttpClient own = held(made, HttpClient.class);
    HttpClient client = chosen(own, handling);
    boolean needsTime =
        handling.timeout() != null && factory.getClass() == JdkClientHttpRequestFactory.class;
    if (client.equals(own) && !needsTime) {
      return new JdkLeg(made, buffered, client);
    }
    // A request cannot drop its factory's time-out. Layover keeps the deadline itself.
    var untimed = new JdkClientHttpRequestFactory(client, held(made, Executor.class));
    return new JdkLeg(untimed.createRequest(made.getURI(), made.getMethod()), buffered, client);
  }

  private static boolean follows(HttpClient client) {
    return client.followRedirects() != HttpClient.Redirect.NEVER;
  }

  /** No request can turn off the client's redirects, cookies or authenticator, but a twin can. */
  private static HttpClient chosen(HttpClient own, Handling handling) {
    boolean signsIn = own.cookieHandler().isPresent() || own.authenticator().isPresent();
    if (handling.anonymous() && signsIn) {
      return ANONYMOUS.computeIfAbsent(own, client -> twinOf(client).build());
    }
    // A subclass may do anything, so it is left out only to keep credentials from straying.
    boolean stock = own.getClass().getModule().equals(HttpClient.class.getModule());
    if (!handling.staysPut() || !follows(own) || !(stock || handling.anonymous())) {
      return own;
    }
    return STAYING.computeIfAbsent(
        own,
        client -> {
          HttpClient.Builder twin = twinOf(client);
          client.cookieHandler().ifPresent(twin::cookieHandler);
          client.authenticator().ifPresent(twin::authenticator);
          return twin.build();
        });
  }

  private static HttpClient.Builder twinOf(HttpClient client) {
    HttpClient.Builder twin = HttpClient.newBuilder().version(client.version());
    client.executor().ifPresent(twin::executor);
    client.connectTimeout().ifPresent(twin::connectTimeout);
    client.proxy().ifPresent(twin::proxy);
    return twin.sslContext(client.sslContext()).sslParameters(client.sslParameters());
  }

  @Override
  public ClientHttpResponse execute(boolean endable) throws IOException {
    ClientHttpResponse answer = request.execute();
    response = held(answer, HttpResponse.class);
    return answer;
  }

  @Override
  public void cancel() {
    // Java 17 swallows an interrupt in a read of the body, and Spring's close() would drain it.
    HttpResponse<?> answer = response;
    if (answer != null && answer.body() instanceof AutoCloseable body) {
      try {
        body.close();
      } catch (Exception expectedOfABrokenBody) {
        // It is closed all the same.
      }
    }
  }

  @Override
  public Reach reach() {
    return Reach.SHOWN_BY_BODY;
  }

  @Override
  public boolean mayHideRedirect() {
    return follows(client) && response == null;
  }

  @Override
  public Optional<String> proxy() {
    return client.proxy().or(() -> Optional.ofNullable(ProxySelector.getDefault())).stream()
        .flatMap(selector -> selector.select(request.getURI()).stream().limit(1))
        .map(Proxy::address)
        .filter(InetSocketAddress.class::isInstance)
        .map(InetSocketAddress.class::cast)
        .map(address -> address.getHostString() + ":" + address.getPort())
        .findFirst();
  }

  @Override
  public Optional<Redirect> redirect() {
    HttpResponse<?> last = response;
    if (last == null) {
      return Optional.empty();
    }
    boolean moved = false;
    boolean asSent = true;
    for (HttpResponse<?> step = last.previousResponse().orElse(null);
        step != null;
        step = step.previousResponse().orElse(null)) {
      if (step.statusCode() / 100 == 3) {
        moved = true;
        asSent &= step.statusCode() >= 307 && origin(step).equals(origin(last));
      }
    }
    return moved ? Optional.of(new Redirect(last.uri().toString(), asSent)) : Optional.empty();
  }

  private static String origin(HttpResponse<?> response) {
    return Request.of("GET", response.uri().toASCIIString()).origin();
  }
}
