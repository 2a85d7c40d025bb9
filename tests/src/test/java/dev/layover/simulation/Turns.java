package dev.layover.simulation;

import dev.layover.support.ManualScheduler;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * Runs the tasks of a virtual clock so that any of them can block. A task that blocks keeps its
 * thread and another takes over, but only one runs at a time, so a seed always runs alike.
 */
final class Turns {
  private static final Executor THREADS =
      Executors.newCachedThreadPool(
          task -> {
            Thread thread = new Thread(task, "simulation");
            thread.setDaemon(true);
            return thread;
          });

  private final ManualScheduler time;
  private final Deque<Semaphore> woken = new ArrayDeque<>();
  private final CompletableFuture<Boolean> ended = new CompletableFuture<>();

  Turns(ManualScheduler time) {
    this.time = time;
  }

  /** Runs tasks until one calls {@link #end} or throws. */
  void run() {
    THREADS.execute(this::takeTurn);
    try {
      ended.get(1, TimeUnit.MINUTES);
    } catch (ExecutionException e) {
      throw new AssertionError(e.getCause().getMessage(), e.getCause());
    } catch (InterruptedException | TimeoutException e) {
      end();
      throw new AssertionError("A task spins, or waits for a lock that is held across a send", e);
    }
  }

  void end() {
    ended.complete(true);
  }

  /** Blocks the running task until another completes the future. */
  void await(CompletableFuture<?> event) {
    if (!event.isDone()) {
      Semaphore turn = new Semaphore(0);
      var unused = event.whenComplete((result, failure) -> woken.add(turn));
      THREADS.execute(this::takeTurn);
      turn.acquireUninterruptibly();
    }
  }

  private void takeTurn() {
    try {
      while (!ended.isDone()) {
        if (!woken.isEmpty()) {
          woken.remove().release();
          return;
        }
        if (!time.runNext()) {
          throw new AssertionError("Nothing is left to run");
        }
      }
    } catch (RuntimeException | Error e) {
      ended.completeExceptionally(e);
    }
  }
}
