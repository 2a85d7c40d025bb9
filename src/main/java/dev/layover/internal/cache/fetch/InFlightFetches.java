package dev.layover.internal.cache.fetch;

import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.PathsInUse;
import dev.layover.internal.cache.invalidation.Invalidations;
import dev.layover.internal.time.Scheduler;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** The fetches under way, which an identical read may wait for in place of making its own. */
public final class InFlightFetches {
  private final Invalidations invalidations;
  private final PathsInUse paths;
  private final Scheduler scheduler;
  private final PathHabits habits;
  private final Map<CacheKey, InFlightFetch> joinable = new ConcurrentHashMap<>();

  public InFlightFetches(
      Invalidations invalidations, PathsInUse paths, PathHabits habits, Scheduler scheduler) {
    this.invalidations = invalidations;
    this.paths = paths;
    this.habits = habits;
    this.scheduler = scheduler;
  }

  PathHabits.Habit habitOf(CacheKey key) {
    return habits.of(key);
  }

  InFlightFetch begin(CacheKey key) {
    return new InFlightFetch(key, joinable, invalidations, paths, habits, scheduler);
  }
}
