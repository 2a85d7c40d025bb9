package dev.layover.okhttp;

import static java.util.Objects.requireNonNull;

import dev.layover.spi.Transport;
import java.io.IOException;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import okhttp3.Authenticator;
import okhttp3.Call;
import okhttp3.ConnectionPool;
import okhttp3.CookieJar;
import okhttp3.EventListener;
import okhttp3.HttpUrl;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sends Layover's own requests: through the bound client, or else a clone of a recent call. */
final class OkHttpTransport implements Transport {
  private static final Logger LOG = LoggerFactory.getLogger(OkHttpTransport.class);
  private static final int MAX_ORIGINS = 64;

  private final WireTap tap = new WireTap();
  private final Map<Call, OwnCall> underWay = new ConcurrentHashMap<>();
  // Guarded by this, and least recently used first.
  private final Map<String, Call> lastCalls = new LinkedHashMap<>(16, 0.75f, true);
  private final Set<String> needBinding = new HashSet<>();
  private volatile @Nullable Bound bound;
  private volatile @Nullable HttpUrl lastUrl;

  /** The application's client, as each purpose needs it. They share its connections. */
  private record Bound(
      OkHttpClient replay,
      OkHttpClient replayAsUser,
      OkHttpClient read,
      OkHttpClient readAsUser,
      OkHttpClient probe) {
    OkHttpClient clientFor(Outgoing outgoing) {
      boolean asUser = outgoing.credentials().size() > 0;
      return switch (outgoing.purpose()) {
        case REPLAY -> asUser ? replayAsUser : replay;
        case READ -> asUser ? readAsUser : read;
        case PROBE -> probe;
      };
    }
  }

  WireTap tap() {
    return tap;
  }

  @Override
  public void distrustConnections(String origin) {
    tap.connections().distrust(origin);
  }

  void bind(OkHttpClient client) {
    OkHttpClient read =
        tap.addTo(client.newBuilder().cache(null).addNetworkInterceptor(this::onWire)).build();
    OkHttpClient replay = read.newBuilder().followRedirects(false).build();
    OkHttpClient.Builder probe = anonymous(replay).eventListener(EventListener.NONE);
    probe.interceptors().clear();
    probe.networkInterceptors().clear();
    tap.addTo(probe.addInterceptor(chain -> requireNonNull(ownCall(chain.call())).resume(chain)));
    // A pooled connection says how the link was, and the probe asks how it is.
    probe.connectionPool(new ConnectionPool(0, 1, TimeUnit.SECONDS));
    bound =
        new Bound(replay, anonymous(replay).build(), read, anonymous(read).build(), probe.build());
    synchronized (this) {
      lastCalls.clear();
    }
  }

  private static OkHttpClient.Builder anonymous(OkHttpClient client) {
    return client.newBuilder().cookieJar(CookieJar.NO_COOKIES).authenticator(Authenticator.NONE);
  }

  private okhttp3.Response onWire(Interceptor.Chain chain) throws IOException {
    OwnCall own = ownCall(chain.call());
    return chain.proceed(own == null ? chain.request() : own.onWire(chain.request()));
  }

  /** Returns the request of Layover's own that {@code call} is sending, if it is. */
  @Nullable OwnCall ownCall(Call call) {
    return underWay.isEmpty() ? null : underWay.get(call);
  }

  /** Keeps a call to clone, if there is no client. Returns whether the origin is new. */
  boolean remember(String origin, Call call) {
    // The clone of a WebSocket's call is one too.
    if (bound != null || call.request().header("Upgrade") != null) {
      return false;
    }
    synchronized (this) {
      boolean isNew = lastCalls.put(origin, call) == null;
      if (lastCalls.size() > MAX_ORIGINS) {
        lastCalls.remove(lastCalls.keySet().iterator().next());
      }
      return isNew;
    }
  }

  @Override
  public boolean canSend(String origin, Purpose purpose) {
    if (bound != null) {
      return true;
    }
    synchronized (this) {
      return bound != null
          || (lastCalls.containsKey(origin)
              && (purpose == Purpose.PROBE || !needBinding.contains(origin)));
    }
  }

  @Override
  public Sending prepare(Outgoing outgoing) throws IOException {
    Call last = bound == null ? lastCall(outgoing) : null;
    if (last != null) {
      return new OwnCall(outgoing, this, request -> last.clone(), true);
    }
    return new OwnCall(outgoing, this, requireNonNull(bound).clientFor(outgoing), false);
  }

  /** Parses a URL, unless it is the last one again, as it mostly is in a backlog. */
  HttpUrl parse(String url) {
    HttpUrl parsed = lastUrl;
    if (parsed == null || !parsed.toString().equals(url)) {
      parsed = HttpUrl.get(url);
      lastUrl = parsed;
    }
    return parsed;
  }

  /** Makes {@code own} known to the interceptors that {@code call} passes, until it has ended. */
  void started(Call call, OwnCall own) {
    underWay.put(call, own);
  }

  void ended(Call call) {
    underWay.remove(call);
  }

  /** Returns the call to clone, or null if a client has just been bound. */
  private synchronized @Nullable Call lastCall(Outgoing outgoing) throws IOException {
    if (bound != null) {
      return null;
    }
    String origin = outgoing.request().origin();
    Call last = lastCalls.get(origin);
    // A clone's later interceptors, authenticator and cookies could replace the credentials.
    if (outgoing.credentials().size() > 0) {
      if (needBinding.add(origin)) {
        LOG.warn("Writes to {} wait until LayoverInterceptor is installed or bound", origin);
      }
      last = null;
    }
    if (last == null) {
      throw new IOException("LayoverInterceptor must be bound to send to " + origin);
    }
    return last;
  }
}
