package dev.layover;

import dev.layover.cache.CacheStats;
import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.outbox.OutboxStatus;

/** An immutable view of a whole Layover. Its three parts are read one just after another. */
public interface Status {
  /** Returns the state of the network. */
  ConnectivityStatus connectivity();

  /** Returns the waiting writes, their lanes and the counts of what became of others. */
  OutboxStatus outbox();

  /** Returns the cache's size and hits. */
  CacheStats cache();
}
