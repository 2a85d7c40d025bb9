package dev.layover.internal.time;

import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Real time and daemon threads. */
public final class SystemScheduler implements Scheduler {
  private static final Logger LOG = LoggerFactory.getLogger(SystemScheduler.class);
  private static final Duration CLOSE_WAIT = Duration.ofSeconds(2);

  private final Set<Thread> threads = ConcurrentHashMap.newKeySet();
  private final Set<CompletableFuture<Boolean>> waits = ConcurrentHashMap.newKeySet();
  private final AtomicInteger threadCount = new AtomicInteger();
  private final ThreadPoolExecutor workers =
      new ThreadPoolExecutor(
          0,
          Integer.MAX_VALUE,
          30,
          TimeUnit.SECONDS,
          new SynchronousQueue<>(),
          this::newThread,
          new ThreadPoolExecutor.DiscardPolicy());
  private final ScheduledThreadPoolExecutor timers =
      new ScheduledThreadPoolExecutor(1, this::newThread, new ThreadPoolExecutor.DiscardPolicy());

  public SystemScheduler() {
    timers.setRemoveOnCancelPolicy(true);
  }

  private Thread newThread(Runnable work) {
    threads.removeIf(thread -> thread.getState() == Thread.State.TERMINATED);
    Thread thread = new Thread(work, "layover-" + threadCount.incrementAndGet());
    thread.setDaemon(true);
    thread.setUncaughtExceptionHandler((t, e) -> LOG.error("A background task failed", e));
    threads.add(thread);
    return thread;
  }

  @Override
  public long currentTimeMillis() {
    return System.currentTimeMillis();
  }

  @Override
  public long nanoTime() {
    return System.nanoTime();
  }

  @Override
  public void execute(Runnable task) {
    workers.execute(task);
  }

  @Override
  public Timer schedule(Duration delay, Runnable task) {
    Future<?> scheduled =
        timers.schedule(
            () -> execute(task), TimeUnit.NANOSECONDS.convert(delay), TimeUnit.NANOSECONDS);
    return () -> scheduled.cancel(false);
  }

  @Override
  public CompletableFuture<Boolean> after(Duration delay) {
    CompletableFuture<Boolean> elapsed = new CompletableFuture<>();
    Runnable end =
        () -> {
          waits.remove(elapsed);
          elapsed.complete(true);
        };
    waits.add(elapsed);
    schedule(delay, end);
    if (timers.isShutdown()) {
      end.run();
    }
    return elapsed;
  }

  @Override
  public void close() {
    timers.shutdownNow();
    waits.forEach(wait -> wait.complete(true));
    workers.shutdownNow();
    // A listener may close Layover from one of these threads, which was just interrupted.
    boolean ownThread = threads.remove(Thread.currentThread());
    boolean interrupted = Thread.interrupted() && !ownThread;
    long deadline = System.nanoTime() + CLOSE_WAIT.toNanos();
    try {
      for (Thread thread : threads) {
        TimeUnit.NANOSECONDS.timedJoin(thread, deadline - System.nanoTime());
        if (thread.isAlive()) {
          LOG.warn("{} is in code that ignores interrupts, and outlives close()", thread.getName());
        }
      }
    } catch (InterruptedException e) {
      interrupted = true;
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
