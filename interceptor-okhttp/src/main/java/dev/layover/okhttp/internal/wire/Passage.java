package dev.layover.okhttp.internal.wire;

import static java.util.Objects.requireNonNull;

import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure.Kind;
import dev.layover.spi.Transmission;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.net.Proxy;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import okhttp3.Call;
import okhttp3.Connection;
import okhttp3.Headers;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;
import okhttp3.ResponseBody;
import org.jspecify.annotations.Nullable;

/** One request's way from Layover's place in the chain to the wire, and back. */
public final class Passage implements Transmission {
  private static final String RETRY_AFTER = "Retry-After";
  private static final int DEFAULT_POOL_SIZE = 5;

  /** Who may send the request again after a trip that could have been applied. */
  public enum Repeats {
    /** OkHttp does as it would without Layover. */
    ANYONE(Connections.Check.NONE),
    /** Only an interceptor of the application's. */
    INTERCEPTORS(Connections.Check.IF_IDLE),
    NOBODY(Connections.Check.ALWAYS);

    // OkHttp's cure for a connection that the server has closed is to send again.
    private final Connections.Check check;

    Repeats(Connections.Check check) {
      this.check = check;
    }
  }

  private final WireTap tap;
  private final String origin;
  private final Repeats repeats;
  private final SendProgress progress;
  private final Abort abort = new Abort();
  private volatile @Nullable Proxy proxy;
  private volatile BooleanSupplier stillWanted = () -> true;
  private volatile boolean withdrawn;
  private volatile boolean tapped;
  private volatile @Nullable Response returned;
  // Only for the thread that runs the chain.
  private boolean connectionRefused;
  private @Nullable ResponseBody networkBody;
  private @Nullable List<String> hiddenRetryAfter;

  public Passage(WireTap tap, dev.layover.http.Request request, Repeats repeats) {
    this.tap = tap;
    this.origin = request.origin();
    this.repeats = repeats;
    this.progress = new SendProgress(request.method());
  }

  public SendProgress evidence() {
    return progress;
  }

  /** Sends {@code request} through the rest of the chain. */
  public Response proceed(Interceptor.Chain chain, Request request) throws IOException {
    progress.started(request);
    abort.arm();
    Response response;
    try {
      response = tap.proceed(chain, request, this);
    } finally {
      abort.disarm();
    }
    if (withdrawn) {
      response.close(); // An interceptor has made an answer of the failure.
      throw withdraw();
    }
    // The abort may have broken the body. Only a write's answer is worth having even so.
    if (abort.isWanted() && Messages.isRead(request.method())) {
      response.close();
      throw gaveUp(null);
    }
    returned = response;
    return response;
  }

  /** Returns what {@link #proceed} returned, once it has. */
  public @Nullable Response returned() {
    return returned;
  }

  /** Returns the body of a response that Layover reads itself, and so may still give up on. */
  public InputStream bodyOf(Response response) {
    ResponseBody body = response.body();
    abort.arm();
    return new FilterInputStream(
        body == null ? new okio.Buffer().inputStream() : body.byteStream()) {
      @Override
      public int read(byte[] bytes, int offset, int count) throws IOException {
        int read = in.read(bytes, offset, count);
        progress.moved();
        if (read < 0) {
          abort.disarm();
        }
        return read;
      }

      @Override
      public void close() throws IOException {
        abort.disarm();
        in.close();
      }
    };
  }

  /** Runs OkHttp's own part of the chain, and hides what {@link #onWire} did to steer it. */
  Response enterOkHttp(Interceptor.Chain chain, Request request) throws IOException {
    for (int refused = 0; ; refused++) {
      lookUp(chain.call(), request);
      if (abort.isWanted()) {
        throw gaveUp(null);
      }
      connectionRefused = false;
      hiddenRetryAfter = null;
      abort.entered(chain.call());
      try {
        return withRetryAfter(chain.proceed(request));
      } catch (IOException thrown) {
        IOException e = thrown instanceof Final last ? last.failure : thrown;
        if (abort.isWanted()) {
          throw gaveUp(e);
        }
        if (!connectionRefused || refused > poolSize(chain.call())) {
          noteProxy(chain.call(), request, e);
          throw e;
        }
      } finally {
        abort.left();
      }
    }
  }

  private void lookUp(Call call, Request request) {
    OkHttpClient client = OkHttpInternals.clientOf(call);
    if (client != null
        && tap.lookups().isNeeded(client, request.url())
        && !tap.connections().areWarm(origin, client.connectionPool())) {
      tap.lookups().await(client, request.url(), () -> abort.isWanted() || call.isCanceled());
    }
  }

  private static int poolSize(Call call) {
    OkHttpClient client = OkHttpInternals.clientOf(call);
    return DEFAULT_POOL_SIZE + (client == null ? 0 : client.connectionPool().connectionCount());
  }

