package dev.layover.okhttp.internal.wire;

import java.io.IOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import okhttp3.Call;
import okhttp3.Dns;
import okhttp3.Handshake;
import okhttp3.HttpUrl;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;
import org.jspecify.annotations.Nullable;

/**
 * Lets a {@link Passage} see each of its trips to the wire. Where it can, it adds two interceptors
 * to the one call, which works for a client that Layover did not build and always comes last.
 * Otherwise it is a network interceptor of the clients that Layover does build.
 */
public final class WireTap implements Interceptor {
  private final Connections connections = new Connections();
  private final Map<Call, Passage> passages = new ConcurrentHashMap<>();
  private final Lookups lookups;

  public WireTap() {
    this(Dns.SYSTEM);
  }

  WireTap(Dns system) {
    lookups = new Lookups(system);
  }

  Lookups lookups() {
    return lookups;
  }

  public void distrustConnections(String origin) {
    connections.distrust(origin);
  }

  /** Returns the handshake of the latest connection to that server, if there has been one. */
  public @Nullable Handshake latestHandshake(HttpUrl url) {
    return url.isHttps() ? connections.latestHandshake(url) : null;
  }

  Connections connections() {
    return connections;
  }

  /** Makes this the last network interceptor of {@code builder}, if it will be needed there. */
  public OkHttpClient.Builder addTo(OkHttpClient.Builder builder) {
    builder.networkInterceptors().removeIf(WireTap.class::isInstance);
    return OkHttpInternals.areInReach() ? builder : builder.addNetworkInterceptor(this);
  }

  /** Returns whether every trip of this chain is sure to be seen. */
  public static boolean sees(Chain chain) {
    return OkHttpInternals.interceptorsOf(chain) != null;
  }

  /** Sends {@code request} through the rest of the chain, in sight of {@code passage}. */
  public Response proceed(Chain chain, Request request, Passage passage) throws IOException {
    OkHttpInternals.CallInterceptors ofCall = OkHttpInternals.interceptorsOf(chain);
    if (ofCall == null) {
      passages.put(chain.call(), passage);
      try {
        return ChainHooks.proceed(chain, request, passage);
      } finally {
        passages.remove(chain.call());
      }
    }
    Interceptor application =
        last -> {
          passage.evidence().watchedOnWire();
          return passage.enterOkHttp(last, last.request());
        };
    Interceptor network = passage::onWire;
    ofCall.add(application, network);
    try {
      return chain.proceed(request);
    } finally {
      ofCall.remove(application, network);
    }
  }

  @Override
  public Response intercept(Chain chain) throws IOException {
    Passage passage = passages.get(chain.call());
    return passage == null ? chain.proceed(chain.request()) : passage.onWire(chain);
  }
}
