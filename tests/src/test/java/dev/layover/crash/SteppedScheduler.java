package dev.layover.crash;

import dev.layover.internal.time.Scheduler;
import java.time.Duration;
import java.util.Comparator;
import java.util.PriorityQueue;

/** Runs tasks only when a test says so, on the test's thread. */
public final class SteppedScheduler implements Scheduler {
  private record Task(long at, long order, Runnable work) {}

  private final PriorityQueue<Task> tasks =
      new PriorityQueue<>(Comparator.comparingLong(Task::at).thenComparingLong(Task::order));
  private long now;
  private long order;

  /** Runs what is due now. */
  public void runTasks() {
    advance(Duration.ZERO);
  }

  public void advance(Duration time) {
    long until = nanoTime() + time.toNanos();
    for (Task task = next(until); task != null; task = next(until)) {
      task.work().run();
    }
  }

  /** Lets long enough pass for a store to do all its housekeeping. */
  public void idle() {
    advance(Duration.ofSeconds(10));
  }

  public synchronized int pendingTasks() {
    return tasks.size();
  }

  private synchronized Task next(long until) {
    Task task = tasks.isEmpty() || tasks.peek().at() > until ? null : tasks.poll();
    now = task == null ? until : Math.max(now, task.at());
    return task;
  }

  @Override
  public long currentTimeMillis() {
    return nanoTime() / 1_000_000;
  }

  @Override
  public synchronized long nanoTime() {
    return now;
  }

  @Override
  public void execute(Runnable task) {
    schedule(Duration.ZERO, task);
  }

  @Override
  public synchronized Timer schedule(Duration delay, Runnable work) {
    Task task = new Task(now + delay.toNanos(), order++, work);
    tasks.add(task);
    return () -> {
      synchronized (this) {
        tasks.remove(task);
      }
    };
  }

  @Override
  public synchronized void close() {
    tasks.clear();
  }
}
