package dev.layover.benchmarks;

import java.lang.management.ManagementFactory;
import java.time.Duration;

/**
 * Lasts until the JIT compiler has gone quiet. While it works, it takes a core from the sides, and
 * whichever has more code left to compile looks slower than it is.
 */
final class WarmUp {
  private static final Duration WINDOW = Duration.ofSeconds(3);
  private static final Duration LONGEST = Duration.ofMinutes(3);
  private static final double QUIET_SHARE = 0.05;

  private final long start = System.nanoTime();
  private long windowStart = start;
  private long compiledBefore = compiledMillis();

  private static long compiledMillis() {
    return ManagementFactory.getCompilationMXBean().getTotalCompilationTime();
  }

  boolean isOver() {
    long now = System.nanoTime();
    if (now - windowStart < WINDOW.toNanos()) {
      return false;
    }
    double share = (compiledMillis() - compiledBefore) * 1e6 / (now - windowStart);
    windowStart = now;
    compiledBefore = compiledMillis();
    return share < QUIET_SHARE || now - start > LONGEST.toNanos();
  }
}
