package dev.layover.internal.cache.offline;

import dev.layover.http.Request;
import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.PathsInUse;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.file.LoadAttempts;
import dev.layover.internal.route.Routes;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.time.WallTime;
import java.io.IOException;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/**
 * The items of every user's set, true to their files and within their limits. Finding one takes no
 * lock once they are loaded. Changes run under this object's lock, syncs included, so the read path
 * leaves them to another thread.
 */
final class OfflineCatalog {
  private static final int MAX_ITEMS = 50_000;

  private final OfflineDirectory files;
  private final Scheduler scheduler;
  private final PathsInUse paths;
  private final Routes routes;
  private final long maxBytes;
  private final LoadAttempts loading;
  private final Map<CacheKey, OfflineItem> items = new ConcurrentHashMap<>();
  // The items that a route's ignoreQuery has reads look for under another URL than their own.
  private final Map<CacheKey, List<OfflineItem>> byCacheUrl = new ConcurrentHashMap<>();
  private final Set<OfflineItem> pending = new LinkedHashSet<>();
  private final Set<OfflineItem> expiring = new HashSet<>();
  private long reserved;
  private volatile boolean closed;

  /** A change by the application. */
  interface Edit {
    void apply() throws IOException;
  }

  OfflineCatalog(
      OfflineDirectory files, Scheduler scheduler, PathsInUse paths, Routes routes, long maxBytes) {
    this.files = files;
    this.scheduler = scheduler;
    this.paths = paths;
    this.routes = routes;
    this.maxBytes = maxBytes;
    this.loading = new LoadAttempts("the offline sets", scheduler::nanoTime);
    if (files.mayExist()) {
      paths.beginLoading();
    } else {
      loading.succeed();
    }
  }

  boolean mayHoldAnything() {
    return !loading.isDone() || !items.isEmpty();
  }

  /** Loads what is not loaded, if an attempt is due. The items that were read serve meanwhile. */
  void load() {
    if (loading.isDue()) {
      synchronized (this) {
        if (loading.isDue()) {
          loadNow();
        }
      }
    }
  }

  boolean isLoaded() {
    return loading.isDone();
  }

  /** Throws why some item is out of reach, if one is. */
  void requireLoaded() throws IOException {
    loading.require();
  }

  private void loadNow() {
    if (loading.isDone() || closed) {
      return;
    }
    try {
      files.load(this::enter);
      paths.endLoading();
      loading.succeed();
    } catch (IOException e) {
      loading.fail(e);
    }
  }

  private void enter(OfflineItem item) {
    items.put(item.key(), item);
    CacheKey sought = soughtAs(item);
    if (!sought.equals(item.key())) {
      byCacheUrl.computeIfAbsent(sought, key -> new CopyOnWriteArrayList<>()).add(item);
    }
    paths.add(item.key().pathHash());
    settle(item);
    if (item.copy() == null || item.partial() != null) {
      pending.add(item);
    }
    if (item.removeAt() != OfflineItem.NEVER) {
      expiring.add(item);
    }
  }

  @Nullable OfflineItem find(String user, String url) {
    load();
    OfflineItem item = items.isEmpty() ? null : items.get(OfflineItem.keyOf(user, url));
    return item == null || isExpired(item) ? null : item;
  }

  private CacheKey soughtAs(OfflineItem item) {
    Request get = item.key().request();
    return OfflineItem.keyOf(item.user(), routes.rulesFor(get).cacheUrl(get));
  }

  /** Like {@link #find}, for the URL in a read's key, which may stand for that of an item. */
  @Nullable OfflineItem findForRead(String user, String url) {
    OfflineItem found = find(user, url);
    if (byCacheUrl.isEmpty()) {
      return found;
    }
    for (OfflineItem alike : byCacheUrl.getOrDefault(OfflineItem.keyOf(user, url), List.of())) {
      if ((found == null || found.copy() == null) && !isExpired(alike)) {
        found = alike;
      }
    }
    return found;
  }

  boolean isExpired(OfflineItem item) {
    if (item.removeAt() == OfflineItem.NEVER) {
      return false;
    }
    long now = scheduler.currentTimeMillis();
    return item.removeAt() <= now && WallTime.elapsed(item.removeAt(), now).isPresent();
  }

  List<OfflineItem> of(String user) {
    load();
    return items.values().stream().filter(item -> item.user().equals(user)).toList();
  }

  /** Returns those that need a download or a check, in the order in which they asked. */
  Collection<OfflineItem> pending() {
    return Collections.unmodifiableSet(pending);
  }

