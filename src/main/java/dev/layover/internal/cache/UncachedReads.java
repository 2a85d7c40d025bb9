package dev.layover.internal.cache;

import dev.layover.cache.Cache;
import dev.layover.cache.CacheEntry;
import dev.layover.cache.CacheStats;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.call.Incoming;
import dev.layover.internal.call.Network;
import dev.layover.internal.route.Rules;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.Step;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A read path that stores nothing. */
final class UncachedReads implements Reads, Cache {
  private record Stats(long hits, long misses, long entries, long bytes) implements CacheStats {}

  @Override
  public Step start(Incoming call) {
    return Network.pass(call.request());
  }

  @Override
  public void written(
      String user, Request write, Rules rules, Set<String> tags, @Nullable ResponseHead answer) {}

  @Override
  public Optional<Response> peek(String user, Request get, long maxBytes) {
    return Optional.empty();
  }

  @Override
  public void announce(String user, String url) {}

  @Override
  public void forget(String user) {}

  @Override
  public Cache cache() {
    return this;
  }

  @Override
  public CacheStats stats() {
    return new Stats(0, 0, 0, 0);
  }

  @Override
  public void invalidate(String pattern) {}

  @Override
  public void clear() {}

  @Override
  public List<CacheEntry> list(String pattern, int limit) {
    return List.of();
  }

  @Override
  public void close() {}
}
