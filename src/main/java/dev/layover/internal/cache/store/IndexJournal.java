package dev.layover.internal.cache.store;

import static java.util.Objects.requireNonNull;

import dev.layover.internal.cache.entry.BodyDirectory;
import dev.layover.internal.cache.entry.EntryFormat;
import dev.layover.internal.cache.entry.InlineBody;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.file.CacheRecordFormat;
import dev.layover.internal.cache.file.CacheRecordReader;
import dev.layover.internal.cache.file.DamagedException;
import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.crypto.Sealer;
import dev.layover.internal.disk.Disk;
import dev.layover.internal.disk.Failures;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the {@link EntryIndex} true to the disk. The file {@code index} holds every slot and a
 * position in the {@link SegmentLog}; the records after that position, entries and removals, bring
 * it up to date. This object's lock is held for a whole tidying, syncs included, and is taken
 * before the index's.
 */
final class IndexJournal {
  private static final Logger LOG = LoggerFactory.getLogger(IndexJournal.class);

  private final Path directory;
  private final Disk disk;
  private final EntryIndex index;
  private final SegmentLog log;
  private final BodyDirectory files;
  private final CacheRecordFormat records;
  private final CacheRecordFormat snapshots;
  private final Set<Long> orphans = new HashSet<>();

  // Under the index's lock.
  private long bytesSinceSnapshot;
  private boolean needsSnapshot;
  private boolean changed;
  private long loadedUpTo;

  private volatile boolean closing;

  IndexJournal(
      Path directory,
      Disk disk,
      Sealer sealer,
      EntryIndex index,
      SegmentLog log,
      BodyDirectory files) {
    this.directory = directory;
    this.disk = disk;
    this.index = index;
    this.log = log;
    this.files = files;
    this.records = new CacheRecordFormat(disk, sealer, "cache record");
    this.snapshots = new CacheRecordFormat(disk, sealer, "cache index");
  }

  /** Fills the index, changing no file. Returns whether all was as a clean close leaves it. */
  synchronized boolean load() throws IOException {
    synchronized (index) {
      try {
        return fill();
      } catch (IOException | RuntimeException e) {
        // Half an index must not be used, or saved over the whole one.
        index.slots().forEach(index::remove);
        log.close();
        orphans.clear();
        bytesSinceSnapshot = 0;
        changed = false;
        throw e;
      }
    }
  }

  private boolean fill() throws IOException {
    List<Path> listing = disk.list(directory);
    orphans.addAll(files.adopt(listing));
    long from = listing.contains(snapshot()) ? readSnapshot() : 0;
    log.open(listing, from, this::replay);
    for (IndexSlot slot : index.slots()) {
      files.retire(slot.fileId);
      boolean hasBody = slot.fileId == IndexSlot.NO_FILE || orphans.remove(slot.fileId);
      if (!hasBody || !log.holds(slot.position(), slot.recordBytes)) {
        index.remove(slot);
      }
    }
    needsSnapshot = from == Long.MAX_VALUE || !orphans.isEmpty();
    loadedUpTo = from;
    return from != Long.MAX_VALUE && !changed;
  }

  /** Finishes the deletions that the last run owed, unless the files may be under another key. */
  synchronized void deleteLeftovers() throws IOException {
    if (loadedUpTo == Long.MAX_VALUE || closing) {
      return;
    }
    deleteOrphans();
    Set<Long> unused;
    synchronized (index) {
      unused = new HashSet<>(log.sizes().keySet());
      unused.removeIf(number -> number >= SegmentLog.segmentOf(loadedUpTo));
      index.slots().forEach(slot -> unused.remove(SegmentLog.segmentOf(slot.position())));
    }
    delete(unused);
  }

  private void deleteOrphans() {
    orphans.forEach(files::delete);
    orphans.clear();
  }

  private long readSnapshot() throws IOException {
    try {
      CacheRecordReader in = snapshots.read(snapshot());
      long position = in.number();
      for (int left = in.count(); left > 0; left--) {
        index.add(new IndexSlot(in));
      }
      return position;
    } catch (DamagedException e) {
      // Removals may be gone from the log, so replaying it could bring back what was deleted.
      LOG.warn("The cache in {} is damaged or has another key, and counts as empty", directory);
      return Long.MAX_VALUE;
    }
  }

  private void replay(long position, byte[] frame) throws DamagedException {
    CacheRecordReader in = records.unwrap(frame);
    if (in.flag()) {
      index.add(IndexSlot.ofReplayed(EntryFormat.read(in, files), frame.length, position));
    } else {
      IndexSlot removed = index.find(in.number(), in.number());
      if (removed != null) {
        index.remove(removed);
      }
    }
    bytesSinceSnapshot += frame.length;
    changed = true;
  }

  byte[] frameOf(StoredEntry entry) {
    int inline = entry.body() instanceof InlineBody ? (int) entry.body().length() : 0;
    FieldWriter out = new FieldWriter(inline + 768);
    out.flag(true);
    EntryFormat.writeLast(entry, out);
    return records.wrap(out);
  }

  /** Reads a slot's entry, following it if a tidying moves it meanwhile. Takes no lock. */
  StoredEntry read(IndexSlot slot) throws IOException {
    while (true) {
      long position = slot.position();
      try {
        CacheRecordReader in = records.unwrap(log.read(position, slot.recordBytes));
        if (!in.flag()) {
          throw new DamagedException("A record is not an entry", null);
        }
        return EntryFormat.readLast(in, files);
      } catch (IOException e) {
        if (position == slot.position()) {
          throw e;
        }
      }
    }
  }

