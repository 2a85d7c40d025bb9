package dev.layover.connectivity;

/**
 * What to hold back while some condition lasts, such as a low battery or a metered network. A held
 * write is queued even online. A bad value throws {@link IllegalArgumentException} at once.
 */
public interface SendPolicy {
  /** Holds writes whose priority is below {@code priority}. */
  SendPolicy holdBelowPriority(int priority);

  /** Holds writes with a body of more than {@code bytes}, and so the rest of their lanes. */
  SendPolicy holdLargerThan(long bytes);

  /** Holds the downloads of the offline set. */
  SendPolicy holdDownloads();

  /** Replays at most this many writes at once. */
  SendPolicy limitConcurrency(int writes);
}
