package dev.layover.testing;

import static java.util.Objects.requireNonNull;

import dev.layover.Layover;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.time.VirtualScheduler;
import java.lang.reflect.Method;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;

/**
 * A clock that stands still until a test moves it, for backoff, {@code Retry-After}, expiry, the
 * probe and the age of cached answers. It can serve several Layovers, at once or one after another,
 * and as a {@link Clock} in UTC the application too. Safe for use by several threads.
 *
 * <p>The time-outs of HTTP clients, and the delays in a PostgreSQL store, go by real time.
 */
public final class TestClock extends Clock {
  private static final Duration PATIENCE = Duration.ofSeconds(5);
  private static final Duration LONGEST = Duration.ofDays(36_500);

  private final Instant start;
  private final List<VirtualScheduler> schedulers;
  private final AtomicLong nanos;
  private final ZoneId zone;

  private TestClock(
      Instant start, List<VirtualScheduler> schedulers, AtomicLong nanos, ZoneId zone) {
    this.start = start;
    this.schedulers = schedulers;
    this.nanos = nanos;
    this.zone = zone;
  }

  /** Returns a clock that stands at the present time. */
  public static TestClock create() {
    return startingAt(Instant.ofEpochMilli(System.currentTimeMillis()));
  }

  /** Returns a clock that stands at this time. Layover believes only the years 2025 to 2074. */
  public static TestClock startingAt(Instant start) {
    return new TestClock(
        requireNonNull(start, "start"),
        new CopyOnWriteArrayList<>(),
        new AtomicLong(),
        ZoneOffset.UTC);
  }

  /** Makes each Layover that {@code builder} builds go by this clock, and returns the builder. */
  public Layover.Builder applyTo(Layover.Builder builder) {
    Supplier<Scheduler> source = this::newScheduler;
    try {
      // The builder keeps this seam out of its API, which is for applications as they ship.
      Method seam = Layover.Builder.class.getDeclaredMethod("scheduler", Supplier.class);
      seam.setAccessible(true);
      seam.invoke(requireNonNull(builder, "builder"), source);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("TestClock needs Layover's classes as they were released", e);
    }
    return builder;
  }

  private Scheduler newScheduler() {
    VirtualScheduler scheduler = new VirtualScheduler(start.toEpochMilli());
    schedulers.add(scheduler);
    scheduler.leapTo(nanos.get());
    return scheduler;
  }

  /**
   * Moves the clock on in one leap, so a write that keeps failing gets one more try however long
   * the leap is. Before and after it, this waits until Layover's background work and listeners are
   * at rest, or for five real seconds if they hang.
   *
   * @throws IllegalArgumentException if the time is negative, or makes over a century in all
   */
  public void advance(Duration time) throws InterruptedException {
    if (time.isNegative() || time.compareTo(LONGEST.minusNanos(nanos.get())) > 0) {
      throw new IllegalArgumentException(
          "A TestClock moves only forward, by a century in all, and not by " + time);
    }
    awaitQuiet();
    long now = nanos.addAndGet(time.toNanos());
    schedulers.forEach(scheduler -> scheduler.leapTo(now));
    awaitQuiet();
  }

  private void awaitQuiet() throws InterruptedException {
    for (VirtualScheduler scheduler : schedulers) {
      scheduler.awaitQuiet(PATIENCE);
    }
  }

  @Override
  public Instant instant() {
    return start.plusNanos(nanos.get());
  }

  @Override
  public ZoneId getZone() {
    return zone;
  }

  /** Returns a view in another zone, which moves with this clock. */
  @Override
  public TestClock withZone(ZoneId other) {
    return new TestClock(start, schedulers, nanos, requireNonNull(other, "zone"));
  }
}
