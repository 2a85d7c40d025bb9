package dev.layover.cache;

/** An immutable view of the cache. Hits and misses count from when Layover was built. */
public interface CacheStats {
  /** Returns how many reads were answered from the cache. */
  long hits();

  /** Returns how many reads went to the server. */
  long misses();

  /** Returns how many answers are stored. */
  long entries();

  /** Returns the size of the stored answers on disk, in bytes. */
  long bytes();

  /** Returns the share of reads that were hits, from 0 to 1; 0 before the first read. */
  default double hitRate() {
    return hits() == 0 ? 0 : (double) hits() / (hits() + misses());
  }
}
