package dev.layover.internal.time;

import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Makes threads and remembers them, so that closing can wait until they are really gone. */
final class DaemonThreads implements ThreadFactory {
  private static final Logger LOG = LoggerFactory.getLogger(DaemonThreads.class);
  private static final Duration PATIENCE = Duration.ofSeconds(1);

  private final String prefix;
  private final Set<Thread> threads = ConcurrentHashMap.newKeySet();
  private final AtomicInteger count = new AtomicInteger();

  DaemonThreads(String prefix) {
    this.prefix = prefix;
  }

  @Override
  public Thread newThread(Runnable work) {
    threads.removeIf(thread -> thread.getState() == Thread.State.TERMINATED);
    Thread thread = inheritingNothing(work, prefix + count.incrementAndGet());
    thread.setDaemon(true);
    thread.setUncaughtExceptionHandler((t, e) -> LOG.error("A background task failed", e));
    threads.add(thread);
    return thread;
  }

  // An inheritable thread-local may hold the user of whichever call happened to start the thread.
  private static Thread inheritingNothing(Runnable work, String name) {
    try {
      return Thread.class
          .getConstructor(
              ThreadGroup.class, Runnable.class, String.class, long.class, boolean.class)
          .newInstance(null, work, name, 0L, false);
    } catch (ReflectiveOperationException missingOnOlderAndroid) {
      return new Thread(work, name);
    }
  }

  void awaitEnd() {
    // A listener may close Layover from one of these threads, and so have interrupted itself.
    boolean ownThread = threads.remove(Thread.currentThread());
    boolean interrupted = Thread.interrupted() && !ownThread;
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    try {
      for (Thread thread : threads) {
        TimeUnit.NANOSECONDS.timedJoin(thread, deadline - System.nanoTime());
      }
    } catch (InterruptedException e) {
      interrupted = true;
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  void warnOfSurvivors() {
    for (Thread thread : threads) {
      if (thread.isAlive()) {
        LOG.warn("{} is stuck in the application's code and outlives close()", thread.getName());
      }
    }
  }
}
