package dev.layover.internal.cache.fetch;

import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.FetchStamp;
import dev.layover.internal.cache.entry.PathsInUse;
import dev.layover.internal.cache.invalidation.Invalidations;
import dev.layover.internal.time.Scheduler;
import java.time.Duration;
import java.util.Collection;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** One fetch from its start to its end, as invalidations and the reads that follow it see it. */
final class InFlightFetch {
  private static final Duration LONGEST_WAIT_FOR_HEADERS = Duration.ofSeconds(10);
  private static final Duration LONGEST_STALL = Duration.ofSeconds(1);
  private static final int MAX_STALL_CHECKS = 5;

  private final CacheKey key;
  private final Map<CacheKey, InFlightFetch> joinable;
  private final Invalidations invalidations;
  private final PathsInUse paths;
  private final PathHabits habits;
  private final Scheduler scheduler;
  private final int pathHash;
  private final FetchStamp stamp;
  private final long sentAt;
  private final CompletableFuture<FetchResult> result = new CompletableFuture<>();
  private final AtomicBoolean ended = new AtomicBoolean();

  private Scheduler.Timer timer = Scheduler.Timer.NONE;
  private boolean followed;
  private boolean closedToFollowers;

  InFlightFetch(
      CacheKey key,
      Map<CacheKey, InFlightFetch> joinable,
      Invalidations invalidations,
      PathsInUse paths,
      PathHabits habits,
      Scheduler scheduler) {
    this.key = key;
    this.joinable = joinable;
    this.invalidations = invalidations;
    this.paths = paths;
    this.habits = habits;
    this.scheduler = scheduler;
    this.pathHash = key.pathHash();
    // Before the stamp, or an invalidation after it could find the path unused and leave no mark.
    paths.add(pathHash);
    this.stamp = invalidations.stamp();
    this.sentAt = scheduler.currentTimeMillis();
  }

  FetchStamp stamp() {
    return stamp;
  }

  long sentAt() {
    return sentAt;
  }

  CompletableFuture<FetchResult> result() {
    return result;
  }

  PathHabits.Habit habit() {
    return habits.of(key);
  }

  /** Notes what the answer lets the cache do. If that is of no use to followers, they go now. */
  void answered(PathHabits.Habit habit) {
    habits.note(key, habit);
    if (habit != PathHabits.Habit.REUSABLE) {
      releaseFollowers(FetchResult.EMPTY);
    }
  }

  /** Lets others follow this fetch, or returns an identical one that has not been overtaken. */
  @Nullable InFlightFetch offer(Collection<String> tags) {
    while (true) {
      InFlightFetch other = joinable.putIfAbsent(key, this);
      if (other == null || !invalidations.hasOvertaken(key, tags, other.stamp)) {
        return other;
      }
      joinable.remove(key, other);
    }
  }

  /** Returns false if it is too late to follow. */
  synchronized boolean follow() {
    if (!closedToFollowers && !followed) {
      followed = true;
      timer =
          scheduler.schedule(LONGEST_WAIT_FOR_HEADERS, () -> releaseFollowers(FetchResult.EMPTY));
    }
    return !closedToFollowers;
  }

  /** Takes no more followers, and returns whether any still wait. */
  synchronized boolean closeToFollowers() {
    if (!closedToFollowers) {
      closedToFollowers = true;
      joinable.remove(key, this);
    }
    return followed && !result.isDone();
  }

  /** Lets the followers go their own way if someone else stops reading the body, or is slow. */
  void releaseFollowersIfStalled(LongSupplier progress) {
    checkProgressLater(progress, 0, 0);
  }

  private synchronized void checkProgressLater(LongSupplier progress, long seen, int checks) {
    timer.cancel();
    if (!result.isDone()) {
      timer =
          scheduler.schedule(
              LONGEST_STALL,
              () -> {
                long now = progress.getAsLong();
                if (now > seen && checks + 1 < MAX_STALL_CHECKS) {
                  checkProgressLater(progress, now, checks + 1);
                } else {
                  releaseFollowers(FetchResult.EMPTY);
                }
              });
    }
  }

  void releaseFollowers(FetchResult with) {
    synchronized (this) {
      closeToFollowers();
      timer.cancel();
    }
    result.complete(with);
  }

  /** Ends the fetch, if nothing else has. */
  void end(FetchResult with) {
    if (!ended.getAndSet(true)) {
      paths.remove(pathHash);
      releaseFollowers(with);
    }
  }
}
