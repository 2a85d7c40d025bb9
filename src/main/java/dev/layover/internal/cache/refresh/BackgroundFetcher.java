package dev.layover.internal.cache.refresh;

import dev.layover.internal.cache.copies.CacheRequest;
import dev.layover.internal.cache.copies.CachedCopy;
import dev.layover.internal.cache.fetch.Fetch;
import dev.layover.internal.cache.fetch.FetchResult;
import dev.layover.internal.cache.fetch.Fetcher;
import dev.layover.internal.call.Network;
import dev.layover.spi.Transport;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sends reads on Layover's own threads, a limited number at a time. */
public final class BackgroundFetcher {
  private static final Logger LOG = LoggerFactory.getLogger(BackgroundFetcher.class);
  private static final int MAX_UNDER_WAY = 64;
  private static final long MAX_REQUEST_BYTES = 1 << 20;

  private final Fetcher fetcher;
  private final Network network;
  private final Executor executor;
  private final Duration sendTimeout;
  private final BooleanSupplier closed;
  private final AtomicInteger underWay = new AtomicInteger();

  public BackgroundFetcher(
      Fetcher fetcher,
      Network network,
      Executor executor,
      Duration sendTimeout,
      BooleanSupplier closed) {
    this.fetcher = fetcher;
    this.network = network;
    this.executor = executor;
    this.sendTimeout = sendTimeout;
    this.closed = closed;
  }

  boolean canSend(CacheRequest request) {
    return !closed.getAsBoolean()
        && request.http().body().length() <= MAX_REQUEST_BYTES
        && network.canRead(request.client(), request.user(), request.origin());
  }

  boolean hasRoom() {
    return underWay.get() < MAX_UNDER_WAY;
  }

  /** Runs a task in the background, unless too many are running. */
  boolean tryStart(Runnable task) {
    if (underWay.incrementAndGet() > MAX_UNDER_WAY) {
      underWay.decrementAndGet();
      return false;
    }
    executor.execute(
        () -> {
          try {
            task.run();
          } finally {
            underWay.decrementAndGet();
          }
        });
    return true;
  }

  /** Fetches on this thread, unless the same fetch is under way. Returns false if it failed. */
  boolean revalidate(CacheRequest request, @Nullable CachedCopy copy) {
    return fetch(request, copy, true);
  }

  private boolean fetch(CacheRequest request, @Nullable CachedCopy copy, boolean validate) {
    Fetch fetch = fetcher.beginInBackground(request, copy, validate);
    try {
      if (!fetch.lead()) {
        return true;
      }
      boolean settled;
      try (Transport.Reply reply =
          network.read(
              request.client(),
              request.clientSettings(),
              request.user(),
              fetch.networkRequest(),
              sendTimeout)) {
        settled = fetch.absorb(reply);
      }
      return settled || (validate && fetch(request, copy, false));
    } catch (IOException e) {
      LOG.debug("Could not refresh {}: {}", request.key(), e.getClass().getSimpleName());
      return false;
    } finally {
      fetch.giveUp(FetchResult.EMPTY);
    }
  }
}