  /** Makes one trip, after every interceptor has had its say. */
  public Response onWire(Interceptor.Chain chain) throws IOException {
    Connection connection = requireNonNull(chain.connection());
    Request request = chain.request();
    tapped = true;
    progress.watchedOnWire();
    proxy = connection.route().proxy();
    if (!abort.onWire(chain, progress)) {
      throw new Final(gaveUp(null));
    }
    if (repeats == Repeats.NOBODY && progress.wouldRepeat(request)) {
      IOException failure = progress.wireFailure();
      throw new Final(
          failure != null
              ? failure
              : new IOException("A write on an atMostOnce() route cannot be sent a second time"));
    }
    if (!tap.connections().admit(connection, origin, repeats.check)) {
      connectionRefused = true;
      throw new Final(new SocketException("The server closed the connection before the request"));
    }
    lastLook();
    progress.travelsOn(connection);
    progress.tripStarted(request);
    Response response;
    try {
      response = chain.proceed(request);
    } catch (IOException e) {
      progress.tripFailed(request, e);
      abort.offWire();
      boolean mayRetry = repeats == Repeats.ANYONE || Failures.isUnprocessed(e);
      boolean neverRetried = e instanceof ProtocolException || e instanceof InterruptedIOException;
      throw (mayRetry && !abort.isWanted()) || neverRetried ? e : new Final(e);
    }
    progress.tripAnswered(response);
    networkBody = response.body();
    if (response.isRedirect()) {
      abort.offWire();
    }
    return repeats == Repeats.ANYONE ? response : withoutInvitation(response);
  }

  /**
   * OkHttp repeats a request after a 408, or a 503 with {@code Retry-After: 0}, unless that header
   * is a date. So until the answer is past it, this says the same with a date.
   */
  private Response withoutInvitation(Response response) {
    String wait = response.header(RETRY_AFTER);
    boolean atOnce = wait == null ? response.code() == 408 : wait.matches("0+");
    if (!atOnce || (response.code() != 408 && response.code() != 503)) {
      return response;
    }
    hiddenRetryAfter = response.headers(RETRY_AFTER);
    Instant now = Instant.ofEpochMilli(response.receivedResponseAtMillis());
    Headers dated = response.headers().newBuilder().set(RETRY_AFTER, now).build();
    return response.newBuilder().headers(dated).build();
  }

  private Response withRetryAfter(Response response) {
    List<String> values = hiddenRetryAfter;
    if (values == null) {
      return response;
    }
    Headers.Builder headers = response.headers().newBuilder().removeAll(RETRY_AFTER);
    values.forEach(value -> headers.addUnsafeNonAscii(RETRY_AFTER, value));
    return response.newBuilder().headers(headers.build()).build();
  }

  /** A tunnel that is refused never becomes a connection, so only the client can name the proxy. */
  private void noteProxy(Call call, Request request, IOException failure) {
    OkHttpClient client = OkHttpInternals.clientOf(call);
    if (client != null && client.proxy() != null) {
      proxy = client.proxy();
    } else if (client != null && Failures.isRefusedTunnel(failure)) {
      proxy =
          client.proxySelector().select(request.url().uri()).stream()
              .filter(choice -> choice.type() == Proxy.Type.HTTP)
              .findFirst()
              .orElse(null);
    }
  }

  /** Makes each trip depend on a last look at who the user is. */
  public void onlyIf(BooleanSupplier test) {
    stillWanted = test;
  }

  /** Keeps the next trip from being made if the user has changed. */
  void lastLook() throws IOException {
    if (!stillWanted.getAsBoolean()) {
      throw new Final(withdraw());
    }
  }

  boolean mayOkHttpRepeat() {
    return repeats == Repeats.ANYONE;
  }

  /** Returns whether {@link #onWire} sees this request's trips. */
  boolean isTapped() {
    return tapped;
  }

  private IOException withdraw() {
    withdrawn = true;
    return new IOException("Not sent, because the user has changed");
  }

  /** Returns the body of the last trip's answer, as it was before any interceptor. */
  public @Nullable ResponseBody networkBody() {
    return networkBody;
  }

  private static IOException gaveUp(@Nullable IOException cause) {
    IOException e = new SocketTimeoutException("Gave up on a link that is dead");
    e.initCause(cause);
    return e;
  }

  /** Returns what a failure means, for a call that was not cancelled. */
  public Kind kindOf(IOException e) {
    Kind kind = abort.isWanted() ? progress.networkFailure(e, false) : progress.kindOf(e);
    // An interceptor that finds nobody signed in may throw before the last look is reached.
    if (withdrawn || (kind == Kind.LOCAL && !stillWanted.getAsBoolean())) {
      return progress.networkFailure(e, false) == Kind.NOT_SENT ? Kind.NOT_SENT : Kind.CANCELLED;
    }
    return kind;
  }

  /** Says that the call is Layover's own, so that an abort can simply cancel it. */
  public void ownedBy(Call call) {
    abort.mayCancel(call);
  }

  public boolean isAborted() {
    return abort.isWanted();
  }

  @Override
  public long progress() {
    return progress.moves();
  }

  @Override
  public boolean wasResent() {
    return progress.wasResent();
  }

  @Override
  public Optional<ResponseHead> answer() {
    return Optional.ofNullable(progress.answer()).map(Messages::headOf);
  }

  @Override
  public Optional<String> proxy() {
    Proxy used = proxy;
    return used != null && used.address() instanceof InetSocketAddress address
        ? Optional.of(address.getHostString() + ":" + address.getPort())
        : Optional.empty();
  }

  @Override
  public void abort() {
    abort.fire();
  }

  /** Carries a failure past OkHttp's retries, which never follow this type. */
  private static final class Final extends ProtocolException {
    private static final long serialVersionUID = 1L;

    private final IOException failure;

    Final(IOException failure) {
      super(failure.getMessage());
      initCause(failure);
      this.failure = failure;
    }
  }
}
