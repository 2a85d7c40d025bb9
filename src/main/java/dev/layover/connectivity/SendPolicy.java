package dev.layover.connectivity;

import static java.util.Objects.requireNonNull;

import java.util.function.BooleanSupplier;
import java.util.function.Predicate;

/**
 * What to hold back while some condition lasts, such as a low battery or a metered network. A held
 * write is queued even online. Immutable: each method returns a changed copy.
 */
public final class SendPolicy {
  private final String name;
  private final Predicate<LinkQuality> condition;
  private final int minPriority;
  private final long maxBytes;
  private final boolean holdsDownloads;
  private final int concurrency;

  private SendPolicy(
      String name,
      Predicate<LinkQuality> condition,
      int minPriority,
      long maxBytes,
      boolean holdsDownloads,
      int concurrency) {
    this.name = requireNonNull(name, "name");
    this.condition = condition;
    this.minPriority = minPriority;
    this.maxBytes = maxBytes;
    this.holdsDownloads = holdsDownloads;
    this.concurrency = concurrency;
  }

  private static SendPolicy holdingNothing(String name, Predicate<LinkQuality> condition) {
    return new SendPolicy(
        name, condition, Integer.MIN_VALUE, Long.MAX_VALUE, false, Integer.MAX_VALUE);
  }

  /**
   * Starts a policy that applies while {@code condition} is true. The condition must be quick: it
   * is asked for every write, and every probe interval while writes wait.
   *
   * @param name what status gives as the reason for a held write
   */
  public static SendPolicy when(String name, BooleanSupplier condition) {
    requireNonNull(condition, "condition");
    return holdingNothing(name, quality -> condition.getAsBoolean());
  }

  /** Starts a policy that applies while the link is {@link LinkQuality#POOR}. */
  public static SendPolicy onPoorLink() {
    return holdingNothing("poor link", quality -> quality == LinkQuality.POOR);
  }

  /** Holds writes whose priority is below {@code priority}. */
  public SendPolicy holdBelowPriority(int priority) {
    return new SendPolicy(name, condition, priority, maxBytes, holdsDownloads, concurrency);
  }

  /** Holds writes with a body of more than {@code bytes}, and so the rest of their lanes. */
  public SendPolicy holdLargerThan(long bytes) {
    if (bytes < 0) {
      throw new IllegalArgumentException("holdLargerThan must not be negative, but is " + bytes);
    }
    return new SendPolicy(name, condition, minPriority, bytes, holdsDownloads, concurrency);
  }

  /** Holds the downloads of the offline set. */
  public SendPolicy holdDownloads() {
    return new SendPolicy(name, condition, minPriority, maxBytes, true, concurrency);
  }

  /** Replays at most this many writes at once. */
  public SendPolicy limitConcurrency(int writes) {
    if (writes < 1) {
      throw new IllegalArgumentException("limitConcurrency must be positive, but is " + writes);
    }
    return new SendPolicy(name, condition, minPriority, maxBytes, holdsDownloads, writes);
  }

  /** Returns the name that status gives for what this policy holds. */
  public String name() {
    return name;
  }

  /** Returns whether the policy applies now, on a link of this quality. */
  public boolean applies(LinkQuality quality) {
    return condition.test(quality);
  }

  /** Returns whether it holds a write of this priority and size while it applies. */
  public boolean holdsWrite(int priority, long bytes) {
    return priority < minPriority || bytes > maxBytes;
  }

  /** Returns whether it holds downloads while it applies. */
  public boolean holdsDownloads() {
    return holdsDownloads;
  }

  /** Returns the most writes it lets replay at once while it applies. */
  public int concurrency() {
    return concurrency;
  }
}
