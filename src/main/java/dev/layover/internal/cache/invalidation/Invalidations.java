package dev.layover.internal.cache.invalidation;

import dev.layover.http.Request;
import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.EntryHead;
import dev.layover.internal.cache.entry.FetchStamp;
import dev.layover.internal.cache.entry.PathsInUse;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.file.CacheRecordReader;
import dev.layover.internal.cache.invalidation.InvalidationTable.Anchor;
import dev.layover.internal.cache.invalidation.InvalidationTable.Kind;
import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.crypto.Sealer;
import dev.layover.internal.disk.Disk;
import dev.layover.internal.route.UrlPattern;
import dev.layover.internal.time.WallTime;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Says which answers have been invalidated since they were fetched. Invalidating touches no file. A
 * clean close saves the marks, and opening takes that file away again, so a run that ends in any
 * other way leaves none. The next then starts a new era, in which all that is stored is stale.
 */
public final class Invalidations {
  private static final Logger LOG = LoggerFactory.getLogger(Invalidations.class);

  private final InvalidationFile saved;
  private final PathsInUse paths;
  private final RandomGenerator random;
  private final InvalidationTable table;
  private final AtomicLong ticks = new AtomicLong();
  private volatile long era;
  private volatile long latestMark;
  private volatile long latestClear;
  private boolean warned;

  public Invalidations(
      Path directory, Disk disk, Sealer sealer, RandomGenerator random, PathsInUse paths) {
    this.saved = new InvalidationFile(directory, disk, sealer);
    this.paths = paths;
    this.random = random;
    this.table = new InvalidationTable(paths);
  }

  /** Takes over what the last run saved. Call it once the stores have said what they will load. */
  public synchronized void open() {
    era = random.nextLong();
    try {
      CacheRecordReader in = saved.read();
      if (in != null) {
        long savedEra = in.number();
        ticks.set(in.number());
        latestMark = in.number();
        table.readFrom(in);
        era = savedEra;
      }
    } catch (IOException e) {
      LOG.debug("The saved invalidations are unreadable, so every answer is stale", e);
    }
    tryToMakeLasting();
  }

  /** Throws if a later run might take for fresh what this one has invalidated. */
  public synchronized void makeLasting() throws IOException {
    saved.withdraw();
  }

  private void tryToMakeLasting() {
    try {
      makeLasting();
    } catch (IOException e) {
      if (!warned) {
        warned = true;
        LOG.warn("Invalidations may not outlast this run: {}", e.toString());
      }
    }
  }

  /** Makes all that has been stored stale. */
  public synchronized void beginNewEra() {
    era = 31 * era + random.nextLong();
  }

  /** Returns whether one answer's fetch began after another's. */
  public boolean isNewer(EntryHead head, EntryHead other) {
    if (head.stamp().era() == other.stamp().era()) {
      return head.stamp().isAfter(other.stamp());
    }
    // The wall clock is asked last, since it may have been wrong.
    long current = era;
    return head.stamp().era() == current
        || (other.stamp().era() != current
            && WallTime.elapsed(other.freshness().sentAt(), head.freshness().sentAt()).orElse(0)
                > 0);
  }

  /** Returns the stamp of a fetch that begins now. Add its path to {@link PathsInUse} first. */
  public FetchStamp stamp() {
    return new FetchStamp(era, ticks.incrementAndGet());
  }

  /** Marks a key's URL for its user. */
  public void invalidateUrl(CacheKey key) {
    invalidateUrl(key.user(), key.request());
  }

  /** Marks a URL for one user, or for all if that is null. So do the next four. */
  public void invalidateUrl(@Nullable String user, Request request) {
    int pathHash = PathsInUse.hash(request.path());
    if (paths.mayHold(pathHash)) {
      add(new Anchor(Kind.URL, user, request.url()), "", pathHash);
    }
  }

  /** Marks a URL's path, under any query. */
  public void invalidatePath(@Nullable String user, Request request) {
    int pathHash = PathsInUse.hash(request.path());
    if (paths.mayHold(pathHash)) {
      add(new Anchor(Kind.URL, user, InvalidationTable.anyQuery(request)), "", pathHash);
      // Release 0.1.0 can open the saved marks too, and heeds only this one.
      add(new Anchor(Kind.URL, user, request.url()), "", pathHash);
    }
  }

  public void invalidateTag(@Nullable String user, String tag) {
    if (paths.mayHoldAnything()) {
      add(new Anchor(Kind.TAG, user, tag), "", null);
    }
  }

  public void invalidatePattern(@Nullable String user, UrlPattern pattern) {
    if (!paths.mayHoldAnything()) {
      return;
    }
    String text = pattern.toString();
    List<String> prefix = pattern.literalPrefix();
    // In a pattern's own text, these characters are encoded wherever they are literal.
    Integer pathHash =
        text.indexOf('*') < 0 && text.indexOf('{') < 0 ? PathsInUse.hash(prefix) : null;
    if (pathHash == null || paths.mayHold(pathHash)) {
      add(new Anchor(Kind.PATTERN, user, InvalidationTable.prefix(prefix)), text, pathHash);
    }
  }

  public void invalidateEverything(@Nullable String user) {
    add(new Anchor(Kind.PATTERN, user, ""), "", null);
  }

  private synchronized void add(Anchor anchor, String pattern, @Nullable Integer pathHash) {
    long tick = ticks.incrementAndGet();
    table.add(anchor, pattern, pathHash, tick);
    latestMark = tick;
    // It does nothing unless that failed at the start, or a write was answered after the close.
    tryToMakeLasting();
  }

  /** Keeps the fetches that are under way from being stored. */
  public synchronized void noteClear() {
    latestClear = ticks.incrementAndGet();
  }

  /** Keeps the name and the URLs of a user whose answers are all erased from being saved. */
  public synchronized void forget(String user) {
    noteClear();
    table.forget(user);
  }

  /** Returns whether an entry needs revalidating, also by any tags that its reader gives it. */
  public boolean isStale(StoredEntry entry, Set<String> readersTags) {
    EntryHead head = entry.head();
    if (head.stamp().era() != era) {
      return true;
    }
    long latest = latestMark;
    if (latest > entry.validThrough()) {
      if (cover(head.key(), head.tags(), entry.validThrough())) {
        return true;
      }
      entry.noteValidThrough(latest);
    }
    return !readersTags.isEmpty()
        && !head.tags().containsAll(readersTags)
        && cover(head.key(), readersTags, head.stamp().tick());
  }

  /** Returns whether an invalidation or a clear has come since a fetch began. */
  public boolean hasOvertaken(CacheKey key, Collection<String> tags, FetchStamp stamp) {
    return stamp.era() != era
        || latestClear > stamp.tick()
        || (latestMark > stamp.tick() && cover(key, tags, stamp.tick()));
  }

  private synchronized boolean cover(CacheKey key, Collection<String> tags, long since) {
    return table.cover(key, tags, since);
  }

  /** Saves the marks for the next run, if that will find the entries that this one has. */
  public synchronized void close(boolean entriesAreSaved) {
    tryToMakeLasting();
    if (!entriesAreSaved || !paths.mayHoldAnything()) {
      return;
    }
    FieldWriter out = new FieldWriter(256);
    out.number(era);
    out.number(ticks.get());
    out.number(latestMark);
    table.writeTo(out);
    try {
      saved.write(out);
    } catch (IOException e) {
      LOG.warn("Could not save the cache's invalidations; the next run will revalidate", e);
    }
  }
}
