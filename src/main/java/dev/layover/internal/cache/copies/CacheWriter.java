package dev.layover.internal.cache.copies;

import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.EntryHead;
import dev.layover.internal.cache.entry.FetchStamp;
import dev.layover.internal.cache.entry.PathsInUse;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.invalidation.Invalidations;
import dev.layover.internal.cache.offline.OfflineCopies;
import dev.layover.internal.cache.policy.CacheStrategy;
import dev.layover.internal.cache.policy.RequestDirectives;
import dev.layover.internal.cache.store.BodyCapture;
import dev.layover.internal.cache.store.EntryStore;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Stores, drops and outdates answers, in the cache or the offline set, and tells the listeners. */
public final class CacheWriter {
  private final EntryStore store;
  private final OfflineCopies offline;
  private final Invalidations invalidations;
  private final PathsInUse paths;
  private final CacheLookup lookup;
  private final CacheListeners listeners;
  private final long maxEntryBytes;

  public CacheWriter(
      EntryStore store,
      OfflineCopies offline,
      Invalidations invalidations,
      PathsInUse paths,
      CacheLookup lookup,
      CacheListeners listeners,
      long maxEntryBytes) {
    this.store = store;
    this.offline = offline;
    this.invalidations = invalidations;
    this.paths = paths;
    this.lookup = lookup;
    this.listeners = listeners;
    this.maxEntryBytes = maxEntryBytes;
  }

  public boolean hasRoomFor(long bodyBytes) {
    return bodyBytes <= maxEntryBytes;
  }

  /** Starts to copy a body of {@code promised} bytes, or of an unknown number if that is -1. */
  public BodyCapture capture(long promised, BodyCapture.Listener listener) {
    return new BodyCapture(store, promised, maxEntryBytes, listener);
  }

  /** Returns whether an invalidation or a clear has come since this answer's fetch began. */
  public boolean isOvertaken(EntryHead head) {
    return invalidations.hasOvertaken(head.key(), head.tags(), head.stamp());
  }

  /** Returns whether an answer was overtaken, or a later one is stored in its place. */
  public boolean isSuperseded(EntryHead head) {
    return isOvertaken(head)
        || store.find(head.key(), e -> invalidations.isNewer(e.head(), head)) != null;
  }

  /** Like {@link #store}, for the server's answer to {@code request}, which may be partial. */
  public boolean storeFetched(CacheRequest request, StoredEntry entry, @Nullable CachedCopy old) {
    return store(Parts.file(entry, request, store), old);
  }

  /** Stores an answer in place of {@code old}, unless it has been overtaken. */
  public boolean store(StoredEntry entry, @Nullable CachedCopy old) {
    CacheKey key = entry.head().key();
    StoredEntry kept = offline.find(key);
    if (kept != null && kept.readsLike(entry)) {
      return confirmKept(kept, entry, old);
    }
    boolean partial = entry.head().status() == 206;
    boolean replaces = old != null && !old.kept() && (!partial || old.head().status() == 206);
    StoredEntry outdated = replaces && old != null ? old.entry() : null;
    if (old != null && old.kept() && entry.body().equals(old.body())) {
      return false;
    }
    boolean news = listeners.areListening() && !partial && isNews(entry, old);
    if (!store.put(entry, outdated, () -> !isOvertaken(entry.head()))) {
      return false;
    }
    if (kept != null && !partial) {
      offline.refresh(key);
    }
    if (news) {
      listeners.changed(key);
    }
    return true;
  }

  // The offline set has these very bytes, so only its head is brought up to date.
  private boolean confirmKept(StoredEntry kept, StoredEntry entry, @Nullable CachedCopy old) {
    if (isOvertaken(entry.head()) || !offline.confirm(kept, entry.head())) {
      return false;
    }
    if (!entry.body().equals(kept.body())) {
      entry.deleteBodyFile();
    }
    if (old != null && !old.kept() && store.remove(old.entry())) {
      listeners.changed(entry.head().key());
    }
    return true;
  }

  private boolean isNews(StoredEntry entry, @Nullable CachedCopy old) {
    EntryHead head = entry.head();
    StoredEntry current =
        store.find(head.key(), other -> other.head().variant().equals(head.variant()));
    StoredEntry previous = current == null && old != null ? old.entry() : current;
    return previous == null || !previous.readsLike(entry);
  }

  /** Drops a copy that is damaged, or that the server has disowned. */
  public void drop(CachedCopy copy) {
    if (copy.kept() ? offline.drop(copy.entry()) : store.remove(copy.entry())) {
      listeners.changed(copy.head().key());
    }
  }

  /**
   * Ends the answers to a read whose URL is gone, and makes its other variants and ranges stale.
   *
   * @return a stamp under which the news itself can be stored
   */
  public FetchStamp dropGone(CacheRequest request, FetchStamp stamp) {
    dropOlderThan(stamp, request, true);
    CacheKey key = request.key();
    if (!request.isGetOrHead()
        || paths.count(key.pathHash()) <= 1
        || invalidations.hasOvertaken(key, request.tags(), stamp)) {
      return stamp;
    }
    invalidations.invalidateUrl(key);
    return invalidations.stamp();
  }

  /** Drops the cache's answers to a read that were fetched before {@code stamp}. */
  public void dropSuperseded(CacheRequest request, FetchStamp stamp) {
    dropOlderThan(stamp, request, false);
  }

  private void dropOlderThan(FetchStamp stamp, CacheRequest request, boolean keptToo) {
    CacheKey key = request.key();
    Predicate<StoredEntry> older = entry -> !entry.head().stamp().isAfter(stamp);
    boolean dropped =
        store.removeAll(key, older.and(entry -> lookup.fitsButForCredentials(request, entry)));
    StoredEntry kept = keptToo ? offline.find(key) : null;
    if ((kept != null && older.test(kept) && offline.drop(kept)) || dropped) {
      listeners.changed(key);
    }
  }

  /** Keeps a copy for offline use only, until it is revalidated. */
  public void invalidate(CachedCopy copy) {
    if (!copy.strategy().isDoubted()) {
      invalidations.invalidateUrl(copy.head().key());
    }
  }

  /** Sees that what is stored does not pass as current, when a newer answer could not be stored. */
  public void invalidateOlderThan(EntryHead newer, CacheRequest request) {
    CachedCopy current = lookup.find(request);
    if (current != null
        && invalidations.isNewer(newer, current.head())
        && current.strategy().use(RequestDirectives.NONE) != CacheStrategy.Use.ASK_SERVER) {
      invalidate(current);
    }
  }

  /** Has a copy downloaded again, if it is the offline set's. */
  public void refreshIfKept(CachedCopy copy) {
    if (copy.kept()) {
      offline.refresh(copy.head().key());
    }
  }
}
