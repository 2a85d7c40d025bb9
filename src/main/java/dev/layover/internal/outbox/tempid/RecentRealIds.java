package dev.layover.internal.outbox.tempid;

import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The real ids that this run has seen, by key, for reads while the store cannot be asked. */
final class RecentRealIds {
  private static final int MAX_REMEMBERED = 10_000;

  private final Map<String, RealId> byKey = new LinkedHashMap<>();

  /** An empty {@code realId} forgets the key. */
  synchronized void put(String key, RealId realId) {
    byKey.remove(key);
    if (!realId.isEmpty()) {
      byKey.put(key, realId);
    }
    if (byKey.size() > MAX_REMEMBERED) {
      byKey.remove(byKey.keySet().iterator().next());
    }
  }

  synchronized @Nullable RealId get(String key) {
    return byKey.get(key);
  }
}
