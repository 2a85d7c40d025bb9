package dev.layover.internal.cache.read;

import dev.layover.http.Headers;
import dev.layover.internal.cache.copies.CacheRequest;
import dev.layover.internal.connectivity.RetryDelays;
import dev.layover.internal.outage.RateLimitHeaders;
import dev.layover.internal.outage.Statuses;
import dev.layover.internal.time.Scheduler;
import dev.layover.spi.Step;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Says whether a read that failed is made again while its caller waits, and when. */
public final class ReadRetries {
  private static final Duration LONGEST_DELAY = Duration.ofSeconds(5);

  private final Scheduler scheduler;
  private final RetryDelays delays;
  private final BooleanSupplier closed;

  public ReadRetries(Scheduler scheduler, RetryDelays delays, BooleanSupplier closed) {
    this.scheduler = scheduler;
    this.delays = delays;
    this.closed = closed;
  }

  static boolean isWorthRepeating(int status) {
    return status == 408 || Statuses.isUnavailable(status);
  }

  static boolean areLeft(CacheRequest request, AttemptHistory history) {
    return history.retries() < request.rules().readRetries;
  }

  /** Returns the wait before the next attempt, or null if there is to be none. */
  @Nullable Duration delay(CacheRequest request, AttemptHistory history, Headers answer) {
    if (!areLeft(request, history) || closed.getAsBoolean()) {
      return null;
    }
    Duration asked = RateLimitHeaders.waitAskedBy(answer, scheduler.now(), Duration.ofDays(1));
    if (asked.compareTo(LONGEST_DELAY) > 0) {
      return null;
    }
    Duration backoff = delays.after(history.retries() + 1);
    return Collections.max(List.of(asked, Collections.min(List.of(backoff, LONGEST_DELAY))));
  }

  Step after(Duration delay, Step.Next retry) {
    return new Step.Await(scheduler.after(delay), retry);
  }
}
