package dev.layover.crash;

import static org.awaitility.Awaitility.await;

import java.time.Duration;

final class Threads {
  private Threads() {}

  /** Starts a task that is expected to wait for a sync which the caller is holding up. */
  static void startAndAwaitParked(Runnable task) {
    Thread thread = new Thread(task);
    thread.start();
    await()
        .atMost(Duration.ofSeconds(60))
        .pollInSameThread()
        .pollInterval(Duration.ofMillis(1))
        .until(() -> thread.getState() == Thread.State.WAITING);
  }
}
