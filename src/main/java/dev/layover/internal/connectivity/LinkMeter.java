package dev.layover.internal.connectivity;

import dev.layover.connectivity.LinkQuality;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;

/** Judges the link from its last few round trips. */
final class LinkMeter {
  private static final int WINDOW = 16;
  private static final long FAILED = -1;

  private final AtomicLongArray millis = new AtomicLongArray(WINDOW);
  private final AtomicLong count = new AtomicLong();

  void answeredIn(long nanos) {
    add(TimeUnit.NANOSECONDS.toMillis(nanos));
  }

  void failed() {
    add(FAILED);
  }

  private void add(long sample) {
    millis.set((int) (count.getAndIncrement() % WINDOW), sample);
  }

  LinkQuality quality() {
    int samples = (int) Math.min(count.get(), WINDOW);
    if (samples < 3) {
      return LinkQuality.UNKNOWN;
    }
    long[] answered =
        IntStream.range(0, samples)
            .mapToLong(millis::get)
            .filter(m -> m != FAILED)
            .sorted()
            .toArray();
    double failures = 1 - (double) answered.length / samples;
    if (failures >= 0.25 || answered[answered.length / 2] >= 1000) {
      return LinkQuality.POOR;
    }
    return failures < 0.1 && answered[answered.length / 2] < 300
        ? LinkQuality.GOOD
        : LinkQuality.FAIR;
  }
}
