package dev.layover.internal.cache;

import dev.layover.internal.cache.policy.Standing;
import dev.layover.internal.cache.store.Entry;
import dev.layover.internal.cache.store.Head;

/**
 * A stored answer that fits a read, and its standing when it was found.
 *
 * @param kept whether it is the offline set's
 */
record Copy(Entry entry, boolean kept, Standing standing) {
  Head head() {
    return entry.head();
  }
}
