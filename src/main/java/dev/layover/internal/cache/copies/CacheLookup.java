package dev.layover.internal.cache.copies;

import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.EntryHead;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.invalidation.Invalidations;
import dev.layover.internal.cache.offline.OfflineCopies;
import dev.layover.internal.cache.policy.CacheStrategy;
import dev.layover.internal.cache.policy.Variant;
import dev.layover.internal.cache.store.EntryStore;
import dev.layover.internal.route.Rules;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.user.Users;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Finds the answer to a read in the cache or the offline set, and judges how it may be used. */
public final class CacheLookup {
  private final EntryStore store;
  private final OfflineCopies offline;
  private final Invalidations invalidations;
  private final CacheKeyFactory keys;
  private final Users users;
  private final Scheduler scheduler;

  public CacheLookup(
      EntryStore store,
      OfflineCopies offline,
      Invalidations invalidations,
      CacheKeyFactory keys,
      Users users,
      Scheduler scheduler) {
    this.store = store;
    this.offline = offline;
    this.invalidations = invalidations;
    this.keys = keys;
    this.users = users;
    this.scheduler = scheduler;
  }

  /** Returns the newest stored answer that fits, however stale. */
  public @Nullable CachedCopy find(CacheRequest request) {
    CacheKey key = request.key();
    StoredEntry entry = store.find(key, candidate -> fits(request, candidate));
    StoredEntry kept = offline.find(key);
    if (kept != null && (entry == null || !isNewer(entry, kept))) {
      return judge(request, kept, true, false);
    }
    if (request.directives().range() != null) {
      entry =
          newer(
              entry,
              store.find(
                  Parts.keyOf(key), part -> fits(request, part) && Parts.answers(part, request)));
      if (!request.headers().has("If-Range")) {
        entry = newer(entry, store.find(request.rangeKey(), part -> fits(request, part)));
      }
    }
    if (entry != null) {
      return judge(request, entry, false, false);
    }
    // A user whose token was renewed must still find their answers offline.
    if (users.areNamed()) {
      entry = store.find(key, candidate -> fitsButForCredentials(request, candidate));
    }
    return entry == null ? null : judge(request, entry, false, true);
  }

  private @Nullable StoredEntry newer(@Nullable StoredEntry one, @Nullable StoredEntry other) {
    return one == null || (other != null && isNewer(other, one)) ? other : one;
  }

  /** Returns the newest partial answer that fits a read of the whole, and passes the test. */
  public @Nullable StoredEntry findPart(CacheRequest request, Predicate<StoredEntry> test) {
    return store.find(Parts.keyOf(request.key()), part -> fits(request, part) && test.test(part));
  }

  /** Returns the newest answer in the cache under a key, whatever it varies on. */
  public @Nullable StoredEntry anyVariant(CacheKey key) {
    return store.find(key, entry -> true);
  }

  public boolean fits(CacheRequest request, StoredEntry entry) {
    return fit(request, entry.head()) == Variant.Fit.FULL;
  }

  boolean fitsButForCredentials(CacheRequest request, StoredEntry entry) {
    return fit(request, entry.head()) != Variant.Fit.NONE;
  }

  private Variant.Fit fit(CacheRequest request, EntryHead head) {
    if (!head.variant().isForClient(request.clientIdentity())) {
      return Variant.Fit.NONE;
    }
    return head.variant().fit(request.headers(), head.headers(), keys, request.rules().ignoredVary);
  }

  /** Returns the fields by which an answer is not for this read. */
  public List<String> differences(CacheRequest request, StoredEntry entry) {
    EntryHead head = entry.head();
    return head.variant()
        .differences(request.headers(), head.headers(), keys, request.rules().ignoredVary);
  }

  public boolean isNewer(StoredEntry entry, StoredEntry other) {
    return invalidations.isNewer(entry.head(), other.head());
  }

  /** Judges an answer that the server has just given or confirmed. */
  public CachedCopy judge(CacheRequest request, StoredEntry entry, boolean kept) {
    return judge(request, entry, kept, false);
  }

  private CachedCopy judge(CacheRequest request, StoredEntry entry, boolean kept, boolean doubted) {
    return new CachedCopy(
        entry, kept, strategy(entry, request.rules(), request.tags(), kept, doubted));
  }

  /** Judges an entry of the cache by its route alone. */
  public CacheStrategy strategy(StoredEntry entry, Rules rules) {
    return strategy(entry, rules, rules.tags, false, false);
  }

  private CacheStrategy strategy(
      StoredEntry entry, Rules rules, Set<String> tags, boolean kept, boolean doubted) {
    return new CacheStrategy(
        entry.head().status(),
        entry.head().freshness(),
        rules,
        kept,
        doubted || invalidations.isStale(entry, tags),
        scheduler.currentTimeMillis());
  }
}
