package dev.layover.internal.cache.read;

import dev.layover.http.Headers;
import dev.layover.http.Response;
import dev.layover.internal.bounds.Deadline;
import dev.layover.internal.cache.copies.CacheLookup;
import dev.layover.internal.cache.copies.CacheRequest;
import dev.layover.internal.cache.copies.CacheWriter;
import dev.layover.internal.cache.copies.CachedCopy;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.file.DamagedException;
import dev.layover.internal.cache.policy.CacheStrategy;
import dev.layover.internal.call.CallScope;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.route.Rules;
import dev.layover.spi.ResponseDetails;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.Step;
import java.io.IOException;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One call's use of the cache: the copy that is stored for it, and each way of serving one. A way
 * that returns null has found no copy that will do. The call's steps run one at a time.
 */
final class CacheRead {
  private static final Logger LOG = LoggerFactory.getLogger(CacheRead.class);

  private final IncomingCall call;
  private final CacheRequest request;
  private final CacheLookup lookup;
  private final CacheWriter writer;
  private final HitCounter counter;
  private final Refusals refusals;
  private final BooleanSupplier closed;
  private final boolean cacheable;

  private @Nullable CachedCopy copy;
  private boolean copyIsLost;

  CacheRead(
      IncomingCall call,
      CacheRequest request,
      CacheLookup lookup,
      CacheWriter writer,
      HitCounter counter,
      Refusals refusals,
      BooleanSupplier closed) {
    this.call = call;
    this.request = request;
    this.lookup = lookup;
    this.writer = writer;
    this.counter = counter;
    this.refusals = refusals;
    this.closed = closed;
    this.cacheable =
        !request.rules().networkOnly
            && (request.http().body().length() == 0 || !request.isGetOrHead());
  }

  IncomingCall call() {
    return call;
  }

  CallScope scope() {
    return call.scope();
  }

  CacheRequest request() {
    return request;
  }

  /** Returns what is stored for this read, as last looked up. */
  @Nullable CachedCopy copy() {
    return copy;
  }

  boolean usesCache() {
    return cacheable && !closed.getAsBoolean();
  }

  /** Returns whether this read may share a fetch with identical ones. */
  boolean isCollapsible() {
    // A nested call could be waiting for the very call that it was made from.
    return request.directives().isForWholeAnswer() && !request.isHead() && !call.nested();
  }

  @Nullable CachedCopy lookUp() {
    copy = find();
    return copy;
  }

  private @Nullable CachedCopy find() {
    return usesCache() && !copyIsLost ? lookup.find(request) : null;
  }

  /** Serves a copy that the server was not asked about. {@code detail} may be empty. */
  @Nullable Step hit(CachedCopy found, String detail) {
    try {
      Step step = serve(found, CachedResponses.hit(request, found, detail, scope()));
      counter.countHit();
      return step;
    } catch (IOException e) {
      lose(found, e);
      return null;
    }
  }

  boolean canFallBack() {
    return copy != null && copy.strategy().servesOffline(request.directives());
  }

  /** Serves what is stored now in place of an answer that cannot be had, if that is allowed. */
  @Nullable Step fallBack(String why) {
    CachedCopy found = lookUp();
    return found != null && canFallBack() ? hit(found, why) : null;
  }

  /** Returns how long to wait before a copy {@linkplain #standIn stands in}; null for no limit. */
  @Nullable Duration patience() {
    Rules rules = request.rules();
    if (copy == null || !mayStandIn(copy)) {
      return null;
    }
    Duration bound =
        rules.answerWithin == null ? null : Deadline.patienceFor(call, rules.answerWithin);
    return shorter(bound, copy.strategy().isDoubted() ? null : rules.networkFirst);
  }

  // A slow server is still online, where an invalidated answer is served only to keep a promise.
  private boolean mayStandIn(CachedCopy found) {
    return found.strategy().servesOffline(request.directives())
        && (request.rules().answerWithin != null || !found.strategy().isDoubted());
  }

