package dev.layover.admin;

import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Limits how long a caller may hold a worker without showing the token. The JDK's server has such a
 * limit only for the whole JVM, but an interrupt closes the connection that a worker waits on.
 */
final class Strangers {
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private final Map<Thread, Long> servedSince = new ConcurrentHashMap<>();

  /** Runs one exchange on this thread. */
  void serve(Runnable exchange) {
    servedSince.put(Thread.currentThread(), System.nanoTime());
    try {
      exchange.run();
    } finally {
      admit();
    }
  }

  /** Lifts the limit from this thread's exchange. */
  void admit() {
    servedSince.remove(Thread.currentThread());
    // An interrupt that came a moment ago must not reach the store.
    Thread.interrupted();
  }

  void dismissOverdue() {
    servedSince
        .keySet()
        .forEach(worker -> servedSince.computeIfPresent(worker, Strangers::dismissIfOverdue));
  }

  private static @Nullable Long dismissIfOverdue(Thread worker, Long since) {
    if (System.nanoTime() - since < PATIENCE.toNanos()) {
      return since;
    }
    worker.interrupt();
    return null;
  }
}
