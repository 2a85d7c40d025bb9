package dev.layover.internal.client;

import dev.layover.spi.Attachment;

/** Knows whether this thread is inside a call or a replay, where a write must not be queued. */
public final class Nesting {
  // Holds only JDK types, so that a pooled thread does not pin Layover's class loader.
  private static final ThreadLocal<int[]> DEPTH = ThreadLocal.withInitial(() -> new int[1]);

  private Nesting() {}

  public static boolean isInsideCall() {
    return DEPTH.get()[0] > 0;
  }

  public static Attachment.Scope enter() {
    int[] depth = DEPTH.get();
    depth[0]++;
    return () -> depth[0]--;
  }
}
