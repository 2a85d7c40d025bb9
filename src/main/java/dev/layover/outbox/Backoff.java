package dev.layover.outbox;

import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.random.RandomGenerator;

/** How long to wait before trying again. A longer {@code Retry-After} takes its place. */
@FunctionalInterface
public interface Backoff {
  /**
   * Returns the wait. Anything under a millisecond counts as one. It must be quick, and safe for
   * several threads. If it throws or returns a negative duration, the wait is a second.
   *
   * @param failures how many tries in a row have failed, from 1
   * @param random the source for any jitter
   */
  Duration delay(int failures, RandomGenerator random);

  /** Doubles from {@code first} up to {@code cap}, less a random share of up to a half. */
  static Backoff exponential(Duration first, Duration cap) {
    checkRange(first, cap);
    return (failures, random) -> {
      double full = Math.min(nanos(cap), nanos(first) * Math.pow(2, failures - 1));
      return Duration.ofNanos((long) (full * (1 - random.nextDouble() / 2)));
    };
  }

  /** Grows by {@code step} with each failure, up to {@code cap}. */
  static Backoff linear(Duration step, Duration cap) {
    checkRange(step, cap);
    return (failures, random) ->
        Duration.ofNanos((long) Math.min(nanos(cap), nanos(step) * failures));
  }

  /** Always waits for {@code delay}. */
  static Backoff fixed(Duration delay) {
    return linear(delay, delay);
  }

  private static double nanos(Duration duration) {
    return (double) TimeUnit.NANOSECONDS.convert(duration);
  }

  private static void checkRange(Duration first, Duration cap) {
    if (first.isNegative() || first.isZero()) {
      throw new IllegalArgumentException("The first retryDelay must be positive, but is " + first);
    }
    if (cap.compareTo(first) < 0) {
      throw new IllegalArgumentException(
          "The retryDelay cap " + cap + " is below the first delay " + first);
    }
  }
}
