package dev.layover.internal.cache.offline;

import dev.layover.internal.cache.store.Entry;
import dev.layover.internal.cache.store.Key;
import dev.layover.internal.cache.store.Places;
import dev.layover.internal.call.Services;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The items of every user's set, true to their files and within their limits. Finding one takes no
 * lock once they are loaded. Changes run under this object's lock, syncs included, so the read path
 * leaves them to another thread.
 */
final class Catalog {
  static final int MAX_ITEMS = 50_000;

  private static final Logger LOG = LoggerFactory.getLogger(Catalog.class);

  final ItemFiles files;

  /** Those that need a download or a check, in the order in which they asked. */
  final Set<Item> pending = new LinkedHashSet<>();

  final Set<Item> expiring = new HashSet<>();

  private final Services services;
  private final Places places;
  private final Map<Key, Item> items = new ConcurrentHashMap<>();
  private long reserved;
  private @Nullable IOException loadFailure;
  private volatile boolean loaded;
  private volatile boolean closed;

  Catalog(Services services, Places places) {
    Path directory = services.settings().directory.resolve("offline");
    this.services = services;
    this.places = places;
    this.files = new ItemFiles(directory, services.disk(), services.sealer());
    this.loaded = !files.exist();
    if (!loaded) {
      places.beginLoading();
    }
  }

  boolean mayHoldAnything() {
    return !loaded || !items.isEmpty();
  }

  void load() {
    if (loaded) {
      return;
    }
    synchronized (this) {
      if (loaded || closed) {
        return;
      }
      try {
        files.load().forEach(this::enter);
        places.endLoading();
      } catch (IOException e) {
        LOG.warn("Could not read the offline sets, which stay as they are for the next run", e);
        loadFailure = e;
      }
      loaded = true;
    }
  }

  private void enter(Item item) {
    items.put(item.key, item);
    places.add(item.key.place());
    settle(item);
    if (item.copy.get() == null || item.partial != null) {
      pending.add(item);
    }
    if (item.removeAt != Item.NEVER) {
      expiring.add(item);
    }
  }

  @Nullable Item find(String user, String url) {
    load();
    Item item = items.isEmpty() ? null : items.get(Item.keyOf(user, url));
    return item == null || isExpired(item) ? null : item;
  }

  boolean isExpired(Item item) {
    return item.removeAt != Item.NEVER && item.removeAt <= services.scheduler().currentTimeMillis();
  }

  List<Item> of(String user) {
    load();
    return items.values().stream().filter(item -> item.key.user().equals(user)).toList();
  }

  /** Readies a change by the application, which must hold the lock. */
  void beginChange() throws IOException {
    checkOpen();
    load();
    if (loadFailure != null) {
      throw new IOException("The offline sets could not be read", loadFailure);
    }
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
    Item item = items.get(Item.keyOf(user, url));
    if (item == null) {
      checkRoomFor(1);
      item = new Item(user, url);
      item.client = client;
      files.save(item);
      enter(item);
    } else if (item.removeAt != Item.NEVER || !item.client.equals(client)) {
      item.client = client;
      removeAt(item, Item.NEVER);
    }
  }

  void removeAt(Item item, long millis) throws IOException {
    long before = item.removeAt;
    item.removeAt = millis;
    try {
      files.save(item);
    } catch (IOException e) {
      item.removeAt = before;
      throw e;
    }
    if (millis == Item.NEVER) {
      expiring.remove(item);
    } else {
      expiring.add(item);
    }
  }

  /** Removes an item, and returns whether it had an answer. */
  boolean remove(Item item) throws IOException {
    files.delete(item);
    item.removed = true;
    items.remove(item.key);
    pending.remove(item);
    expiring.remove(item);
    places.remove(item.key.place());
    Entry copy = item.copy.getAndSet(null);
    Item.deleteBodyOf(copy);
    Item.deleteBodyOf(item.partial);
    item.partial = null;
    settle(item);
    return copy != null;
  }

  /** Sets room aside for a body of this size, which will take the place of the item's copy. */
  synchronized boolean reserve(Item item, long bytes) {
    if (item.removed || !hasRoom(item, bytes)) {
      item.needs = bytes;
      return false;
    }
    item.needs = 0;
    reserved += Math.max(0, bytes - item.reserved);
    item.reserved = Math.max(item.reserved, bytes);
    return true;
  }

  boolean hasRoom(Item item, long bytes) {
    return bytes <= item.reserved
        || bytes - item.reserved <= services.settings().maxOfflineSetBytes - reserved;
  }

  /** Gives back the room that an item does not fill. */
  void settle(Item item) {
    long used = Math.max(Item.lengthOf(item.copy.get()), Item.lengthOf(item.partial));
    reserved += used - item.reserved;
    item.reserved = used;
  }

  /** Saves what a download has changed, or returns false if the item may not be written now. */
  synchronized boolean save(Item item) throws IOException {
    if (item.removed || closed) {
      return false;
    }
    files.save(item);
    files.sync();
    return true;
  }

  boolean isClosed() {
    return closed;
  }

  synchronized void close() {
    closed = true;
  }
}
