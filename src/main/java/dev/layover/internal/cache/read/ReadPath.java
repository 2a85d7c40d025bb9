package dev.layover.internal.cache.read;

import dev.layover.http.Request;
import dev.layover.internal.cache.copies.CacheKeyFactory;
import dev.layover.internal.cache.copies.CacheLookup;
import dev.layover.internal.cache.copies.CacheRequest;
import dev.layover.internal.cache.copies.CacheWriter;
import dev.layover.internal.cache.copies.CachedCopy;
import dev.layover.internal.cache.policy.RequestDirectives;
import dev.layover.internal.cache.refresh.StaleRefresher;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.spi.Step;
import java.io.IOException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Decides for each read whether a stored copy answers it, or it goes to the server. */
public final class ReadPath {
  private final CacheKeyFactory keys;
  private final CacheLookup lookup;
  private final CacheWriter writer;
  private final StaleRefresher refresher;
  private final ReadForwarder forwarder;
  private final Monitor monitor;
  private final BooleanSupplier closed;
  private final HitCounter counter = new HitCounter();
  private final Refusals refusals;

  public ReadPath(
      CacheKeyFactory keys,
      CacheLookup lookup,
      CacheWriter writer,
      StaleRefresher refresher,
      ReadForwarder forwarder,
      Monitor monitor,
      BooleanSupplier closed) {
    this.keys = keys;
    this.lookup = lookup;
    this.writer = writer;
    this.refresher = refresher;
    this.forwarder = forwarder;
    this.monitor = monitor;
    this.closed = closed;
    this.refusals = new Refusals(lookup, forwarder::habitOf);
  }

  public Step start(IncomingCall call) throws IOException {
    Request http = call.request();
    CacheRequest request =
        new CacheRequest(
            http,
            keys.of(call.user(), http, call.rules()),
            RequestDirectives.of(http.headers()),
            call.rules(),
            call.tags(),
            call.client(),
            call.clientSettings());
    CacheRead read = new CacheRead(call, request, lookup, writer, counter, refusals, closed);

    CachedCopy copy = read.lookUp();
    Step local = copy == null ? null : serveWithoutAsking(read, copy);
    if (local != null) {
      return local;
    }
    if (request.directives().onlyIfCached()) {
      return new Step.Serve(CachedResponses.notCached());
    }
    if (read.copy() != null && !monitor.isWorthTrying(request.origin())) {
      local = read.fallBack("offline");
    }

    return local != null ? local : forwarder.forward(read);
  }

  private @Nullable Step serveWithoutAsking(CacheRead read, CachedCopy copy) throws IOException {
    CacheRequest request = read.request();
    return switch (copy.strategy().use(request.directives())) {
      case SERVE -> read.hit(copy, "");
      case ASK_SERVER -> null;
      case SERVE_AND_REFRESH -> {
        if (!monitor.isWorthTrying(request.origin())) {
          yield read.hit(copy, "offline");
        }
        if (!refresher.canRefresh(request, copy)) {
          yield null;
        }
        // The body is opened first, because the refresh may replace its file.
        Step step = read.hit(copy, copy.kept() ? "kept" : "refreshing");
        if (step != null && !request.directives().onlyIfCached()) {
          refresher.refresh(request, copy);
        }
        yield step;
      }
    };
  }

  public long hits() {
    return counter.hits();
  }

  public long misses() {
    return counter.misses();
  }
}
