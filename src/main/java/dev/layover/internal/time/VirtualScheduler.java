package dev.layover.internal.time;

import java.time.Duration;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Real threads under a clock that moves only when told to. Closing it drops the pending tasks and
 * keeps the time, so that it can serve the next Layover.
 */
public class VirtualScheduler implements Scheduler {
  private final long startMillis;
  private final PriorityQueue<Task> tasks =
      new PriorityQueue<>(Comparator.comparingLong(Task::due).thenComparingLong(Task::order));
  private final Set<Object> running = new HashSet<>();
  private @Nullable SystemScheduler threads;
  private long nanos;
  private long order;

  private record Task(long due, long order, Runnable work, boolean owed) {}

  public VirtualScheduler(long startMillis) {
    this.startMillis = startMillis;
  }

  @Override
  public long currentTimeMillis() {
    return startMillis + TimeUnit.NANOSECONDS.toMillis(nanoTime());
  }

  @Override
  public final synchronized long nanoTime() {
    return nanos;
  }

  @Override
  public final void execute(Runnable task) {
    add(Duration.ZERO, task, false);
  }

  @Override
  public final Timer schedule(Duration delay, Runnable task) {
    return add(delay, task, false);
  }

  @Override
  public final Timer scheduleSurely(Duration delay, Runnable task) {
    return add(delay, task, true);
  }

  private synchronized Timer add(Duration delay, Runnable work, boolean owed) {
    if (usesThreads() && (delay.isZero() || delay.isNegative())) {
      start(work);
      return Timer.NONE;
    }
    Task task = new Task(nanos + Math.max(0, delay.toNanos()), order++, work, owed);
    tasks.add(task);
    return () -> remove(task);
  }

  private synchronized void remove(Task task) {
    tasks.remove(task);
  }

  /** Returns false if every task is to wait for {@link #runNextBefore}, and run on its thread. */
  protected boolean usesThreads() {
    return true;
  }

  private synchronized void start(Runnable work) {
    if (threads == null) {
      threads = new SystemScheduler();
    }
    Object run = new Object();
    running.add(run);
    threads.execute(
        () -> {
          try {
            work.run();
          } finally {
            ended(run);
          }
        });
  }

  private synchronized void ended(Object run) {
    running.remove(run);
    notifyAll();
  }

  /** Waits, for up to some real time, until no task runs. */
  public final synchronized void awaitQuiet(Duration patience) throws InterruptedException {
    long deadline = System.nanoTime() + patience.toNanos();
    while (!running.isEmpty() && deadline - System.nanoTime() > 0) {
      TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
    }
  }

  /** Moves the clock to a reading of {@link #nanoTime} at once, and starts all that is then due. */
  public final void leapTo(long nanoTime) {
    synchronized (this) {
      nanos = Math.max(nanos, nanoTime);
    }
    while (runNextBefore(nanoTime)) {
      // Each task may schedule more.
    }
  }

  /** Starts the next task that is due by then, moving the clock to its time, or returns false. */
  protected final boolean runNextBefore(long nanoTime) {
    Task task;
    synchronized (this) {
      task = tasks.peek();
      if (task == null || task.due() > nanoTime) {
        return false;
      }
      tasks.remove();
      nanos = Math.max(nanos, task.due());
    }
    if (usesThreads()) {
      start(task.work());
    } else {
      task.work().run();
    }
    return true;
  }

  /** Returns how long each pending task still has to wait, soonest first. */
  public final synchronized List<Duration> pending() {
    return tasks.stream()
        .map(task -> Duration.ofNanos(task.due() - nanos))
        .sorted()
        .collect(Collectors.toList());
  }

  @Override
  public final void close() {
    List<Task> owed;
    SystemScheduler ending;
    synchronized (this) {
      owed = tasks.stream().filter(Task::owed).collect(Collectors.toList());
      ending = threads;
      threads = null;
    }
    owed.forEach(task -> task.work().run());
    if (ending != null) {
      ending.close();
    }
    synchronized (this) {
      tasks.clear();
    }
  }
}
