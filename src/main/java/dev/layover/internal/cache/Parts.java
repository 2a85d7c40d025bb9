package dev.layover.internal.cache;

import dev.layover.internal.call.Services;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;

/** What the reads of one running Layover share. */
record Parts(
    Services services,
    Copies copies,
    Heads heads,
    Flights flights,
    AtomicBoolean closed,
    Quarantine quarantine,
    LongAdder hits,
    LongAdder misses) {

  static Parts of(Services services) {
    Copies copies = new Copies(services);
    return new Parts(
        services,
        copies,
        new Heads(services, copies.keys),
        new Flights(services.scheduler()),
        new AtomicBoolean(),
        new Quarantine(services),
        new LongAdder(),
        new LongAdder());
  }

  boolean isClosed() {
    return closed.get();
  }

  long maxEntryBytes() {
    return Math.min(services.settings().maxCacheEntryBytes, services.settings().maxCacheBytes);
  }
}
