package dev.layover.jdk;

import static java.util.Objects.requireNonNull;

import dev.layover.Layover;
import dev.layover.jdk.internal.client.Identity;
import dev.layover.jdk.internal.client.Lifecycle;
import dev.layover.jdk.internal.client.Pools;
import dev.layover.jdk.internal.live.LiveCalls;
import dev.layover.jdk.internal.own.JdkTransport;
import dev.layover.jdk.internal.send.Lookups;
import dev.layover.spi.Attachment;
import java.io.IOException;
import java.net.Authenticator;
import java.net.CookieHandler;
import java.net.ProxySelector;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandler;
import java.net.http.HttpResponse.PushPromiseHandler;
import java.net.http.WebSocket;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import org.jspecify.annotations.Nullable;

/**
 * An {@link HttpClient} that sends its calls through Layover and then through the client it wraps.
 *
 * <pre>{@code
 * HttpClient client = LayoverHttpClient.wrap(layover, HttpClient.newHttpClient());
 * }</pre>
 *
 * <p>Besides what the wrapped client would throw, a call fails with a {@link
 * java.net.ProtocolException} if a {@code Layover-*} header is wrong, and with an {@link
 * IOException} if a write could neither be sent nor stored.
 *
 * <p>Safe for use by several threads. Closing it is optional, and leaves the {@link Layover} open.
 * The lifecycle methods of Java 21 are there on Java 17 too, where they act on this wrapper alone.
 */
public final class LayoverHttpClient extends HttpClient implements AutoCloseable {
  private final HttpClient delegate;
  private final Lifecycle lifecycle;
  private final Attachment attachment;
  private final LiveCalls calls;

  LayoverHttpClient(
      Layover layover, String name, HttpClient delegate, Supplier<HttpClient.Builder> settings) {
    Pools pools = new Pools(delegate, settings);
    Lookups lookups = new Lookups();
    this.delegate = delegate;
    this.lifecycle = new Lifecycle(pools);
    JdkTransport transport =
        new JdkTransport(pools, lookups, lifecycle, Identity.open(layover, name, delegate));
    this.attachment = layover.attach(name, transport);
    this.calls = new LiveCalls(pools, lookups, lifecycle, transport, attachment);
  }

  /** Wraps {@code client}, through which waiting writes are replayed from now on. */
  public static LayoverHttpClient wrap(Layover layover, HttpClient client) {
    return wrap(layover, "", client);
  }

  /**
   * Like {@link #wrap(Layover, HttpClient)}, for a named client, which alone replays the writes
   * made under that name. If {@code client} is a wrapper itself, what it wraps is used.
   *
   * @param name stays the same across restarts; empty for the unnamed client
   * @throws IllegalArgumentException if the name is over 128 characters or has a control character
   * @throws IllegalStateException if {@code layover} is closed
   */
  public static LayoverHttpClient wrap(Layover layover, String name, HttpClient client) {
    requireNonNull(layover, "layover");
    requireNonNull(name, "name");
    requireNonNull(client, "client");
    HttpClient bare = client instanceof LayoverHttpClient wrapper ? wrapper.delegate : client;
    return new LayoverHttpClient(layover, name, bare, () -> Pools.settingsOf(bare));
  }

  /**
   * Returns a builder whose clients are wrapped, for code that takes a builder and not a client, as
   * generated clients do. Each {@code build()} gives a new {@code LayoverHttpClient}.
   */
  public static HttpClient.Builder newBuilder(Layover layover) {
    return newBuilder(layover, "");
  }

  /**
   * Like {@link #newBuilder(Layover)}, for {@linkplain #wrap(Layover, String, HttpClient) named}
   * clients.
   */
  public static HttpClient.Builder newBuilder(Layover layover, String name) {
    return new WrappingBuilder(layover, name);
  }

  /**
   * Returns the JDK's own builder, as the inherited method does.
   *
   * @deprecated Its clients do not use Layover. Call {@link #newBuilder(Layover)}.
   */
  @Deprecated
  @SuppressWarnings("InlineMeSuggester")
  public static HttpClient.Builder newBuilder() {
    return HttpClient.newBuilder();
  }

  /**
   * Returns the JDK's own client, as the inherited method does.
   *
   * @deprecated It does not use Layover. Call {@link #newBuilder(Layover)}.
   */
  @Deprecated
  @SuppressWarnings("InlineMeSuggester")
  public static HttpClient newHttpClient() {
    return HttpClient.newHttpClient();
  }

  /**
   * Returns the id of the queued write, or nothing if this is a real answer. A write is queued
   * online too, while earlier ones wait in its lane.
   */
  public static Optional<String> queuedId(HttpResponse<?> response) {
    return response.headers().firstValue("Layover-Queued");
  }

  @Override
  public <T> HttpResponse<T> send(HttpRequest request, BodyHandler<T> handler)
      throws IOException, InterruptedException {
    return calls.send(request, handler);
  }

  @Override
  public <T> CompletableFuture<HttpResponse<T>> sendAsync(
      HttpRequest request, BodyHandler<T> handler) {
    return sendAsync(request, handler, null);
  }

  /** Pushed responses go to {@code pushHandler} and are not cached. */
  @Override
  public <T> CompletableFuture<HttpResponse<T>> sendAsync(
      HttpRequest request, BodyHandler<T> handler, @Nullable PushPromiseHandler<T> pushHandler) {
    return calls.sendAsync(request, handler, pushHandler);
  }

  /** Returns the wrapped client's builder. Layover has no part in WebSockets. */
  @Override
  public WebSocket.Builder newWebSocketBuilder() {
    return delegate.newWebSocketBuilder();
  }

  /**
   * Stops replay through this client and refuses new calls. Once the calls under way have their
   * responses, it shuts the wrapped client down. Does not block.
   */
  public void shutdown() {
    attachment.detach();
    lifecycle.shutdown();
  }

  /** Like {@link #shutdown}, but also fails the calls under way, which are not queued. */
  public void shutdownNow() {
    attachment.detach();
    lifecycle.shutdownNow();
  }

  /** Waits up to {@code duration} for a shutdown to finish, and returns whether it has. */
  public boolean awaitTermination(Duration duration) throws InterruptedException {
    return lifecycle.awaitTermination(requireNonNull(duration, "duration"));
  }

  /** Returns whether a shutdown has finished. */
  public boolean isTerminated() {
    return lifecycle.isTerminated();
  }

  /** Calls {@link #shutdown} and waits for it. An interrupt turns it into {@link #shutdownNow}. */
  @Override
  public void close() {
    attachment.detach();
    lifecycle.close();
  }

  @Override
  public Optional<CookieHandler> cookieHandler() {
    return delegate.cookieHandler();
  }

  @Override
  public Optional<Duration> connectTimeout() {
    return delegate.connectTimeout();
  }

  @Override
  public Redirect followRedirects() {
    return delegate.followRedirects();
  }

  @Override
  public Optional<ProxySelector> proxy() {
    return delegate.proxy();
  }

  @Override
  public SSLContext sslContext() {
    return delegate.sslContext();
  }

  @Override
  public SSLParameters sslParameters() {
    return delegate.sslParameters();
  }

  @Override
  public Optional<Authenticator> authenticator() {
    return delegate.authenticator();
  }

  @Override
  public Version version() {
    return delegate.version();
  }

  @Override
  public Optional<Executor> executor() {
    return delegate.executor();
  }

  @Override
  public String toString() {
    return "Layover(" + delegate + ")";
  }
}
