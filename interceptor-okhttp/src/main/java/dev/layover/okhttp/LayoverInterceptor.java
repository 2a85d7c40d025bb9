package dev.layover.okhttp;

import static java.util.Objects.requireNonNull;

import dev.layover.Layover;
import dev.layover.okhttp.internal.wire.Makers;
import dev.layover.okhttp.internal.wire.WireTap;
import dev.layover.outbox.QueuedException;
import dev.layover.spi.Attachment;
import dev.layover.spi.ClientSetup;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import okhttp3.Call;
import okhttp3.FormBody;
import okhttp3.HttpUrl;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Request;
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
 * <p>A client derived with {@code newBuilder()} shares the interceptor, and replays its own writes.
 * After a restart they wait until a client that is set up alike makes a call or is {@linkplain
 * #register registered}.
 *
 * <p>Safe for use by several threads. It needs no closing.
 */
public final class LayoverInterceptor implements Interceptor {
  private final WireTap tap = new WireTap();
  private final OwnCalls ownCalls = new OwnCalls(tap);
  private final KnownClients clients = new KnownClients(this::transportChanged);
  private final HiddenClients hidden = new HiddenClients(this::transportChanged);
  private final Makers makers = new Makers();
  private final StoredTags tags;
  private final OkHttpTransport transport;
  private final Map<Call, TwinCall> twins = new ConcurrentHashMap<>();
  private final Map<Call, Queued> queued = Collections.synchronizedMap(new WeakHashMap<>());
  private final Attachment attachment;
  private volatile boolean anyQueued;

  /** What a call threw because its write was queued. */
  private record Queued(String method, HttpUrl url, QueuedException thrown) {}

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
    this(layover, name, new TagCodec<?>[0]);
  }

  /** Like {@link #LayoverInterceptor(Layover, String)}, and keeps these tags with its writes. */
  public LayoverInterceptor(Layover layover, String name, TagCodec<?>... tags) {
    this.tags = new StoredTags(List.of(tags));
    transport = new OkHttpTransport(clients, hidden, ownCalls, this.tags);
    attachment = requireNonNull(layover, "layover").attach(requireNonNull(name, "name"), transport);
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
    return install(layover, name, builder, new TagCodec<?>[0]);
  }

  /**
   * Like {@link #install(Layover, String, OkHttpClient.Builder)}, and keeps these tags with its
   * writes.
   */
  public static OkHttpClient install(
      Layover layover, String name, OkHttpClient.Builder builder, TagCodec<?>... tags) {
    requireNonNull(builder, "builder");
    LayoverInterceptor interceptor = new LayoverInterceptor(layover, name, tags);
    builder.interceptors().removeIf(LayoverInterceptor.class::isInstance);
    builder.interceptors().add(0, interceptor);
    OkHttpClient client = interceptor.makers.recognizable(interceptor.tap.addTo(builder).build());
    interceptor.bind(client);
    return client;
  }

  /**
   * Makes a derived client known before its first call, so that the writes of an earlier run that
   * wait for one like it go out now. Returns the client to use: {@code client}, or where OkHttp's
   * internals are closed, as on the module path, a copy whose calls Layover can recognize.
   *
   * @throws IllegalArgumentException if the client has no {@code LayoverInterceptor}
   */
  public static OkHttpClient register(OkHttpClient client) {
    LayoverInterceptor interceptor = of(client);
    interceptor.clients.meet(client);
    return interceptor.makers.recognizable(client);
  }

  /**
   * Sends through {@code client} the writes of its name that no known client is set up for, as when
   * an upgrade has renamed an interceptor. {@linkplain #register Register} the other derived
   * clients first, or it takes theirs too. One without certificate pins takes no write of a client
   * that had some. Returns {@code client}.
   *
   * @throws IllegalArgumentException if the client has no {@code LayoverInterceptor}
   */
  public static OkHttpClient adoptWaitingWrites(OkHttpClient client) {
    LayoverInterceptor interceptor = of(client);
    interceptor.clients.adoptWith(client);
    interceptor.transportChanged();
    return client;
  }

  private static LayoverInterceptor of(OkHttpClient client) {
    for (Interceptor interceptor : client.interceptors()) {
      if (interceptor instanceof LayoverInterceptor layover) {
        return layover;
      }
    }
    throw new IllegalArgumentException(
        "The client has no LayoverInterceptor. Derive it from one that install returned");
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
    clients.bind(requireNonNull(client, "client"));
    transport.forgetCalls();
    transportChanged();
  }

  private void transportChanged() {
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
    OwnCall own = ownCalls.find(chain.call());
    if (own != null) {
      return own.resume(chain);
    }
    TwinCall twin = twins.isEmpty() ? null : twins.get(chain.call());
    if (twin != null) {
      return twin.resume(chain);
    }
    // An interceptor ahead that retries on any IOException must not queue the write again.
    Request request = chain.request();
    Queued before = anyQueued ? queued.get(chain.call()) : null;
    if (before != null
        && before.method().equals(request.method())
        && before.url().equals(request.url())) {
      throw before.thrown();
    }
    try {
      return live(chain);
    } catch (QueuedException e) {
      queued.put(chain.call(), new Queued(request.method(), request.url(), e));
      anyQueued = true;
      throw e;
    }
  }

  private Response live(Chain chain) throws IOException {
    OkHttpClient maker = makers.of(chain.call());
    KnownClient client = maker == null ? null : clients.meet(maker);
    LiveCall call = new LiveCall(chain, attachment, tap, twins);
    if (transport.remember(call.origin(), chain.call(), client)) {
      transportChanged();
    }
    try {
      return client == null ? runHidden(call, chain) : run(call, chain, client);
    } finally {
      // A nested call, such as a token refresh by a derived client, must not be the last one seen.
      transport.remember(call.origin(), chain.call(), client);
    }
  }

  private Response run(LiveCall call, Chain chain, KnownClient client) throws IOException {
    try {
      return call.run(settingsOf(chain, client.setup()));
    } finally {
      if (call.mayHaveStoredAWrite()) {
        clients.keep(client);
      }
    }
  }

  private Response runHidden(LiveCall call, Chain chain) throws IOException {
    HiddenClients.Caller caller =
        hidden.meet(chain, call.origin(), call.bodyLength(), clients.bound());
    try {
      return call.run(settingsOf(chain, caller.setup()));
    } finally {
      hidden.ended(caller, call.mayHaveStoredAWrite());
    }
  }

  private String settingsOf(Chain chain, ClientSetup setup) throws IOException {
    Request request = chain.request();
    boolean rewritten = !request.equals(chain.call().request());
    return new ClientSettings(rewritten, request.body() instanceof FormBody, tags.of(request))
        .encode(setup);
  }
}
