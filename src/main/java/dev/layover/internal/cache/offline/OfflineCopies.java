package dev.layover.internal.cache.offline;

import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.EntryHead;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.invalidation.Invalidations;
import dev.layover.internal.cache.policy.Variant;
import dev.layover.internal.cache.store.EntryStore;
import dev.layover.internal.time.Scheduler;
import java.io.IOException;
import java.time.Duration;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The complete answers of every offline set, as the read path and the downloads use them. */
public final class OfflineCopies {
  private static final Logger LOG = LoggerFactory.getLogger(OfflineCopies.class);
  private static final long BETWEEN_CHECKS_MILLIS = Duration.ofMinutes(1).toMillis();

  private final OfflineCatalog catalog;
  private final DownloadQueue queue;
  private final EntryStore store;
  private final Invalidations invalidations;
  private final Scheduler scheduler;
  private final Consumer<CacheKey> onChange;

  OfflineCopies(
      OfflineCatalog catalog,
      DownloadQueue queue,
      EntryStore store,
      Invalidations invalidations,
      Scheduler scheduler,
      Consumer<CacheKey> onChange) {
    this.catalog = catalog;
    this.queue = queue;
    this.store = store;
    this.invalidations = invalidations;
    this.scheduler = scheduler;
    this.onChange = onChange;
  }

  /** Returns the kept answer to a GET, whatever else its key says. */
  public @Nullable StoredEntry find(CacheKey key) {
    OfflineItem item = key.method().equals("GET") ? itemOf(key) : null;
    return item == null ? null : item.copy();
  }

  private @Nullable OfflineItem itemOf(CacheKey key) {
    return catalog.findForRead(key.user(), key.url());
  }

  /** Notes that the server has confirmed a copy, unless that has been replaced since. */
  public boolean confirm(StoredEntry copy, EntryHead newer) {
    CacheKey key = copy.head().key();
    OfflineItem item = itemOf(key);
    EntryHead head =
        new EntryHead(
            key,
            Variant.ANY,
            200,
            newer.headers(),
            newer.freshness(),
            newer.stamp(),
            newer.tags(),
            false);
    if (item == null
        || !invalidations.isNewer(newer, copy.head())
        || !item.replaceCopy(copy, copy.withHead(head))) {
      return false;
    }
    scheduler.execute(() -> saveQuietly(item));
    return true;
  }

  /** Drops a copy that is damaged or gone from the server, and downloads it again. */
  public boolean drop(StoredEntry copy) {
    CacheKey key = copy.head().key();
    OfflineItem item = itemOf(key);
    if (item == null || !item.replaceCopy(copy, null)) {
      return false;
    }
    copy.deleteBodyFile();
    // The body may be open and outlast this run, so the item must stop naming it.
    scheduler.execute(() -> saveQuietly(item));
    refresh(key);
    return true;
  }

  private void saveQuietly(OfflineItem item) {
    try {
      catalog.save(item);
    } catch (IOException e) {
      LOG.debug("Could not save the state of {}", item.key(), e);
    }
  }

  /** Fetches a URL again if it has changed. Never blocks. */
  public void refresh(CacheKey key) {
    OfflineItem item = itemOf(key);
    if (item != null) {
      queue.addSoon(item);
    }
  }

  /** Checks a stale copy with the server, at most once a minute. */
  public void refreshIfDue(CacheKey key) {
    OfflineItem item = itemOf(key);
    StoredEntry copy = item == null ? null : item.copy();
    if (item != null && copy != null) {
      long receivedAt = copy.head().freshness().receivedAt();
      if (item.claimCheck(scheduler.currentTimeMillis(), receivedAt, BETWEEN_CHECKS_MILLIS)) {
        refresh(key);
      }
    }
  }

  /** Fetches a copy again if it was invalidated while it came. */
  void refreshIfInvalidated(StoredEntry copy) {
    if (invalidations.isStale(copy, Set.of())) {
      refresh(copy.head().key());
    }
  }

  void invalidate(OfflineItem item) {
    invalidations.invalidateUrl(item.key());
  }

  /** Takes an item out of its set. The caller holds the catalog's lock. */
  void remove(OfflineItem item) throws IOException {
    if (catalog.remove(item)) {
      changed(item);
    }
  }

  /** Tells of a copy that has come, changed or gone. */
  void changed(OfflineItem item) {
    StoredEntry kept = find(item.key());
    if (kept != null) {
      // What a download has outdated must not come back into view when the download goes.
      store.removeAll(item.key(), entry -> !invalidations.isNewer(entry.head(), kept.head()));
    }
    onChange.accept(item.key());
  }
}
