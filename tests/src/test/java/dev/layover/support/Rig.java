package dev.layover.support;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.layover.Layover;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.okhttp.LayoverInterceptor;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Proxy;
import java.net.http.HttpClient;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import okhttp3.ConnectionPool;
import okhttp3.Dispatcher;
import okhttp3.OkHttpClient;
import org.springframework.http.client.ClientHttpRequestFactory;
import org.springframework.web.client.RestClient;

/** One test's directory, {@link Api}, Layover and clients. */
public final class Rig implements AutoCloseable {
  private static final OkHttpClient OKHTTP =
      new OkHttpClient.Builder()
          .proxy(Proxy.NO_PROXY)
          .sslSocketFactory(
              Certificates.CLIENT.getSocketFactory(), Certificates.TRUST.trustManager())
          .build();

  private final Wire wire;
  private final Path root;
  private final Api api;
  private final ConnectionPool pool = new ConnectionPool();
  private final Dispatcher dispatcher = new Dispatcher();
  private final SpringFactories springFactories = new SpringFactories();
  private final List<Api> apis = new ArrayList<>();
  private Duration timeout = Duration.ofSeconds(30);
  private UnaryOperator<Layover.Builder> options = builder -> builder;
  private volatile Layover layover;
  private volatile Client client;

  /** Starts the API. Tests usually get a rig from {@link BothClients} or {@link EveryWire}. */
  public Rig(Wire wire) {
    this.wire = wire;
    try {
      this.root = Files.createTempDirectory("layover-test");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    this.api = newApi();
    dispatcher.setMaxRequestsPerHost(dispatcher.getMaxRequests());
  }

  /** Returns the id in a 202, and fails the test on any other response. */
  public static String id(Response response) {
    assertThat(response.status()).as("the status of a queued write").isEqualTo(202);
    return response
        .headers()
        .first("Layover-Queued")
        .orElseThrow(() -> new AssertionError("A 202 came without Layover-Queued"));
  }

  public Wire wire() {
    return wire;
  }

  /** Returns Layover's directory. Its parent is the test's own, for other files. */
  public Path dir() {
    return root.resolve("data");
  }

  public Api api() {
    return api;
  }

  /** Starts a server on another origin, which is closed with the rig. */
  public Api newApi() {
    Api started = new Api(wire.isHttp2());
    started.onStop(pool::evictAll);
    started.onStop(springFactories::dropIdleConnections);
    apis.add(started);
    return started;
  }

  /** Sets how long the clients made from now on wait for an answer. At first it is 30 s. */
  public Rig timeout(Duration timeout) {
    this.timeout = timeout;
    return this;
  }

  public Layover start() throws IOException {
    return start(builder -> builder);
  }

  /** Like {@link #open}, and attaches the unnamed {@link #client}. */
  public Layover start(UnaryOperator<Layover.Builder> options) throws IOException {
    open(options);
    client = newClient("");
    return layover;
  }

  /**
   * Closes any Layover and builds one with no client. Unless the options say otherwise, it retries
   * after 10 ms to 100 ms and has no health URL.
   */
  public Layover open(UnaryOperator<Layover.Builder> options) throws IOException {
    closeLayover();
    this.options = options;
    Layover.Builder builder =
        Layover.builder(dir()).retryDelay(Duration.ofMillis(10), Duration.ofMillis(100));
    layover = options.apply(builder).build();
    return layover;
  }

  /** Closes Layover and starts it with the same options. Named clients must be made again. */
  public Layover restart() throws IOException {
    return start(options);
  }

  public Layover layover() {
    return requireNonNull(layover, "start() comes first");
  }

  public Client client() {
    return requireNonNull(client, "start() comes first");
  }

  /** Attaches another client. An empty name is the unnamed client. */
  public Client newClient(String name) {
    return newClient(name, wire);
  }

  /** Attaches a client of the library that {@code kind} names. */
  public Client newClient(String name, Wire kind) {
    if (kind.isSpring()) {
      return new SpringCaller(
          dev.layover.spring.LayoverInterceptor.install(layover(), name, spring()));
    }
    return kind.isOkHttp()
        ? new OkHttpCaller(LayoverInterceptor.install(layover(), name, okHttp()))
        : new JdkCaller(LayoverHttpClient.wrap(layover(), name, jdk().build()), timeout);
  }

  /** Returns a client without Layover. */
  public Client bareClient() {
    if (wire.isSpring()) {
      return new SpringCaller(spring().build());
    }
    return wire.isOkHttp()
        ? new OkHttpCaller(okHttp().build())
        : new JdkCaller(jdk().build(), timeout);
  }

  /** Returns a builder without Layover, for a client that trusts the API. */
  public OkHttpClient.Builder okHttp() {
    return OKHTTP.newBuilder().connectionPool(pool).dispatcher(dispatcher).readTimeout(timeout);
  }

  /** Returns a builder without Layover, for a client that trusts the API. */
  public HttpClient.Builder jdk() {
    return HttpClient.newBuilder()
        .proxy(HttpClient.Builder.NO_PROXY)
        .sslContext(Certificates.CLIENT)
        .version(wire.isHttp2() ? HttpClient.Version.HTTP_2 : HttpClient.Version.HTTP_1_1);
  }

  /** Returns a builder without Layover, on the request factory that the wire names. */
  public RestClient.Builder spring() {
    return isSpringOnJdk() ? spring(jdk()) : spring(springFactories.other(wire, timeout));
  }

  /**
   * Like {@link #spring()}, on this client. A test that needs one is skipped on other factories.
   */
  public RestClient.Builder spring(HttpClient.Builder jdk) {
    assumeTrue(isSpringOnJdk(), "The test sets options of the JDK's client");
    return spring(SpringFactories.jdk(jdk.build(), timeout));
  }

  private RestClient.Builder spring(ClientHttpRequestFactory factory) {
    RestClient.Builder builder = RestClient.builder().requestFactory(factory);
    return wire.hasInterceptor()
        ? builder.requestInterceptor((request, body, next) -> next.execute(request, body))
        : builder;
  }

  public boolean isSpringOnJdk() {
    return wire == Wire.SPRING_JDK || wire == Wire.SPRING_H2;
  }

  /** Returns a request to the API, with a JSON body unless that is null. */
  public Request request(String method, String path, String body, String... headers) {
    assumeTrue(
        wire != Wire.SPRING_SIMPLE || !method.equals("PATCH"), "HttpURLConnection has no PATCH");
    Request request = Request.of(method, api.url(path)).withHeaders(Headers.of(headers));
    if (body == null) {
      return request;
    }
    return request.headers().has("Content-Type")
        ? request.withBody(Body.of(body))
        : request.withBody(Body.of(body)).withHeader("Content-Type", "application/json");
  }

  public Response get(String path, String... headers) throws IOException {
    return send("GET", path, null, headers);
  }

  /** Sends a {@link #request} through the unnamed client. */
  public Response send(String method, String path, String body, String... headers)
      throws IOException {
    return client().send(request(method, path, body, headers));
  }

  private void closeLayover() throws IOException {
    client = null;
    if (layover != null) {
      layover.close(Duration.ZERO);
    }
  }

  @Override
  public void close() throws IOException {
    try {
      closeLayover();
    } finally {
      dispatcher.cancelAll();
      dispatcher.executorService().shutdown();
      pool.evictAll();
      springFactories.close();
      for (Api started : apis) {
        started.close();
      }
      try (Stream<Path> files = Files.walk(root)) {
        for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
          Files.deleteIfExists(file);
        }
      }
    }
  }
}
