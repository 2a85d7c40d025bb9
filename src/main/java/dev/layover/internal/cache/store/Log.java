package dev.layover.internal.cache.store;

import static java.util.Objects.requireNonNull;

import dev.layover.internal.disk.Disk;
import dev.layover.internal.disk.DiskFile;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Frames appended to numbered segments, {@code <n>.log}, so that storing an answer is one write and
 * reading it one read. A position is a segment's number above an offset of 32 bits. {@link #read}
 * and {@link #sync} need no lock; the rest runs under that of the {@link Index}.
 */
final class Log {
  static final String SUFFIX = ".log";

  private static final Logger LOG = LoggerFactory.getLogger(Log.class);

  private final Path directory;
  private final Disk disk;
  private final long segmentBytes;
  private final Map<Long, Segment> segments = new ConcurrentHashMap<>();
  private @Nullable Segment head;
  private long lastNumber;
  private long bytes;

  private static final class Segment {
    final DiskFile file;
    long size;

    Segment(DiskFile file, long size) {
      this.file = file;
      this.size = size;
    }
  }

  /** Hears the frames of a replay, and throws at one that is damaged. */
  interface Reader {
    void read(long position, byte[] frame) throws DamagedException;
  }

  Log(Path directory, Disk disk, long segmentBytes) {
    this.directory = directory;
    this.disk = disk;
    this.segmentBytes = segmentBytes;
  }

  static long segmentOf(long position) {
    return position >>> 32;
  }

  private static long offsetOf(long position) {
    return position & 0xffffffffL;
  }

  long segmentBytes() {
    return segmentBytes;
  }

  long bytes() {
    return bytes;
  }

  /** Returns a position above that of every frame so far, and at or below that of any to come. */
  long end() {
    return head == null ? (lastNumber + 1) << 32 : lastNumber << 32 | head.size;
  }

  Map<Long, Long> sizes() {
    Map<Long, Long> sizes = new TreeMap<>();
    segments.forEach((number, segment) -> sizes.put(number, segment.size));
    return sizes;
  }

  boolean holds(long position, int length) {
    Segment segment = segments.get(segmentOf(position));
    return segment != null && offsetOf(position) + length <= segment.size;
  }

  /** Opens the segments in a listing, and replays the frames from position {@code from} on. */
  void open(List<Path> listing, long from, Reader reader) throws IOException {
    Set<Long> numbers = BodyFiles.numbered(listing, SUFFIX);
    lastNumber = numbers.stream().mapToLong(number -> number).max().orElse(0);
    for (long number : numbers) {
      DiskFile file = disk.openOrCreate(path(number));
      Segment segment = new Segment(file, 0);
      segments.put(number, segment);
      segment.size = file.size();
      bytes += segment.size;
      if (number >= segmentOf(from)) {
        boolean whole = replay(Math.max(from, number << 32), segment, reader);
        head = whole && number == lastNumber ? segment : null;
      }
    }
    if (from != Long.MAX_VALUE) {
      lastNumber = Math.max(lastNumber, segmentOf(from));
    }
  }

  private boolean replay(long from, Segment segment, Reader reader) throws IOException {
    long position = from;
    try {
      while (offsetOf(position) + Frames.HEADER_BYTES <= segment.size) {
        int length = Frames.HEADER_BYTES + ByteBuffer.wrap(read(position, 4)).getInt();
        if (length < Frames.HEADER_BYTES || !holds(position, length)) {
          return false;
        }
        reader.read(position, read(position, length));
        position += length;
      }
    } catch (DamagedException e) {
      LOG.debug("The rest of a cache segment is unreadable", e);
    }
    return offsetOf(position) == segment.size;
  }

  long append(byte[] frame) throws IOException {
    Segment segment = head;
    if (segment == null || segment.size >= segmentBytes) {
      disk.createDirectories(directory);
      segment = new Segment(disk.openOrCreate(path(lastNumber + 1)), 0);
      segments.put(++lastNumber, segment);
      head = segment;
    }
    long position = end();
    // A write that fails leaves the size alone, so the next one covers what it left.
    segment.file.write(segment.size, frame, 0, frame.length);
    segment.size += frame.length;
    bytes += frame.length;
    return position;
  }

  byte[] read(long position, int length) throws IOException {
    Segment segment = segments.get(segmentOf(position));
    byte[] frame = new byte[length];
    if (segment == null || segment.file.read(offsetOf(position), frame, 0, length) < length) {
      throw new DamagedException("A record is missing from its segment", null);
    }
    return frame;
  }

  /** Sends later frames to a new segment, if this one is the last. */
  void retire(long number) {
    if (number == lastNumber) {
      head = null;
    }
  }

  /** Syncs the segments from the one that holds {@code position} on. */
  void sync(long position) throws IOException {
    for (Map.Entry<Long, Segment> segment : segments.entrySet()) {
      if (segment.getKey() >= segmentOf(position)) {
        segment.getValue().file.sync();
      }
    }
  }

  /** Forgets a segment, and returns what closes and deletes it, to be run without the lock. */
  Closeable drop(long number) {
    retire(number);
    Segment segment = requireNonNull(segments.remove(number));
    bytes -= segment.size;
    return () -> {
      segment.file.close();
      disk.delete(path(number));
    };
  }

  void close() {
    for (Segment segment : segments.values()) {
      try {
        segment.file.close();
      } catch (IOException e) {
        LOG.debug("Could not close a cache segment", e);
      }
    }
    segments.clear();
    head = null;
  }

  private Path path(long number) {
    return directory.resolve(number + SUFFIX);
  }
}
