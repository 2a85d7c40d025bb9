package dev.layover.cache;

/** Says that a read would now give another answer. */
public interface CacheChange {
  /** Returns the URL whose answer changed. */
  String url();

  /** Returns whose answer it is; empty if nobody's. */
  String user();
}
