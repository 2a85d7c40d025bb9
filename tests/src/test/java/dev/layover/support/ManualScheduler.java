package dev.layover.support;

import dev.layover.internal.time.VirtualScheduler;
import java.time.Duration;

/** A {@link VirtualScheduler} that can also go task by task, sleep, and have its wall clock set. */
public final class ManualScheduler extends VirtualScheduler {
  private final boolean threaded;
  private long wallOffsetMillis;
  private long sleptMillis;

  private ManualScheduler(boolean threaded, long startMillis) {
    super(startMillis);
    this.threaded = threaded;
  }

  /** Runs what is due at once, on real threads. The wall clock starts at the real time. */
  public static ManualScheduler threaded() {
    return new ManualScheduler(true, System.currentTimeMillis());
  }

  /** Runs tasks only from {@link #runNext} and {@link #advance}, on the caller's thread. */
  public static ManualScheduler stepped() {
    return new ManualScheduler(false, 1_800_000_000_000L);
  }

  @Override
  protected boolean usesThreads() {
    return threaded;
  }

  @Override
  public synchronized long currentTimeMillis() {
    return super.currentTimeMillis() + wallOffsetMillis;
  }

  @Override
  public synchronized long uptimeMillis() {
    return super.uptimeMillis() + sleptMillis;
  }

  /** Moves both clocks on, starting each task as its time comes. */
  public void advance(Duration time) {
    long until = nanoTime() + time.toNanos();
    while (runNextBefore(until)) {
      // Each task may schedule more.
    }
    leapTo(until);
  }

  /** Starts the next task, moving the clocks to its time. Returns false if there is none. */
  public boolean runNext() {
    return runNextBefore(Long.MAX_VALUE);
  }

  /** Starts one task that is due already. Returns false if there is none. */
  public boolean runOneDue() {
    return runNextBefore(nanoTime());
  }

  /** Suspends the machine: time passes, but not for the clock that timers go by. */
  public synchronized void sleep(Duration time) {
    sleptMillis += time.toMillis();
    jumpWallClock(time);
  }

  /** Moves the wall clock alone, either way. */
  public synchronized void jumpWallClock(Duration by) {
    wallOffsetMillis += by.toMillis();
  }
}
