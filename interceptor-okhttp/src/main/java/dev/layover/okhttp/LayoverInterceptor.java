package dev.layover.okhttp;

import static java.util.Objects.requireNonNull;

import dev.layover.Layover;
import dev.layover.spi.Attachment;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import okhttp3.Call;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Response;

/**
 * Puts Layover in an OkHttp client. Prefer {@link #install(Layover, OkHttpClient.Builder)}:
 *
 * <pre>{@code
 * OkHttpClient client = LayoverInterceptor.install(layover, new OkHttpClient.Builder());
 * }</pre>
 *
 * <p>It also works as a plain application interceptor. Until it is {@linkplain #bind bound}, it can
 * replay to an origin only after the application has made a call to that origin.
 *
 * <p>Safe for use by several threads. It starts no thread and needs no closing.
 */
public final class LayoverInterceptor implements Interceptor {
  private final OkHttpTransport transport = new OkHttpTransport();
  private final Map<Call, TwinCall> twins = new ConcurrentHashMap<>();
  private final Attachment attachment;

  /** Makes an interceptor for the unnamed client. */
  public LayoverInterceptor(Layover layover) {
    this(layover, "");
  }

  /**
   * Makes an interceptor for a named client, which alone replays the writes made under that name.
   *
   * @param name stays the same across restarts; empty for the unnamed client
   * @throws IllegalArgumentException if the name is over 128 characters or has a control character
   * @throws IllegalStateException if {@code layover} is closed
   */
  public LayoverInterceptor(Layover layover, String name) {
    attachment = layover.attach(requireNonNull(name, "name"), transport);
  }

  /**
   * Makes Layover the first interceptor of {@code builder}, in place of any that it had, and
   * returns the built client, through which waiting writes are replayed from now on.
   */
  public static OkHttpClient install(Layover layover, OkHttpClient.Builder builder) {
    return install(layover, "", builder);
  }

  /**
   * Like {@link #install(Layover, OkHttpClient.Builder)}, for a named client, which alone replays
   * the writes made under that name.
   */
  public static OkHttpClient install(Layover layover, String name, OkHttpClient.Builder builder) {
    requireNonNull(builder, "builder");
    LayoverInterceptor interceptor = new LayoverInterceptor(layover, name);
    builder.interceptors().removeIf(LayoverInterceptor.class::isInstance);
    builder.interceptors().add(0, interceptor);
    OkHttpClient client = interceptor.transport.tap().addTo(builder).build();
    interceptor.bind(client);
    return client;
  }

  /**
   * Returns the id of the queued write, or nothing if this is a real answer. A write is queued
   * online too, while earlier ones wait in its lane. With Retrofit, pass {@code response.raw()}.
   */
  public static Optional<String> queuedId(Response response) {
    return Optional.ofNullable(response.header("Layover-Queued"));
  }

  /**
   * Sends replays, background reads and probes through {@code client} from now on. Give it the
   * client that this interceptor was added to.
   */
  public void bind(OkHttpClient client) {
    transport.bind(requireNonNull(client, "client"));
    attachment.transportChanged();
  }

  /**
   * {@inheritDoc}
   *
   * @throws java.net.ProtocolException if a {@code Layover-*} header is wrong
   * @throws IOException as OkHttp would, or if a write could neither be sent nor stored
   */
  @Override
  public Response intercept(Chain chain) throws IOException {
    if (chain.connection() != null) {
      throw new IllegalStateException(
          "LayoverInterceptor was added with addNetworkInterceptor, where it never sees a call that"
              + " cannot connect. Use LayoverInterceptor.install, or addInterceptor");
    }
    OwnCall own = transport.ownCall(chain.call());
    if (own != null) {
      return own.resume(chain);
    }
    TwinCall twin = twins.isEmpty() ? null : twins.get(chain.call());
    if (twin != null) {
      return twin.resume(chain);
    }
    LiveCall call = new LiveCall(chain, attachment, transport.tap(), twins);
    if (transport.remember(call.origin(), chain.call())) {
      attachment.transportChanged();
    }
    try {
      return call.run();
    } finally {
      // A nested call, such as a token refresh by a derived client, must not be the last one seen.
      transport.remember(call.origin(), chain.call());
    }
  }
}
