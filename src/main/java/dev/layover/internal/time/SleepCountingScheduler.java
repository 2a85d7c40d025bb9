package dev.layover.internal.time;

import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A view of a scheduler for waits between tries, in which time asleep counts. A server that asks
 * for an hour does not mean an hour with the lid open.
 */
public final class SleepCountingScheduler implements Scheduler {
  // Less than this is the rounding between two clocks.
  private static final long TOLERANCE_MILLIS = 500;
  // Timers stand still during sleep and nothing tells of waking, so a long one looks up this often.
  private static final Duration BETWEEN_LOOKS = Duration.ofSeconds(10);

  private final Scheduler base;
  private final long leadAtStart;
  private final AtomicLong sleptMillis = new AtomicLong();

  public SleepCountingScheduler(Scheduler base) {
    this.base = base;
    long awake = TimeUnit.NANOSECONDS.toMillis(base.nanoTime());
    this.leadAtStart = base.uptimeMillis() - awake;
  }

  @Override
  public long nanoTime() {
    // In this order, a pause between the two readings cannot pass for sleep.
    long uptime = base.uptimeMillis();
    long awake = base.nanoTime();
    long slept = uptime - TimeUnit.NANOSECONDS.toMillis(awake) - leadAtStart;
    if (slept - sleptMillis.get() > TOLERANCE_MILLIS) {
      sleptMillis.accumulateAndGet(slept, Math::max);
    }
    return awake + TimeUnit.MILLISECONDS.toNanos(sleptMillis.get());
  }

  @Override
  public Timer schedule(Duration delay, Runnable task) {
    return delay.compareTo(BETWEEN_LOOKS) <= 0
        ? base.schedule(delay, task)
        : new LongTimer(nanoTime() + delay.toNanos(), task).start(delay);
  }

  private final class LongTimer implements Timer {
    private final long due;
    private final Runnable task;
    private Timer whole = Timer.NONE;
    private Timer look = Timer.NONE;
    private boolean ended;

    LongTimer(long due, Runnable task) {
      this.due = due;
      this.task = task;
    }

    synchronized Timer start(Duration delay) {
      whole = base.schedule(delay, this::fire);
      look = base.schedule(BETWEEN_LOOKS, this::look);
      return this;
    }

    private synchronized void look() {
      long left = Math.max(0, due - nanoTime());
      if (!ended) {
        look =
            left <= BETWEEN_LOOKS.toNanos()
                ? base.schedule(Duration.ofNanos(left), this::fire)
                : base.schedule(BETWEEN_LOOKS, this::look);
      }
    }

    private void fire() {
      if (end()) {
        task.run();
      }
    }

    @Override
    public void cancel() {
      end();
    }

    private synchronized boolean end() {
      boolean first = !ended;
      ended = true;
      whole.cancel();
      look.cancel();
      return first;
    }
  }

  @Override
  public long currentTimeMillis() {
    return base.currentTimeMillis();
  }

  @Override
  public long uptimeMillis() {
    return base.uptimeMillis();
  }

  @Override
  public void execute(Runnable task) {
    base.execute(task);
  }

  @Override
  public Timer scheduleSurely(Duration delay, Runnable task) {
    return base.scheduleSurely(delay, task);
  }

  /** Does nothing, since whoever made the scheduler behind this closes it. */
  @Override
  public void close() {}
}
