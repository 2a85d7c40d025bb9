package dev.layover.okhttp.internal.wire;

import java.lang.reflect.Method;
import okhttp3.Cache;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import org.jspecify.annotations.Nullable;

/**
 * OkHttp's own {@link Cache} knows nothing of users or of what Layover has invalidated, so a read
 * that Layover looks after goes past it.
 */
public final class ClientCache {
  private static final @Nullable Method WITH_CACHE = find();

  private ClientCache() {}

  private static @Nullable Method find() {
    try {
      return Interceptor.Chain.class.getMethod("withCache", Cache.class);
    } catch (NoSuchMethodException before54) {
      return null;
    }
  }

  /** Returns the chain on which {@code request} neither reads nor fills the client's cache. */
  public static Interceptor.Chain without(Interceptor.Chain chain, Request request) {
    OkHttpClient client = OkHttpInternals.clientOf(chain.call());
    // A write still evicts what a bypassed read has left there.
    if ((client != null && client.cache() == null) || !request.method().matches("GET|HEAD|QUERY")) {
      return chain;
    }
    if (WITH_CACHE != null) {
      try {
        return (Interceptor.Chain) WITH_CACHE.invoke(chain, (Object) null);
      } catch (ReflectiveOperationException e) {
        throw new LinkageError("This version of OkHttp cannot go past its cache", e);
      }
    }
    OkHttpInternals.CallInterceptors ofCall = OkHttpInternals.interceptorsOf(chain);
    if (ofCall != null) {
      ofCall.dropCache();
    }
    return chain;
  }
}
