package dev.layover.internal.cache.store;

import dev.layover.internal.http.Urls;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.eclipse.collections.impl.map.mutable.primitive.IntIntHashMap;

/**
 * Counts what is stored or being fetched at each path, so that invalidating a path where nothing is
 * costs one lookup. A place is the hash of a decoded path.
 */
public final class Places {
  // Unboxed, because there is one for nearly every entry.
  private final IntIntHashMap counts = new IntIntHashMap();
  private final AtomicInteger loading = new AtomicInteger();

  public static int of(String path) {
    if (path.indexOf('%') >= 0) {
      return of(Urls.segments(path));
    }
    return (int) Key.mix(0, path.endsWith("/") ? path.substring(0, path.length() - 1) : path);
  }

  public static int of(List<String> segments) {
    return (int) Key.mix(0, segments.isEmpty() ? "" : "/" + String.join("/", segments));
  }

  public synchronized void add(int place) {
    counts.addToValue(place, 1);
  }

  public synchronized void remove(int place) {
    if (counts.addToValue(place, -1) <= 0) {
      counts.removeKey(place);
    }
  }

  /** Until the matching {@link #endLoading}, any place may hold something. */
  public void beginLoading() {
    loading.incrementAndGet();
  }

  public void endLoading() {
    loading.decrementAndGet();
  }

  public boolean mayHold(int place) {
    return loading.get() > 0 || count(place) > 0;
  }

  public synchronized int count(int place) {
    return counts.get(place);
  }

  public boolean mayHoldAnything() {
    return loading.get() > 0 || size() > 0;
  }

  public synchronized int size() {
    return counts.size();
  }
}
