package dev.layover.spring;

import static java.util.Objects.requireNonNull;

import dev.layover.Layover;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.spi.Attachment;
import dev.layover.spi.ClientSetup;
import dev.layover.spi.Exchange;
import dev.layover.spring.internal.leg.Handling;
import dev.layover.spring.internal.leg.ReadTimeouts;
import dev.layover.spring.internal.send.Payload;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.core.Ordered;
import org.springframework.http.HttpRequest;
import org.springframework.http.ResponseEntity;
import org.springframework.http.client.ClientHttpRequestExecution;
import org.springframework.http.client.ClientHttpRequestInterceptor;
import org.springframework.http.client.ClientHttpResponse;
import org.springframework.util.function.SingletonSupplier;
import org.springframework.web.client.RestClient;
import org.springframework.web.client.RestTemplate;

/**
 * Puts Layover in a {@link RestClient} or a {@link RestTemplate}, as its outermost interceptor.
 *
 * <pre>{@code
 * RestClient client = LayoverInterceptor.install(layover, RestClient.builder());
 * }</pre>
 *
 * <p>The client's other interceptors run after Layover, so they see each replay, and their failing
 * to reach a server is an outage. Safe for use by several threads. It needs no closing.
 */
@SuppressWarnings("removal") // Spring 7.1 deprecates RestTemplate.
public final class LayoverInterceptor implements ClientHttpRequestInterceptor, Ordered {
  private final String name;
  private final KnownChains chains;
  private final @Nullable Host host;
  private final Supplier<Attachment> attachment;

  /**
   * For a {@link Host}: makes the interceptor for its clients of one name.
   *
   * @param name stays the same across restarts; empty for the unnamed client
   */
  public LayoverInterceptor(Host host, String name) {
    this(host::layover, name, host);
  }

  private LayoverInterceptor(Supplier<Layover> layover, String name, @Nullable Host host) {
    KnownChains known = new KnownChains(!requireNonNull(name, "name").isEmpty());
    this.name = name;
    this.chains = known;
    this.host = host;
    this.attachment =
        SingletonSupplier.of(() -> layover.get().attach(name, new SpringTransport(known, host)));
  }

  /**
   * Builds a client with Layover in it, through which waiting writes are replayed from now on. The
   * builder is left as it was. A client made from it with {@code mutate()} replays its own writes.
   */
  public static RestClient install(Layover layover, RestClient.Builder builder) {
    return install(layover, "", builder);
  }

  /**
   * Like {@link #install(Layover, RestClient.Builder)}, for a named client, which alone replays the
   * writes made under that name.
   *
   * @param name stays the same across restarts; empty for the unnamed client
   * @throws IllegalArgumentException if the name is over 128 characters or has a control character
   * @throws IllegalStateException if {@code layover} is closed
   */
  public static RestClient install(Layover layover, String name, RestClient.Builder builder) {
    requireNonNull(builder, "builder");
    return new LayoverInterceptor(() -> layover, name, null).build(builder, true);
  }

  /**
   * Makes Layover the first interceptor of a template, in place of any that it had. Call it last,
   * since waiting writes are replayed from now on through the template as it is.
   */
  public static RestTemplate install(Layover layover, RestTemplate template) {
    return install(layover, "", template);
  }

  /** Like {@link #install(Layover, RestTemplate)}, for a client with a name. */
  public static RestTemplate install(Layover layover, String name, RestTemplate template) {
    requireNonNull(template, "template");
    LayoverInterceptor interceptor = new LayoverInterceptor(() -> layover, name, null);
    interceptor.putFirstIn(template.getInterceptors());
    interceptor.bind(template);
    return template;
  }

  /**
   * Returns the id of the queued write, or nothing if this is a real answer. A write is queued
   * online too, while earlier ones wait in its lane.
   */
  public static Optional<String> queuedId(ResponseEntity<?> response) {
    return Optional.ofNullable(response.getHeaders().getFirst("Layover-Queued"));
  }

  /**
   * For a {@link Host}: returns a builder that stands in for {@code builder}, and gives each client
   * that it or a clone builds to the interceptor that is chosen at that moment.
   */
  public static RestClient.Builder watch(
      RestClient.Builder builder, Supplier<LayoverInterceptor> choice) {
    return Proxies.builder(
        Proxies.plain(builder),
        plain -> {
          LayoverInterceptor chosen = choice.get();
          return chosen.build(plain, chosen.isStarting());
        });
  }

