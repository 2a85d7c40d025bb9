package dev.layover.jdk.internal.send;

import dev.layover.http.Request;
import dev.layover.jdk.internal.client.NetProperties;
import dev.layover.jdk.internal.client.Pools;
import dev.layover.jdk.internal.client.Pools.Manner;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure.Kind;
import dev.layover.spi.Transmission;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpConnectTimeoutException;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpTimeoutException;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One request on its way through a client: how far it got, what its failure means, and the way to
 * end it. It must be {@linkplain #end ended}. No lock is held while another's code runs.
 */
public final class Send implements Transmission {
  private final Pools pools;
  private final Lookups lookups;
  private final Request request;
  private final boolean once;
  private final Interrupter interrupter = new Interrupter();
  private final AtomicLong moved = new AtomicLong();
  private volatile @Nullable Upload upload;
  private volatile @Nullable ResponseHead answer;
  private volatile @Nullable BooleanSupplier stillWanted;
  private volatile boolean unwanted;
  private volatile boolean heard;
  private volatile boolean redirectsUnseen;
  private volatile boolean earlierHopMayHaveApplied;
  private volatile boolean resent;
  // Guarded by this.
  private Pools.@Nullable Lease lease;
  private Runnable onAbort = () -> {};
  private boolean handedOver;
  private boolean abortWanted;
  private boolean abortHeld;
  private boolean aborted;

  /** Work that blocks in the client. */
  public interface Blocking<R> {
    R run() throws IOException, InterruptedException;
  }

  public Send(Pools pools, Lookups lookups, Request request, boolean once) {
    this.pools = pools;
    this.lookups = lookups;
    this.request = request;
    this.once = once;
  }

  /** Returns the client to send with, which is kept running until {@link #end}. */
  public HttpClient take(Manner manner) {
    Pools.Lease taken = pools.lease(manner, request.origin());
    synchronized (this) {
      lease = taken;
    }
    redirectsUnseen = taken.client().followRedirects() != HttpClient.Redirect.NEVER;
    return taken.client();
  }

  /** Returns which redirects the application wants followed that the client taken will leave. */
  public HttpClient.Redirect redirectsLeft() {
    return redirectsUnseen ? HttpClient.Redirect.NEVER : pools.wrapped().followRedirects();
  }

  /** Returns the version to ask for in place of the client's own, if there is one. */
  public Optional<HttpClient.Version> version() {
    return pools.mustAvoidHttp2(request.origin())
        ? Optional.of(HttpClient.Version.HTTP_1_1)
        : Optional.empty();
  }

  /** Returns the body to give the client. A write with none gets an empty one if trips matter. */
  public @Nullable BodyPublisher watch(@Nullable BodyPublisher body) {
    boolean mayRepeat = NetProperties.RETRIES_WRITES && !isRead();
    boolean guarded = stillWanted != null && !isRead() && pools.maySignIn();
    if (body == null && !once && !mayRepeat && !guarded) {
      return null;
    }
    upload =
        new Upload(
            body == null ? BodyPublishers.noBody() : body,
            Pools.isStock(pools.wrapped()),
            once && mayRepeat,
            this::isStillWanted,
            interrupter,
            moved);
    return upload;
  }

  /** Has each trip wait for a yes from {@code test}, once the client has attached credentials. */
  public void onlyIf(BooleanSupplier test) {
    stillWanted = test;
  }

  private boolean isStillWanted() {
    BooleanSupplier test = stillWanted;
    if (test != null && !test.getAsBoolean()) {
      unwanted = true;
    }
    return !unwanted;
  }

  private boolean isRead() {
    return Messages.isRead(request.method());
  }

  /** Runs {@code work} so that {@link #abort} and {@link #interrupt} end it. */
  public <R> R blocking(Blocking<R> work) throws IOException, InterruptedException {
    interrupter.enter();
    try {
      return work.run();
    } catch (InterruptedException e) {
      if (interrupter.leave() && isAborted()) {
        throw deadLink();
      }
      throw e;
    } finally {
      interrupter.leave();
    }
  }

  /** Waits until the client will not block on a name server. */
  public void lookUp(HttpClient client, URI uri, long patienceNanos)
      throws IOException, InterruptedException {
    try {
      lookups.ahead(client, uri).get(patienceNanos, TimeUnit.NANOSECONDS);
    } catch (ExecutionException | TimeoutException e) {
      throw new HttpConnectTimeoutException("The name lookup timed out");
    }
  }

  /** Call this just before giving the request to the client. */
  public void handOver() throws IOException {
    if (!isStillWanted()) {
      throw new IOException("The request's user is no longer the current one");
    }
    synchronized (this) {
      if (aborted) {
        throw deadLink();
      }
      handedOver = true;
    }
  }

  /** Has {@code action} run on an abort, at once if there has been one. */
  public void onAbort(Runnable action) {
    synchronized (this) {
      onAbort = action;
      if (!aborted) {
        return;
      }
    }
    action.run();
  }

  /** Ends {@link #blocking} work as the thread's own interrupt would. */
  public void interrupt() {
    interrupter.interrupt();
  }

  @Override
  public void abort() {
    Runnable action;
    synchronized (this) {
      abortWanted = true;
      if (abortHeld || aborted) {
        return;
      }
      aborted = true;
      action = onAbort;
    }
    bar();
    interrupter.interrupt();
    action.run();
  }

  @Override
  public Transmission relayedBody() {
    return new RelayedBody(this);
  }

  public synchronized boolean isAborted() {
    return aborted;
  }

  /** Returns what an aborted send fails with. */
  public IOException deadLink() {
    return isUnsent()
        ? new HttpConnectTimeoutException("HTTP connect gave up on a dead link")
        : new HttpTimeoutException("request gave up on a dead link");
  }

  /** Keeps aborts from an answer that may be relayed. Returns false if one came first. */
  public synchronized boolean holdAborts() {
    abortHeld = !aborted;
    return abortHeld;
  }

  /** Lets aborts through again, and any that was held. */
  public void allowAborts() {
    synchronized (this) {
      abortHeld = false;
      if (!abortWanted) {
        return;
      }
    }
    abort();
  }

  /** Notes the headers of a response from {@code uri}. The first is the request's own answer. */
  public void answered(URI uri, ResponseHead head) {
    heard(uri);
    if (answer == null) {
      answer = head;
    }
  }

  /** Notes a redirect that sends the request itself on, and so is not its answer. */
  public void movedOn(URI uri, int status) {
    heard(uri);
    resent = wasResent() || (status != 307 && status != 308);
    earlierHopMayHaveApplied = resent;
    upload = null;
    synchronized (this) {
      handedOver = false;
    }
  }

  /** Notes a response that says nothing of a write. */
  void heard(URI uri) {
    heard = true;
    moved.incrementAndGet();
    lookups.answered(uri);
  }

  /** Notes that some of the answer's body has come. */
  public void received() {
    moved.incrementAndGet();
  }

  @Override
  public long progress() {
    return moved.get();
  }

  /** Unless told to, the JDK repeats a write only after a challenge or if it was not processed. */
  @Override
  public boolean wasResent() {
    Upload watched = upload;
    return resent || (mayRepeatUnseen() && watched != null && watched.trips() > 1);
  }

  private boolean mayRepeatUnseen() {
    return NetProperties.RETRIES_WRITES || !Pools.isStock(pools.wrapped());
  }

  @Override
  public Optional<ResponseHead> answer() {
    return Optional.ofNullable(answer);
  }

  @Override
  public Optional<String> proxy() {
    return proxyOf(pools.wrapped(), Messages.uriOf(request));
  }

  /** The client takes the selector's first choice, and only if that is an HTTP proxy. */
  static Optional<String> proxyOf(HttpClient client, URI uri) {
    try {
      return client
          .proxy()
          .or(() -> Optional.ofNullable(ProxySelector.getDefault()))
          .flatMap(selector -> selector.select(uri).stream().findFirst())
          .filter(proxy -> proxy.type() == Proxy.Type.HTTP)
          .map(proxy -> (InetSocketAddress) proxy.address())
          .map(address -> address.getHostString() + ":" + address.getPort());
    } catch (RuntimeException selectorFailed) {
      return Optional.empty();
    }
  }

  /** Returns what stands for a proxy's 407 to CONNECT, which the client gives as a response. */
  public static IOException refusedTunnel() {
    return new IOException("Tunnel failed, got: 407");
  }

  /** Returns whether it is certain that nothing has left so far. */
  public boolean isUnsent() {
    Upload watched = upload;
    synchronized (this) {
      return answer == null
          && !earlierHopMayHaveApplied
          && (!handedOver || (watched != null && watched.isUnsent()));
    }
  }

  /** Returns whether the client has yet to take some of the body. */
  public boolean isUploading() {
    Upload watched = upload;
    return watched != null && !watched.isComplete();
  }

  private void bar() {
    Upload watched = upload;
    if (watched != null) {
      watched.bar();
    }
  }

  /** Returns what a failure means. No trip begins after this. */
  public Kind kindOf(Throwable failure) {
    bar();
    Upload watched = upload;
    int trips = watched == null ? 0 : watched.trips();
    if (unwanted) {
      boolean mayHaveApplied = trips > 0 && (mayRepeatUnseen() || redirectsUnseen);
      return mayHaveApplied || earlierHopMayHaveApplied || answer != null
          ? Kind.CANCELLED
          : Kind.NOT_SENT;
    }
    Kind kind = Failures.kindOf(failure);
    if (isAborted() || (watched != null && watched.refusedRepeat())) {
      kind = Kind.UNANSWERED;
    } else if (kind == Kind.CANCELLED || (trips == 0 && Failures.saysClosed(failure))) {
      return Kind.CANCELLED;
    } else if (watched != null && watched.isUnreadable()) {
      return Kind.LOCAL;
    }
    return switch (kind) {
      case NOT_SENT, PROXY -> followsAnArrival(failure, trips) ? Kind.UNANSWERED : kind;
      case CERTIFICATE, SETUP -> followsAnArrival(failure, trips) ? Kind.LOCAL : kind;
      case TIMED_OUT, UNANSWERED ->
          isUnsent() ? Kind.NOT_SENT : isUploading() ? Kind.UNANSWERED : kind;
      case LOCAL, CANCELLED -> isUnsent() && Failures.isUnmetChallenge(failure) ? Kind.PROXY : kind;
    };
  }

  /** Returns whether the client could not meet a challenge that may have been a proxy's. */
  public boolean mayBeStoppedByProxy(Throwable failure) {
    return Failures.isUnmetChallenge(failure) && !wasResent() && proxy().isPresent();
  }

  /** Returns whether a write may have arrived before the trip that failed without being sent. */
  private boolean followsAnArrival(Throwable failure, int trips) {
    if (isRead() || isUnsent()) {
      return false;
    }
    // The client may take the body while it is still shaking hands.
    int harmless = Failures.isBeforeConnection(failure) || NetProperties.RETRIES_WRITES ? 0 : 1;
    return answer != null || earlierHopMayHaveApplied || redirectsUnseen || trips > harmless;
  }

  /**
   * Gives the client back.
   *
   * @param failure how it ended, or null if with a response
   * @param streaming whether the response's body may still be read
   */
  public void end(@Nullable Throwable failure, boolean streaming) {
    Pools.Lease ending;
    synchronized (this) {
      ending = lease;
      lease = null;
    }
    if (ending == null) {
      return;
    }
    // A failure closes an HTTP/1.1 connection, but not one that TLS has agreed to be HTTP/2.
    boolean mayBeHttp2 =
        request.origin().startsWith("https:")
            && (failure == null || Failures.kindOf(failure) != Kind.NOT_SENT);
    Pools.Left left = heard || mayBeHttp2 ? Pools.Left.CONNECTION : Pools.Left.NOTHING;
    ending.onEnd().accept(streaming ? Pools.Left.STREAM : left);
  }
}
