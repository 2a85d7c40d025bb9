package dev.layover.store;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** A context with settable limits, and clocks that follow real time plus what a test adds. */
public final class TestContext implements StoreContext {
  public volatile long maxWrites = 1_000_000;
  public volatile long maxBytes = 4L << 30;
  public volatile int maxLanes = 10_000;
  public volatile Duration noteAge = Duration.ofDays(7);
  public volatile long noteBytes = 4 << 20;
  public final List<String> damage = new CopyOnWriteArrayList<>();
  public final AtomicInteger changes = new AtomicInteger();

  private final AtomicLong extraNanos = new AtomicLong();
  private final AtomicLong extraWallMillis = new AtomicLong();

  /** Moves both clocks on. */
  public void advance(Duration time) {
    extraNanos.addAndGet(time.toNanos());
    jumpWallClock(time);
  }

  public void jumpWallClock(Duration jump) {
    extraWallMillis.addAndGet(jump.toMillis());
  }

  @Override
  public long maxWrites() {
    return maxWrites;
  }

  @Override
  public long maxBytes() {
    return maxBytes;
  }

  @Override
  public int maxLanes() {
    return maxLanes;
  }

  @Override
  public Duration noteAge(Note.Kind kind) {
    return noteAge;
  }

  @Override
  public long noteBytes(Note.Kind kind) {
    return noteBytes;
  }

  @Override
  public long currentTimeMillis() {
    return System.currentTimeMillis() + extraWallMillis.get();
  }

  @Override
  public long nanoTime() {
    return System.nanoTime() + extraNanos.get();
  }

  @Override
  public void changed() {
    changes.incrementAndGet();
  }

  @Override
  public void damaged(String report) {
    damage.add(report);
  }
}