  long append(byte[] frame) throws IOException {
    long position = log.append(frame);
    bytesSinceSnapshot += frame.length;
    changed = true;
    return position;
  }

  void appendRemoval(IndexSlot slot) {
    FieldWriter out = new FieldWriter(17);
    out.flag(false);
    out.number(slot.key);
    out.number(slot.variant);
    try {
      append(records.wrap(out));
    } catch (IOException e) {
      LOG.debug("Could not note a removal; the next index will", e);
      needsSnapshot = true;
      changed = true;
    }
  }

  /** Notes a change that only the next snapshot records, and that a crash may undo. */
  void noteChange() {
    changed = true;
  }

  private long allowedWaste() {
    return Math.max(index.recordBytes() / 4, 2 * log.segmentBytes());
  }

  boolean isUntidy() {
    return needsSnapshot
        || log.bytes() - index.recordBytes() > allowedWaste()
        || bytesSinceSnapshot > 2 * allowedWaste();
  }

  /**
   * Moves live records out of wasteful segments, writes a snapshot, and deletes what is not needed.
   *
   * @param erase whether to leave no dead byte behind, whatever that costs
   */
  synchronized void tidy(boolean erase) throws IOException {
    if (closing) {
      return;
    }
    Set<Long> doomed;
    List<IndexSlot> slots;
    long start;
    synchronized (index) {
      slots = index.slots();
      doomed = wasteful(slots, erase);
      doomed.forEach(log::retire);
      start = log.end();
    }
    try {
      rewrite(slots, doomed, start);
    } finally {
      deleteOrphans();
    }
    if (erase) {
      disk.finishDiscards(directory);
    }
  }

  private Set<Long> wasteful(List<IndexSlot> slots, boolean erase) {
    Map<Long, Long> sizes = log.sizes();
    long[] numbers = sizes.keySet().stream().mapToLong(number -> number).toArray();
    long[] live = new long[numbers.length];
    for (IndexSlot slot : slots) {
      live[Arrays.binarySearch(numbers, SegmentLog.segmentOf(slot.position()))] += slot.recordBytes;
    }
    List<Integer> emptiestFirst = new ArrayList<>(IntStream.range(0, live.length).boxed().toList());
    emptiestFirst.sort(Comparator.comparingLong(i -> live[i]));
    Set<Long> doomed = new HashSet<>();
    long waste = log.bytes() - index.recordBytes();
    for (int i : emptiestFirst) {
      long dead = requireNonNull(sizes.get(numbers[i])) - live[i];
      boolean growing = numbers[i] == SegmentLog.segmentOf(log.end());
      if (erase ? dead > 0 || live[i] == 0 : !growing && dead > 0 && waste > allowedWaste() / 2) {
        doomed.add(numbers[i]);
        waste -= dead;
      }
    }
    return doomed;
  }

  private void rewrite(List<IndexSlot> slots, Set<Long> doomed, long start) throws IOException {
    boolean moved = false;
    IOException failure = null;
    for (IndexSlot slot : slots) {
      if (doomed.contains(SegmentLog.segmentOf(slot.position()))) {
        if (closing) {
          return;
        }
        try {
          move(slot);
          moved = true;
        } catch (IOException e) {
          // Its segment stays for a later tidying.
          doomed.remove(SegmentLog.segmentOf(slot.position()));
          failure = e;
        }
      }
    }
    if (moved) {
      log.sync(start);
    }
    try {
      writeSnapshot();
    } catch (IOException e) {
      // The disk may be full, and then deleting is the only way on.
      delete(doomed);
      writeSnapshot();
    }
    delete(doomed);
    if (failure != null) {
      throw failure;
    }
  }

  private void delete(Set<Long> segments) throws IOException {
    synchronized (index) {
      segments.forEach(log::drop);
    }
    segments.clear();
    log.deleteDropped();
  }

  private void move(IndexSlot slot) throws IOException {
    synchronized (index) {
      if (index.holds(slot)) {
        try {
          byte[] frame = log.read(slot.position(), slot.recordBytes);
          records.unwrap(frame);
          slot.moveTo(append(frame));
        } catch (IOException e) {
          // On a full disk this is an eviction, without which no space would ever come free.
          if (!DamagedException.isLoss(e) && !Failures.isDiskFull(e)) {
            throw e;
          }
          LOG.debug("Dropping a cache entry that could not be moved", e);
          index.remove(slot);
          orphans.add(slot.fileId);
          changed = true;
        }
      }
    }
  }

  private void writeSnapshot() throws IOException {
    FieldWriter out;
    synchronized (index) {
      out = new FieldWriter(12 + index.count() * IndexSlot.USUAL_ENCODED_BYTES);
      out.number(log.end());
      out.number(index.count());
      index.slots().forEach(slot -> slot.writeTo(out));
      bytesSinceSnapshot = 0;
      needsSnapshot = false;
      changed = false;
    }
    try {
      snapshots.write(snapshot(), out);
      disk.syncDirectory(directory);
    } catch (IOException e) {
      synchronized (index) {
        changed = true;
      }
      throw e;
    }
  }

  /** Ends a tidying that is under way, and returns whether the disk now says all that is known. */
  boolean close() {
    closing = true;
    synchronized (this) {
      try {
        boolean unsaved;
        synchronized (index) {
          unsaved = changed;
        }
        if (unsaved) {
          writeSnapshot();
        }
        return true;
      } catch (IOException e) {
        LOG.warn("Could not save the cache's index; the next run will revalidate", e);
        return false;
      } finally {
        synchronized (index) {
          log.close();
        }
      }
    }
  }

  private Path snapshot() {
    return directory.resolve("index");
  }
}
