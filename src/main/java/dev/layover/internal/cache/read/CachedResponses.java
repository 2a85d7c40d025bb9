package dev.layover.internal.cache.read;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Response;
import dev.layover.internal.cache.copies.CacheRequest;
import dev.layover.internal.cache.copies.CachedCopy;
import dev.layover.internal.cache.copies.Parts;
import dev.layover.internal.cache.entry.Arrival;
import dev.layover.internal.cache.entry.EntryBody;
import dev.layover.internal.cache.entry.EntryHead;
import dev.layover.internal.cache.entry.InlineBody;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.policy.ByteRange;
import dev.layover.internal.cache.policy.ContentCodings;
import dev.layover.internal.cache.policy.RequestDirectives;
import dev.layover.internal.cache.policy.Validators;
import dev.layover.internal.call.CallScope;
import dev.layover.spi.ResponseDetails;
import dev.layover.spi.ResponseHead;
import java.io.IOException;
import java.util.Optional;

/** Makes the response that a caller gets from a stored answer. */
final class CachedResponses {
  private static final String CACHE_STATUS = "Cache-Status";

  private CachedResponses() {}

  /** Adds this cache's member to {@code Cache-Status} (RFC 9211), on one line with any others. */
  static Headers withStatus(Headers headers, String parameters) {
    String member = "Layover; " + parameters;
    return headers.has(CACHE_STATUS)
        ? headers.with(CACHE_STATUS, String.join(", ", headers.all(CACHE_STATUS)) + ", " + member)
        : headers.plus(CACHE_STATUS, member);
  }

  /** Returns the answer to {@code only-if-cached} when nothing will do. */
  static Response notCached() {
    return Response.of(504, Headers.of("Content-Length", "0"), Body.empty());
  }

  /** Returns the answer that an entry holds, over the connection of any 304 that confirmed it. */
  static ResponseHead sourceOf(StoredEntry entry, ResponseDetails confirmation) {
    Arrival arrival = entry.arrival();
    String protocol =
        confirmation.protocol().isEmpty() ? arrival.protocol() : confirmation.protocol();
    return new ResponseHead(
            entry.head().status(), entry.head().headers(), arrival.redirectedTo(), Headers::of)
        .withDetails(
            new ResponseDetails(
                protocol, arrival.reason(), arrival::trailers, confirmation.original()));
  }

  /** Returns a hit, or throws if the body is lost. {@code detail} may be empty. */
  static Response hit(CacheRequest request, CachedCopy copy, String detail, CallScope call)
      throws IOException {
    long age = copy.strategy().ageSeconds();
    long ttl = copy.strategy().ttlSeconds();
    RequestDirectives directives = request.directives();
    boolean repeatable =
        detail.isEmpty()
            && directives.range() == null
            && !directives.conditional()
            && !request.isHead()
            && !copy.needsDecodingFor(request)
            && copy.body() instanceof InlineBody;
    Response last = repeatable ? copy.entry().repeatHit(age, ttl) : null;
    if (last != null) {
      return last;
    }
    String status = "hit; ttl=" + ttl + (detail.isEmpty() ? "" : "; detail=" + detail);
    Response response = of(request, copy, status, call);
    if (repeatable) {
      copy.entry().rememberHit(age, ttl, response);
    }
    return response;
  }

  /** Returns the whole copy, the range that was asked for, or a 304 if the caller has it. */
  static Response of(CacheRequest request, CachedCopy copy, String cacheStatus, CallScope call)
      throws IOException {
    EntryHead head = copy.head();
    Headers asked = request.headers();
    Headers headers =
        withStatus(
            head.headers().plus("Age", Long.toString(copy.strategy().ageSeconds())), cacheStatus);
    EntryBody stored = copy.body();
    boolean decodes = copy.needsDecodingFor(request);
    if (decodes) {
      headers = ContentCodings.withoutCoding(headers);
    }
    if (request.directives().conditional()
        && head.status() / 100 == 2
        && request.isGetOrHead()
        && Validators.callerHas(asked, head.headers(), head.freshness().receivedAt())) {
      return Response.of(304, headers.without("Content-Length"), Body.empty());
    }
    if (request.isHead()) {
      return Response.of(head.status(), headers, Body.empty());
    }
    if (decodes) {
      Body.Source plain =
          () -> ContentCodings.decode(head.headers(), stored.open(0, stored.length()));
      return Response.of(
          head.status(), headers, Body.of(-1, OpenStreams.firstOf(plain.open(), plain, call)));
    }
    String range = request.directives().range();
    if (range != null && head.status() == 206) {
      Optional<ByteRange> piece = Parts.within(copy.entry(), range);
      if (piece.isPresent()) {
        return partial(
            piece.get(), Parts.heldBy(copy.entry()).get().first(), headers, stored, call);
      }
    }
    if (range != null && head.status() == 200 && Validators.allowRange(asked, head.headers())) {
      Optional<ByteRange> part = ByteRange.asked(range, stored.length());
      if (part.isPresent()) {
        return partial(part.get(), 0, headers, stored, call);
      }
    }
    return Response.of(head.status(), headers, body(stored, 0, stored.length(), call));
  }

  /** {@code start} is the position of the first stored byte. */
  private static Response partial(
      ByteRange part, long start, Headers headers, EntryBody stored, CallScope call)
      throws IOException {
    Headers described =
        headers
            .without("Content-Digest")
            .with("Content-Range", part.contentRange())
            .with("Content-Length", Long.toString(part.count()));
    return part.count() == 0
        ? Response.of(416, described, Body.empty())
        : Response.of(206, described, body(stored, part.first() - start, part.count(), call));
  }

  // A file is opened now, while its loss can still be a miss and eviction can no longer take it.
  private static Body body(EntryBody stored, long first, long count, CallScope call)
      throws IOException {
    Body.Source source = () -> stored.open(first, count);
    return Body.of(
        count,
        stored instanceof InlineBody ? source : OpenStreams.firstOf(source.open(), source, call));
  }
}