  /** Makes this the first of a client's interceptors, in place of any other of Layover's. */
  public void putFirstIn(List<ClientHttpRequestInterceptor> interceptors) {
    interceptors.removeIf(LayoverInterceptor.class::isInstance);
    interceptors.add(0, this);
  }

  /** For a {@link Host}: replays through the template, as it is now. */
  public void bind(RestTemplate template) {
    know(ClientChain.behind(template.getRequestFactory()), host == null || isStarting());
  }

  /**
   * For a {@link Host}: replays through a client of this builder's, as it is now.
   *
   * @param setUp whether the application builds that client as it starts, and not only later
   */
  public void bind(RestClient.Builder builder, boolean setUp) {
    ClientChain chain = ClientChain.in(Proxies.plain(builder).clone().build());
    if (!setUp) {
      chains.expect(chain);
    }
    know(chain, setUp);
  }

  /** For a {@link Host}: says that it has started. */
  public void hostChanged() {
    attachment.get().transportChanged();
  }

  private boolean isStarting() {
    return host != null && !host.hasStarted();
  }

  private RestClient build(RestClient.Builder builder, boolean declared) {
    RestClient.Builder own = Proxies.plain(builder).clone();
    RestClient bare = own.build();
    ClientChain found = ClientChain.in(bare);
    // If the builder was given no factory, Spring would make another for each client.
    own.requestFactory(found.factory());
    RestClient client;
    if (ClientChain.holdsBodies(bare)) {
      client = own.clone().requestInterceptors(this::putFirstIn).build();
      know(ClientChain.in(client), declared);
    } else {
      client =
          own.clone()
              .requestFactory((uri, method) -> new StreamingRequest(this, found, uri, method))
              .build();
      know(found, declared);
    }
    return Proxies.client(
        client, () -> Proxies.builder(own.clone(), derived -> build(derived, false)));
  }

  private ClientSetup know(ClientChain chain, boolean declared) {
    ClientSetup setup = chains.add(chain, declared);
    if (!isStarting()) {
      attachment.get().transportChanged();
    }
    return setup;
  }

  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  /**
   * {@inheritDoc}
   *
   * @throws java.net.ProtocolException if a {@code Layover-*} header is wrong
   * @throws IOException as the client would, or if a write could neither be sent nor stored
   */
  @Override
  public ClientHttpResponse intercept(
      HttpRequest request, byte[] body, ClientHttpRequestExecution execution) throws IOException {
    return call(ClientChain.of(request), request, Payload.of(body));
  }

  ClientHttpResponse call(ClientChain chain, HttpRequest original, Payload body)
      throws IOException {
    try {
      Request request = translate(original, body);
      if (request == null) {
        Journey.Terms terms =
            new Journey.Terms(Handling.AS_THE_CLIENT_IS, false, false, Headers.of());
        Journey untouched = new Journey(chain, Messages.copyOf(original), body, terms);
        untouched.send();
        return untouched.response();
      }
      try (Exchange exchange = begin(chain, original, request)) {
        LiveCall call =
            new LiveCall(attachment.get(), exchange, chain, original, request, body, host);
        ReadTimeouts.of(chain.factory()).ifPresent(exchange::callerTimeout);
        exchange.sendInBackgroundWith(call);
        return call.run(exchange);
      }
    } catch (Journey.InterceptorFailure e) {
      throw e.fault;
    }
  }

  /** Returns null for what is not HTTP until an interceptor has made it so. */
  private static @Nullable Request translate(HttpRequest original, Payload body) {
    Request request;
    try {
      request = Request.of(original.getMethod().name(), original.getURI().toASCIIString());
    } catch (IllegalArgumentException e) {
      return null;
    }
    return request
        .withHeaders(Messages.toLayover(original.getHeaders()))
        .withBody(
            Body.of(
                body.length(),
                () -> {
                  throw new IOException("Layover does not open the caller's body");
                }));
  }

  private Exchange begin(ClientChain chain, HttpRequest original, Request request) {
    ClientSetup setup = chains.setupOf(chain);
    if (setup == null) {
      setup = know(chain, isStarting());
    }
    Map<String, Object> attributes = original.getAttributes();
    String identity = chains.identityOf(chain, setup);
    if (!chain.interceptors().isEmpty()) {
      identity += CallSettings.digestOf(attributes);
      if (host != null) {
        host.capture(attributes);
      }
    }
    String settings = CallSettings.encode(setup, identity, attributes);
    return host == null
        ? attachment.get().begin(request, false, settings)
        : host.begin(name, attachment.get(), request, attributes, settings);
  }
}
