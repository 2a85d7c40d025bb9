package dev.layover.internal.time;

import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** The threads on which asynchronous calls wait for the disk. A task is never dropped. */
public final class CallThreads implements Executor, AutoCloseable {
  // Enough callers at once for group commit to pay; further calls wait their turn.
  private static final int MAX_THREADS = 32;

  private final DaemonThreads threads = new DaemonThreads("layover-call-");
  private final ThreadPoolExecutor pool =
      new ThreadPoolExecutor(
          MAX_THREADS,
          MAX_THREADS,
          30,
          TimeUnit.SECONDS,
          new LinkedBlockingQueue<>(),
          threads,
          (task, closedPool) -> threads.newThread(task).start());

  public CallThreads() {
    pool.allowCoreThreadTimeOut(true);
  }

  @Override
  public void execute(Runnable task) {
    pool.execute(task);
  }

  @Override
  public void close() {
    pool.shutdown();
    threads.awaitEnd();
    threads.warnOfSurvivors();
  }
}
