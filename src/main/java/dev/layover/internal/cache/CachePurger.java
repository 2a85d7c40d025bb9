package dev.layover.internal.cache;

import dev.layover.http.Request;
import dev.layover.internal.cache.copies.CacheListeners;
import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.invalidation.Invalidations;
import dev.layover.internal.cache.store.EntryStore;
import dev.layover.internal.route.Routes;
import dev.layover.internal.route.UrlPattern;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Invalidates and erases at the application's word, so that it outlasts this run. */
final class CachePurger {
  private final EntryStore store;
  private final Invalidations invalidations;
  private final CacheListeners listeners;
  private final Routes routes;

  CachePurger(
      EntryStore store, Invalidations invalidations, CacheListeners listeners, Routes routes) {
    this.store = store;
    this.invalidations = invalidations;
    this.listeners = listeners;
    this.routes = routes;
  }

  void invalidatePattern(UrlPattern pattern) {
    invalidations.invalidatePattern(null, pattern);
    makeLasting();
  }

  void invalidateUrl(Request get) {
    if (routes.rulesFor(get).ignoredQuery == null) {
      invalidations.invalidateUrl(null, get);
    } else {
      // Offline sets keep it under any of its spellings.
      invalidations.invalidatePath(null, get);
    }
    makeLasting();
  }

  void invalidateTag(String tag) {
    invalidations.invalidateTag(null, tag);
    makeLasting();
  }

  private void makeLasting() {
    try {
      invalidations.makeLasting();
    } catch (IOException e) {
      throw new UncheckedIOException(
          "The invalidation may not outlast this run: " + e.getMessage(), e);
    }
  }

  void clearExcept(List<UrlPattern> spared) {
    invalidations.noteClear();
    erase(null, spared);
  }

  void clearUser(String user) {
    invalidations.invalidateEverything(user);
    erase(user, List.of());
  }

  /** Drops the invalidations that name a user who has been cleared. */
  void forget(String user) {
    invalidations.forget(user);
  }

  private void erase(@Nullable String user, List<UrlPattern> spared) {
    boolean announced = listeners.areListening();
    Set<List<String>> erased = new LinkedHashSet<>();
    Predicate<StoredEntry> doomed =
        entry -> {
          CacheKey key = entry.head().key();
          boolean goes = spared.stream().noneMatch(pattern -> pattern.matches(key.request()));
          if (goes && announced) {
            erased.add(List.of(key.user(), key.url()));
          }
          return goes;
        };
    try {
      store.erase(user, spared.isEmpty() && !announced ? null : doomed);
    } catch (IOException e) {
      throw new UncheckedIOException("Could not delete the cache's files: " + e.getMessage(), e);
    } finally {
      erased.forEach(change -> listeners.changed(change.get(0), change.get(1)));
    }
  }
}
