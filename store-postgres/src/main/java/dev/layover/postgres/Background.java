package dev.layover.postgres;

import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A daemon thread that can be asked to stop. */
final class Background {
  private final String name;
  private final CountDownLatch stop = new CountDownLatch(1);
  private volatile @Nullable Thread thread;

  Background(String name) {
    this.name = name;
  }

  void start(Runnable work) {
    Thread started = new Thread(work, name);
    started.setDaemon(true);
    thread = started;
    started.start();
  }

  /** Waits, and returns false as soon as the thread should stop. */
  boolean pause(Duration time) {
    try {
      return !stop.await(time.toNanos(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      return !isStopped();
    }
  }

  boolean isStopped() {
    return stop.getCount() == 0;
  }

  void stop() {
    stop.countDown();
  }

  /** Waits for the thread to end, and interrupts it if it has not, as when it waits for a pool. */
  void join(Duration patience) {
    Thread running = thread;
    if (running == null) {
      return;
    }
    boolean interrupted = Thread.interrupted();
    try {
      running.join(patience.toMillis());
    } catch (InterruptedException e) {
      interrupted = true;
    }
    running.interrupt();
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