  /** Serves what is stored now in place of an answer that is late, whose attempt carries on. */
  @Nullable Step standIn() {
    CachedCopy found = find();
    return found != null && mayStandIn(found) ? hit(found, "timeout") : null;
  }

  /** Returns the time in which the caller or its route wants an answer, if either says. */
  @Nullable Duration shortestTimeout() {
    return shorter(scope().callerTimeout(), request.rules().answerWithin);
  }

  private static @Nullable Duration shorter(@Nullable Duration one, @Nullable Duration other) {
    return one == null || (other != null && other.compareTo(one) < 0) ? other : one;
  }

  boolean fits(StoredEntry entry) {
    return lookup.fits(request, entry);
  }

  /** Serves the answer that an identical fetch has stored, if the cache could serve it. */
  @Nullable Step serveCollapsed(StoredEntry entry, int status) {
    CachedCopy shared = lookup.judge(request, entry, false);
    if (shared.strategy().use(request.directives()) == CacheStrategy.Use.ASK_SERVER) {
      return null;
    }
    Step step =
        serveFetched(
            shared, forwardStatus() + "; fwd-status=" + status + "; collapsed", Headers.of());
    if (step != null) {
      counter.countHit();
    }
    return step;
  }

  /** Serves the copy as a 304 has updated it, with that answer's cookies. */
  @Nullable Step serveConfirmed(StoredEntry entry, ResponseHead notModified) {
    CachedCopy confirmed = lookup.judge(request, entry, copy != null && copy.kept());
    Headers cookies = notModified.headers().without(name -> !name.equalsIgnoreCase("Set-Cookie"));
    Step step = serveFetched(confirmed, forwardStatus() + "; fwd-status=304", cookies);
    if (step != null) {
      scope().servedFrom(CachedResponses.sourceOf(entry, notModified.details()));
      counter.countMiss();
    }
    return step;
  }

  private @Nullable Step serveFetched(CachedCopy fetched, String cacheStatus, Headers extra) {
    try {
      Response response = CachedResponses.of(request, fetched, cacheStatus, scope());
      return serve(fetched, response.withHeaders(response.headers().with(extra)));
    } catch (IOException e) {
      lose(fetched, e);
      return null;
    }
  }

  private Step serve(CachedCopy served, Response response) {
    scope().servedCopyFetchedAt(served.head().freshness().sentAt());
    scope().servedFrom(CachedResponses.sourceOf(served.entry(), ResponseDetails.NONE));
    return new Step.Serve(response);
  }

  private void lose(CachedCopy damaged, IOException cause) {
    LOG.debug("The stored body of {} is lost", request.key(), cause);
    if (DamagedException.isLoss(cause)) {
      writer.drop(damaged);
    }
    // If it was only replaced between being found and being opened, its successor will do.
    CachedCopy successor = find();
    copyIsLost = successor == null || !lookup.isNewer(successor.entry(), damaged.entry());
    copy = null;
  }

  /** Returns a way to fetch only the rest of a stored part, if there is one and no whole copy. */
  @Nullable Completion completion() {
    return copy == null ? Completion.of(request, lookup, writer, scope()) : null;
  }

  /** Adds to a failure why the cache could not stand in, if there is more to it than a miss. */
  IOException explained(IOException failure) {
    if (usesCache()) {
      refusals.explain(request, copy, failure);
    }
    return failure;
  }

  void countMiss() {
    counter.countMiss();
  }

  /**
   * Returns the {@code fwd} parameter of {@code Cache-Status}, which says why the server is asked.
   */
  String forwardStatus() {
    if (!cacheable) {
      return "fwd=bypass";
    }
    if (copy == null) {
      return lookup.anyVariant(request.key()) != null ? "fwd=vary-miss" : "fwd=uri-miss";
    }
    return copy.strategy().isFresh() ? "fwd=request" : "fwd=stale";
  }
}
