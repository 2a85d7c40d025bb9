package dev.layover.internal.cache.store;

import dev.layover.internal.http.Urls;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Counts what is stored or being fetched at each path, so that invalidating a path where nothing is
 * costs one lookup. A place is the hash of a decoded path.
 */
public final class Places {
  private final Map<Integer, Integer> counts = new ConcurrentHashMap<>();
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

  public void add(int place) {
    counts.merge(place, 1, Integer::sum);
  }

  public void remove(int place) {
    counts.computeIfPresent(place, (key, count) -> count == 1 ? null : count - 1);
  }

  /** Until the matching {@link #endLoading}, any place may hold something. */
  public void beginLoading() {
    loading.incrementAndGet();
  }

  public void endLoading() {
    loading.decrementAndGet();
  }

  public boolean mayHold(int place) {
    return loading.get() > 0 || counts.containsKey(place);
  }

  public int count(int place) {
    return counts.getOrDefault(place, 0);
  }

  public boolean mayHoldAnything() {
    return loading.get() > 0 || !counts.isEmpty();
  }

  public int size() {
    return counts.size();
  }
}
