package dev.layover.internal.storage.file;

import dev.layover.internal.disk.DiskFile;
import java.io.IOException;

/**
 * Disk space held back in step with the backlog. Draining needs room for checkpoints and outcomes
 * before it frees any, so on a full disk this is given up bit by bit. Thread-safe.
 */
final class Reserve {
  private static final int BYTES_PER_WRITE = 4096;
  private static final int MAX_STEPS = 32;

  private final Folder folder;
  private final long step;
  private long size = -1;

  Reserve(Folder folder, long step) {
    this.folder = folder;
    this.step = step;
  }

  private long wantedFor(long waiting) {
    return Math.min(MAX_STEPS, waiting * BYTES_PER_WRITE / step) * step;
  }

  synchronized void growFor(long waiting) throws IOException {
    long wanted = wantedFor(waiting);
    if (size() >= wanted) {
      return;
    }
    try (DiskFile file = folder.disk().openOrCreate(folder.reserve())) {
      try {
        Bytes.writeZeros(file, size, wanted);
      } catch (IOException e) {
        file.truncate(size);
        throw new IOException(
            "The outbox could not set aside the space to drain its backlog: " + e.getMessage(), e);
      }
    }
    size = wanted;
  }

  synchronized void shrinkFor(long waiting) throws IOException {
    shrinkTo(wantedFor(waiting));
  }

  /** Gives up some space, and returns false if there was none. */
  synchronized boolean release() throws IOException {
    long before = size();
    shrinkTo(Math.max(0, before - step));
    return before > 0;
  }

  private void shrinkTo(long wanted) throws IOException {
    if (size() > wanted) {
      try (DiskFile file = folder.disk().openOrCreate(folder.reserve())) {
        file.truncate(wanted);
      }
      size = wanted;
    }
  }

  private long size() throws IOException {
    if (size < 0 && folder.disk().exists(folder.reserve())) {
      try (DiskFile file = folder.disk().openToRead(folder.reserve())) {
        size = file.size();
      }
    }
    size = Math.max(0, size);
    return size;
  }
}
