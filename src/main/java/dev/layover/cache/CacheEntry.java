package dev.layover.cache;

import java.time.Instant;

/** An immutable description of one stored answer. */
public interface CacheEntry {
  /** Returns the URL that was read. */
  String url();

  /** Returns whose answer it is; empty if nobody's. */
  String user();

  /** Returns its status code. */
  int status();

  /** Returns the length of its body. */
  long bytes();

  /** Returns when it was received or last revalidated. */
  Instant storedAt();

  /** Returns whether it would be served now without asking the server. */
  boolean isFresh();
}
