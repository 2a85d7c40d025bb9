package dev.layover.okhttp;

import dev.layover.okhttp.internal.wire.WireTap;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import okhttp3.Call;
import okhttp3.HttpUrl;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Response;
import org.jspecify.annotations.Nullable;

/** Layover's own requests that are under way, for the interceptors that they pass to find. */
final class OwnCalls {
  private final WireTap tap;
  private final Map<Call, OwnCall> underWay = new ConcurrentHashMap<>();
  private volatile @Nullable HttpUrl lastUrl;

  OwnCalls(WireTap tap) {
    this.tap = tap;
  }

  WireTap tap() {
    return tap;
  }

  /** Makes a client fit to send them. */
  OkHttpClient.Builder addTo(OkHttpClient.Builder builder) {
    return tap.addTo(builder.addInterceptor(this::last).addNetworkInterceptor(this::onWire));
  }

  /** Stands in for Layover's interceptor in a client that lacks it, as the probe's does. */
  private Response last(Interceptor.Chain chain) throws IOException {
    OwnCall own = find(chain.call());
    return own == null || own.isPastLayover() ? chain.proceed(chain.request()) : own.resume(chain);
  }

  private Response onWire(Interceptor.Chain chain) throws IOException {
    OwnCall own = find(chain.call());
    return chain.proceed(own == null ? chain.request() : own.onWire(chain.request()));
  }

  @Nullable OwnCall find(Call call) {
    return underWay.isEmpty() ? null : underWay.get(call);
  }

  void started(Call call, OwnCall own) {
    underWay.put(call, own);
  }

  void ended(Call call) {
    underWay.remove(call);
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
}
