package dev.layover.internal.cache;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.copies.CacheLookup;
import dev.layover.internal.cache.copies.CacheRequest;
import dev.layover.internal.cache.copies.CacheWriter;
import dev.layover.internal.cache.copies.CachedCopy;
import dev.layover.internal.cache.copies.EntryHeadFactory;
import dev.layover.internal.cache.entry.EntryBody;
import dev.layover.internal.cache.entry.EntryHead;
import dev.layover.internal.cache.entry.FetchStamp;
import dev.layover.internal.cache.entry.PathsInUse;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.invalidation.Invalidations;
import dev.layover.internal.cache.policy.FieldSyntax;
import dev.layover.internal.cache.store.BodyCapture;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.time.Scheduler;
import dev.layover.spi.ResponseHead;
import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Stores an answer that the application supplies. */
final class CacheSeeder {
  private final EntryHeadFactory heads;
  private final CacheLookup lookup;
  private final CacheWriter writer;
  private final Invalidations invalidations;
  private final PathsInUse paths;
  private final Scheduler scheduler;

  CacheSeeder(
      EntryHeadFactory heads,
      CacheLookup lookup,
      CacheWriter writer,
      Invalidations invalidations,
      PathsInUse paths,
      Scheduler scheduler) {
    this.heads = heads;
    this.lookup = lookup;
    this.writer = writer;
    this.invalidations = invalidations;
    this.paths = paths;
    this.scheduler = scheduler;
  }

  /** Stores the answer to {@code read}, which the application gave as {@code request}. */
  void put(CacheRequest read, Request request, Response response) throws IOException {
    Headers headers = response.headers().without(HeaderValues::isLayovers);
    ResponseHead answer = new ResponseHead(response.status(), headers, null, request::headers);
    long now = scheduler.currentTimeMillis();
    int pathHash = read.key().pathHash();
    if (heads.storable(read, answer, invalidations.stamp(), now) == null) {
      throw new IllegalArgumentException(
          "This " + response + " to " + request + " cannot be stored, by its status or headers");
    }
    CachedCopy old = lookup.find(read);
    // Outdates the other variants, and any fetch under way, which may bring an older answer.
    if (CacheRequest.isGetOrHead(request)) {
      invalidations.invalidateUrl(read.key());
    }
    paths.add(pathHash);
    try (InputStream body = response.body().open()) {
      FetchStamp stamp = invalidations.stamp();
      store(requireNonNull(heads.storable(read, answer, stamp, now)), body, old);
    } finally {
      paths.remove(pathHash);
    }
  }

  private void store(EntryHead head, InputStream body, @Nullable CachedCopy old)
      throws IOException {
    AtomicBoolean settled = new AtomicBoolean();
    BodyCapture.Listener listener =
        new BodyCapture.Listener() {
          @Override
          public void captured(EntryBody captured, boolean page) {
            StoredEntry entry = new StoredEntry(head, captured, page);
            boolean stored = writer.store(entry, old);
            if (!stored) {
              entry.deleteBodyFile();
            }
            settled.set(stored || writer.isSuperseded(head));
          }

          @Override
          public void lost() {}
        };
    BodyCapture capture = writer.capture(FieldSyntax.contentLength(head.headers()), listener);
    capture.drain(body);
    if (!settled.get()) {
      IOException cause = capture.failure();
      String why = cause == null ? "the cache is too small or its disk failed" : cause.getMessage();
      throw new IOException("Could not store the answer to " + head.key() + ": " + why, cause);
    }
  }
}
