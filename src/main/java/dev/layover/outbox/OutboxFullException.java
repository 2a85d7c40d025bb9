package dev.layover.outbox;

import java.io.IOException;

/** A write was refused because storing it would pass a limit. Nothing stored was dropped. */
public final class OutboxFullException extends IOException {
  /** The limits that can refuse a write. */
  public enum Limit {
    /** The number of waiting writes and dead letters. */
    WRITES,
    /** Their size in all. */
    BYTES,
    /** The size of one body. */
    BODY_BYTES,
    /** The number of lanes with waiting writes. */
    LANES
  }

  private final Limit limit;

  /** Creates the exception for {@code limit}, whose setting is {@code value}. */
  public OutboxFullException(Limit limit, long value) {
    super("The write was not queued: " + describe(limit, value));
    this.limit = limit;
  }

  private static String describe(Limit limit, long value) {
    return switch (limit) {
      case WRITES -> "the outbox is at its limit of " + value + " writes (maxWrites)";
      case BYTES -> "the outbox would pass its limit of " + value + " bytes (maxOutboxBytes)";
      case BODY_BYTES -> "its body is past the limit of " + value + " bytes (maxBodyBytes)";
      case LANES -> "the outbox is at its limit of " + value + " lanes (maxLanes)";
    };
  }

  /** Returns the limit that refused the write. */
  public Limit limit() {
    return limit;
  }
}
