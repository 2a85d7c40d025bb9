package dev.layover.internal.cache.copies;

import dev.layover.internal.cache.entry.EntryBody;
import dev.layover.internal.cache.entry.EntryHead;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.policy.CacheStrategy;

/**
 * A stored answer that fits a read, and how it could be used when it was found.
 *
 * @param kept whether it is the offline set's
 */
public record CachedCopy(StoredEntry entry, boolean kept, CacheStrategy strategy) {
  public EntryHead head() {
    return entry.head();
  }

  /** Returns whether the body has a coding that this read does not accept. */
  public boolean needsDecodingFor(CacheRequest request) {
    return head().variant().needsDecoding(request.headers(), head().headers());
  }

  public EntryBody body() {
    return entry.body();
  }
}
