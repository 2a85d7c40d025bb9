package dev.layover.internal.cache.read;

import dev.layover.internal.bounds.BackgroundSteps;
import dev.layover.internal.cache.copies.CacheRequest;
import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.fetch.Fetch;
import dev.layover.internal.cache.fetch.FetchResult;
import dev.layover.internal.cache.fetch.Fetcher;
import dev.layover.internal.cache.fetch.PathHabits;
import dev.layover.internal.call.Network;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.outage.OutageJudge.Sender;
import dev.layover.internal.time.Scheduler;
import dev.layover.spi.Step;
import java.io.IOException;
import java.net.ConnectException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Gets a read its answer from the server: by waiting for an identical fetch, or by the caller's own
 * call. That runs in the background if the caller may stop waiting and take a stored copy.
 */
public final class ReadForwarder {
  private static final int MAX_COLLAPSES = 3;
  private static final Duration LONGEST_COLLAPSED_WAIT = Duration.ofSeconds(30);
  private static final Duration LONGEST_WAIT_ON_A_GUESS = Duration.ofSeconds(2);
  // A read that waits in vain still needs time for a request of its own.
  private static final int WAITS_IN_A_TIMEOUT = 4;

  private final Fetcher fetcher;
  private final BackgroundSteps background;
  private final ReadRetries retries;
  private final Network network;
  private final Monitor monitor;
  private final Prober prober;
  private final Scheduler scheduler;

  public ReadForwarder(
      Fetcher fetcher,
      BackgroundSteps background,
      ReadRetries retries,
      Network network,
      Monitor monitor,
      Prober prober,
      Scheduler scheduler) {
    this.fetcher = fetcher;
    this.background = background;
    this.retries = retries;
    this.network = network;
    this.monitor = monitor;
    this.prober = prober;
    this.scheduler = scheduler;
  }

  PathHabits.Habit habitOf(CacheKey key) {
    return fetcher.habitOf(key);
  }

  Step forward(CacheRead read) throws IOException {
    Duration patience = read.patience();
    Step first = forward(read, AttemptHistory.NONE, true);
    return patience == null
        ? first
        : background.follow(read.call(), first, patience, read::standIn);
  }

  private Step forward(CacheRead read, AttemptHistory history, boolean mayCollapse)
      throws IOException {
    CacheRequest request = read.request();
    if (monitor.isForcedOffline()) {
      Step local = read.fallBack("offline");
      if (local != null) {
        return local;
      }
      throw read.explained(
          new ConnectException(
              "Layover is forced offline and has no usable answer for " + request.http()));
    }
    if (!read.usesCache()) {
      return send(read, null, history);
    }
    Fetch fetch =
        fetcher.beginFor(
            read.call(), request, read.copy(), history.validates(), history.probed() == Sender.API);
    if (mayCollapse && read.isCollapsible()) {
      Duration wait = worthWaiting(read, fetch, history);
      CompletableFuture<FetchResult> identical = wait == null ? null : fetch.collapse();
      if (wait != null && identical != null) {
        return awaitIdentical(read, fetch, identical, wait, history.afterCollapse());
      }
    }
    return send(read, fetch, history);
  }

  private Step send(CacheRead read, @Nullable Fetch fetch, AttemptHistory history) {
    ReadAttempt attempt = attempt(read, fetch, history);
    return network.forward(attempt.request(), null, false, read.scope(), attempt);
  }

  private ReadAttempt attempt(CacheRead read, @Nullable Fetch fetch, AttemptHistory history) {
    return new ReadAttempt(
        read,
        fetch,
        history,
        retries,
        new AnswerInquiry(read, monitor, prober),
        next -> forward(read, next, false));
  }

  /** Returns how much longer to wait for an identical fetch, or null if not at all. */
  private static @Nullable Duration worthWaiting(
      CacheRead read, Fetch fetch, AttemptHistory history) {
    Duration limit =
        switch (fetch.outlook()) {
          case REUSABLE -> LONGEST_COLLAPSED_WAIT;
          case UNKNOWN -> LONGEST_WAIT_ON_A_GUESS;
          case NOT_REUSABLE, NO_STORE, VARIES_ON_ALL -> Duration.ZERO;
        };
    Duration timeout = read.shortestTimeout();
    if (timeout != null && timeout.compareTo(limit.multipliedBy(WAITS_IN_A_TIMEOUT)) < 0) {
      limit = Duration.ofNanos(timeout.toNanos() / WAITS_IN_A_TIMEOUT);
    }
    return limit.compareTo(history.waited()) > 0 ? limit.minus(history.waited()) : null;
  }

  private Step awaitIdentical(
      CacheRead read,
      Fetch own,
      CompletableFuture<FetchResult> identical,
      Duration limit,
      AttemptHistory before) {
    long start = scheduler.nanoTime();
    return new Step.Await(
        scheduler.after(limit, identical),
        () -> {
          FetchResult result = identical.getNow(null);
          AttemptHistory history =
              before.afterWaiting(
                  result == null ? limit : Duration.ofNanos(scheduler.nanoTime() - start));
          // The other's headers may have shown by now that its body is worth waiting for.
          Duration more = result == null ? worthWaiting(read, own, history) : null;
          return more != null
              ? awaitIdentical(read, own, identical, more, history)
              : afterIdentical(read, result, history);
        });
  }

  /** Goes on from the result of an identical fetch, which is null if the wait timed out. */
  private Step afterIdentical(CacheRead read, @Nullable FetchResult result, AttemptHistory history)
      throws IOException {
    StoredEntry entry = result == null ? null : result.entry();
    Step step = null;
    if (result != null && entry != null && read.fits(entry)) {
      step = read.serveCollapsed(entry, result.status());
    } else if (!monitor.isReachable(read.request().origin())) {
      step = read.fallBack("offline");
    }
    if (step != null) {
      return step;
    }
    read.lookUp();
    boolean worthSharing = result != null && (result.abandoned() || entry != null);
    return forward(read, history, worthSharing && history.collapses() < MAX_COLLAPSES);
  }
}
