package dev.layover.cache;

import java.util.List;

/**
 * The stored answers to reads. Safe for use by several threads. Nothing here touches the outbox.
 */
public interface Cache {
  /**
   * Marks every user's answers that match as stale: still served offline, revalidated online.
   *
   * @throws IllegalArgumentException if the pattern is malformed
   */
  void invalidate(String pattern);

  /** Deletes every user's answers. */
  void clear();

  /** Returns up to {@code limit} of the stored answers that match, of every user. */
  List<CacheEntry> list(String pattern, int limit);
}
