package dev.layover.internal.connectivity;

import dev.layover.http.Headers;
import dev.layover.internal.config.Checks;
import dev.layover.internal.outage.RateLimitHeaders;
import dev.layover.internal.time.Scheduler;
import dev.layover.outbox.Backoff;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.random.RandomGenerator;
import org.slf4j.LoggerFactory;

/** How long to wait before trying again: the backoff, and what the server asks for. */
public final class RetryDelays {
  private final Backoff backoff;
  private final Duration maxRetryAfter;
  private final Scheduler scheduler;
  private final RandomGenerator random;

  public RetryDelays(
      Backoff backoff, Duration maxRetryAfter, Scheduler scheduler, RandomGenerator random) {
    this.backoff = backoff;
    this.maxRetryAfter = maxRetryAfter;
    this.scheduler = scheduler;
    this.random = random;
  }

  /** Returns the wait after {@code failures} failures, whatever the user's backoff does. */
  public Duration after(int failures) {
    try {
      Duration delay = Checks.notNegative(backoff.delay(failures, random), "The backoff's delay");
      return delay.toMillis() < 1 ? Duration.ofMillis(1) : delay;
    } catch (RuntimeException e) {
      LoggerFactory.getLogger(RetryDelays.class).warn("The backoff failed; waiting a second", e);
      return Duration.ofSeconds(1);
    }
  }

  /** Returns the backoff, or the wait that the answer asks for if that is longer. */
  public Duration after(int failures, Headers answer) {
    return Collections.max(List.of(askedBy(answer), after(failures)));
  }

  /** Returns the wait that an answer asks for, within the limit on it, or zero. */
  public Duration askedBy(Headers answer) {
    return RateLimitHeaders.waitAskedBy(answer, scheduler.now(), maxRetryAfter);
  }
}
