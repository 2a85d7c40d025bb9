package dev.layover.internal.time;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/** Core's only source of time and threads. Once closed it drops the tasks it is given. */
public interface Scheduler extends Executor, AutoCloseable {
  /** The wall clock, which may jump either way. */
  long currentTimeMillis();

  /** A clock that never jumps, for every wait. */
  long nanoTime();

  /** Runs a task that may block. Tasks never wait for a free thread, so callers bound their own. */
  @Override
  void execute(Runnable task);

  /** Runs a task that may block, after {@code delay}. */
  Timer schedule(Duration delay, Runnable task);

  /** Returns a future that completes after {@code delay}, or when the scheduler is closed. */
  default CompletableFuture<Boolean> after(Duration delay) {
    CompletableFuture<Boolean> elapsed = new CompletableFuture<>();
    schedule(delay, () -> elapsed.complete(true));
    return elapsed;
  }

  /** Drops what has not started, interrupts what has, and waits briefly for the threads to end. */
  @Override
  void close();

  /** A task that has been scheduled. */
  interface Timer {
    Timer NONE = () -> {};

    void cancel();
  }
}