  void addPending(OfflineItem item) {
    pending.add(item);
  }

  void removePending(OfflineItem item) {
    pending.remove(item);
  }

  /** Returns those that have a time to leave. */
  List<OfflineItem> expiring() {
    return List.copyOf(expiring);
  }

  boolean hasPending() {
    return !pending.isEmpty();
  }

  boolean hasExpiring() {
    return !expiring.isEmpty();
  }

  /** Makes a change once all is loaded, and syncs it. */
  synchronized void change(Edit edit) throws IOException {
    checkOpen();
    loadNow();
    loading.require();
    edit.apply();
    files.sync();
  }

  void checkOpen() {
    if (closed) {
      throw new IllegalStateException("Layover is closed");
    }
  }

  void checkRoomFor(int more) throws IOException {
    if (items.size() + more > MAX_ITEMS) {
      throw new IOException("The offline sets may hold " + MAX_ITEMS + " URLs in all");
    }
  }

  void add(String user, String url, String client) throws IOException {
    OfflineItem item = items.get(OfflineItem.keyOf(user, url));
    if (item == null) {
      checkRoomFor(1);
      item = new OfflineItem(user, url, client);
      files.save(item);
      enter(item);
    } else if (item.removeAt() != OfflineItem.NEVER || !item.client().equals(client)) {
      item.useClient(client);
      removeAt(item, OfflineItem.NEVER);
    }
  }

  void removeAt(OfflineItem item, long millis) throws IOException {
    long before = item.removeAt();
    long now = scheduler.currentTimeMillis();
    // A time long past means now, but would later look like the reading of a wrong clock.
    item.scheduleRemoval(WallTime.isPlausible(now) ? Math.max(millis, now) : millis);
    try {
      files.save(item);
    } catch (IOException e) {
      item.scheduleRemoval(before);
      throw e;
    }
    if (millis == OfflineItem.NEVER) {
      expiring.remove(item);
    } else {
      expiring.add(item);
    }
  }

  /** Removes an item, and returns whether it had an answer. */
  boolean remove(OfflineItem item) throws IOException {
    files.delete(item);
    item.markRemoved();
    items.remove(item.key());
    byCacheUrl.computeIfPresent(
        soughtAs(item), (key, alike) -> alike.remove(item) && alike.isEmpty() ? null : alike);
    pending.remove(item);
    expiring.remove(item);
    paths.remove(item.key().pathHash());
    boolean hadCopy = item.deleteAnswers();
    settle(item);
    return hadCopy;
  }

  long maxBytes() {
    return maxBytes;
  }

  /** Sets room aside for a body of this size, which will take the place of the item's copy. */
  synchronized boolean reserve(OfflineItem item, long bytes) {
    if (item.isRemoved() || !hasRoom(item, bytes)) {
      item.awaitRoom(bytes);
      return false;
    }
    reserved += item.reserve(bytes);
    return true;
  }

  boolean hasRoom(OfflineItem item, long bytes) {
    return bytes <= item.reservedBytes() || bytes - item.reservedBytes() <= maxBytes - reserved;
  }

  /** Gives back the room that an item does not fill. */
  void settle(OfflineItem item) {
    reserved += item.reserveWhatIsUsed();
  }

  /** Saves what a download has changed, or returns false if the item may not be written now. */
  synchronized boolean save(OfflineItem item) throws IOException {
    if (item.isRemoved() || closed) {
      return false;
    }
    files.save(item);
    files.sync();
    return true;
  }

  /** Makes a finished download the item's copy, unless that cannot be saved. */
  synchronized boolean publish(OfflineItem item, StoredEntry downloaded) throws IOException {
    StoredEntry old = item.complete(downloaded);
    boolean saved = false;
    try {
      saved = saveInPlaceOf(old, item);
      return saved;
    } finally {
      if (!saved) {
        item.revertTo(old);
      }
    }
  }

  private boolean saveInPlaceOf(@Nullable StoredEntry old, OfflineItem item) throws IOException {
    if (item.isRemoved() || closed) {
      return false;
    }
    files.save(item);
    try {
      files.sync();
      OfflineItem.deleteBodyOf(old);
    } catch (IOException e) {
      // A power cut could leave the item's file naming either body, so both stay for now.
      files.leaveToSweep(old);
    }
    return true;
  }

  /** Deletes the files that are no item's. All must have been loaded. */
  synchronized void deleteLeftovers() throws IOException {
    files.sweep();
    files.deleteDrafts();
  }

  boolean isClosed() {
    return closed;
  }

  synchronized void close() {
    closed = true;
  }
}
