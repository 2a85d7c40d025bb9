package dev.layover.internal.cache;

import dev.layover.cache.CacheChange;
import dev.layover.cache.CacheEntry;
import dev.layover.cache.CacheStats;
import dev.layover.event.Subscription;
import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.copies.CacheKeyFactory;
import dev.layover.internal.cache.copies.CacheListeners;
import dev.layover.internal.cache.copies.CacheLookup;
import dev.layover.internal.cache.copies.CacheRequest;
import dev.layover.internal.cache.copies.CachedCopy;
import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.EntryHead;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.policy.CacheStrategy;
import dev.layover.internal.cache.policy.RequestDirectives;
import dev.layover.internal.cache.store.EntryStore;
import dev.layover.internal.route.Routes;
import dev.layover.internal.route.Rules;
import dev.layover.internal.route.UrlPattern;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/** Shows what is stored, and when it changes, without serving it. */
final class CacheInspector {
  private final EntryStore store;
  private final CacheLookup lookup;
  private final CacheKeyFactory keys;
  private final CacheListeners listeners;
  private final Routes routes;

  private record Listed(
      String url, String user, int status, long bytes, Instant storedAt, boolean isFresh)
      implements CacheEntry {}

  private record Stats(long hits, long misses, long entries, long bytes) implements CacheStats {}

  CacheInspector(
      EntryStore store,
      CacheLookup lookup,
      CacheKeyFactory keys,
      CacheListeners listeners,
      Routes routes) {
    this.store = store;
    this.lookup = lookup;
    this.keys = keys;
    this.listeners = listeners;
    this.routes = routes;
  }

  List<CacheEntry> list(UrlPattern pattern, int limit) {
    List<CacheEntry> found = new ArrayList<>();
    store.visit(
        entry -> {
          Request request = entry.head().key().request();
          if (found.size() < limit && pattern.matches(request)) {
            found.add(describe(entry, routes.rulesFor(request)));
          }
          return found.size() < limit;
        });
    return Collections.unmodifiableList(found);
  }

  private CacheEntry describe(StoredEntry entry, Rules rules) {
    EntryHead head = entry.head();
    CacheStrategy strategy = lookup.strategy(entry, rules);
    return new Listed(
        head.key().url(),
        head.key().user(),
        head.status(),
        entry.body().length(),
        Instant.ofEpochMilli(head.freshness().receivedAt()),
        !rules.networkOnly && strategy.use(RequestDirectives.NONE) == CacheStrategy.Use.SERVE);
  }

  Optional<Response> peek(String user, Request get, long maxBytes) {
    Rules rules = routes.rulesFor(get);
    CacheKey key = keys.ofGet(user, get, rules);
    CachedCopy copy =
        lookup.find(new CacheRequest(get, key, RequestDirectives.NONE, rules, Set.of(), ""));
    StoredEntry entry = copy != null ? copy.entry() : lookup.anyVariant(key);
    if (entry == null || entry.head().status() != 200 || entry.body().length() > maxBytes) {
      return Optional.empty();
    }
    try (InputStream in = entry.body().open(0, entry.body().length())) {
      return Optional.of(Response.of(200, entry.head().headers(), Body.of(in.readAllBytes())));
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  CacheStats stats(long hits, long misses) {
    return new Stats(hits, misses, store.count(), store.bytes());
  }

  Subscription addListener(UrlPattern pattern, Consumer<CacheChange> listener) {
    return listeners.add(pattern, listener);
  }
}
