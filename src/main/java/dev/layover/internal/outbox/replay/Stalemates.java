package dev.layover.internal.outbox.replay;

import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.outage.BlameJudge.Stalemate;
import dev.layover.internal.time.Scheduler;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * How long each origin's writes have failed with no telling whether they or an outage are to blame.
 * A write that succeeds ends the stalemate, and so does a restart.
 */
final class Stalemates {
  private static final int MAX_ORIGINS = 1000;

  /** A longer time between two tries was spent offline or paused, and shows nothing. */
  private static final long LONGEST_GAP = Duration.ofMinutes(5).toNanos();

  private final Monitor monitor;
  private final Scheduler scheduler;
  private final Map<String, Tally> tallies = new LinkedHashMap<>();

  private record Tally(long writeMark, long notedAt, long nanos, int givenUp) {}

  Stalemates(Monitor monitor, Scheduler scheduler) {
    this.monitor = monitor;
    this.scheduler = scheduler;
  }

  /** Notes another such failure. */
  synchronized Stalemate goesOn(String origin) {
    long mark = monitor.writeMark(origin);
    long now = scheduler.nanoTime();
    Tally old = tallies.remove(origin);
    Tally next =
        old == null || old.writeMark() != mark
            ? new Tally(mark, now, 0, 0)
            : new Tally(
                mark, now, old.nanos() + Math.min(now - old.notedAt(), LONGEST_GAP), old.givenUp());
    if (tallies.size() >= MAX_ORIGINS) {
      tallies.remove(tallies.keySet().iterator().next());
    }
    tallies.put(origin, next);
    return new Stalemate(
        Duration.ofNanos(next.nanos()), next.givenUp(), old != null && old.writeMark() != mark);
  }

  /** Notes that a write has been given up, or risked, to break the stalemate. */
  synchronized void gaveWay(String origin) {
    tallies.computeIfPresent(
        origin, (key, old) -> new Tally(old.writeMark(), old.notedAt(), 0, old.givenUp() + 1));
  }
}
