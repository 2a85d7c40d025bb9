package dev.layover.internal.storage.file;

import dev.layover.internal.disk.Disk;
import dev.layover.internal.disk.DiskFile;
import dev.layover.internal.storage.queue.Chore;
import dev.layover.internal.storage.queue.Delta;
import dev.layover.internal.storage.queue.Table;
import java.io.Closeable;
import java.io.IOException;
import java.util.Iterator;
import java.util.Map;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The table beneath the open log: the data file, and over it the batches of an ended generation
 * until a checkpoint has folded them in. Thread-safe.
 *
 * <p>{@code work} is held for a whole checkpoint or compaction. {@code access} guards the data file
 * and is taken after it, for a few keys at a time and never across a checkpoint's syncs, so reads
 * and commits go on. They see no half-done checkpoint, since the ended batches hide every key that
 * it changes.
 */
final class Checkpoints implements Table, Closeable {
  private static final int KEYS_PER_TURN = 32;

  // A copy of this many logs' worth is quick enough to make a waiting checkpoint wait.
  private static final int QUICK_COPY_LOGS = 12;

  private final Folder folder;
  private final Identity identity;
  private final Tuning tuning;
  private final ReentrantLock work = new ReentrantLock();
  private final ReentrantLock access = new ReentrantLock(true);
  private final Table file = new Guarded();

  private @Nullable DataFile data;
  private volatile @Nullable Ended ended;
  private volatile boolean copying;
  private volatile boolean givingWay;
  private volatile boolean closed;

  private record Ended(long generation, Delta batches) {}

  Checkpoints(Folder folder, Identity identity, Tuning tuning) {
    this.folder = folder;
    this.identity = identity;
    this.tuning = tuning;
  }

  long generation() throws IOException {
    return current().generation();
  }

  boolean isDue() {
    return ended != null;
  }

  boolean isCopying() {
    return copying;
  }

  /** Takes over a generation that has ended. None may be due. */
  void accept(long generation, Delta batches) {
    ended = new Ended(generation, batches.over(file));
  }

  @Override
  public byte @Nullable [] get(String key) throws IOException {
    return top().get(key);
  }

  @Override
  public @Nullable String ceiling(String prefix, String from) throws IOException {
    return top().ceiling(prefix, from);
  }

  private Table top() {
    Ended due = ended;
    return due == null ? file : due.batches();
  }

  /** Runs the checkpoint that is due, if there is one, or waits for the thread that is at it. */
  void run() throws IOException {
    if (!isDue()) {
      return;
    }
    work.lock();
    try {
      Ended due = ended;
      if (due == null || closed) {
        return;
      }
      boolean folded = false;
      try {
        fold(due);
        folded = true;
      } finally {
        if (!folded) {
          discardData();
        }
      }
      trimLog(due.generation());
      ended = null;
    } finally {
      work.unlock();
    }
  }

  private void fold(Ended due) throws IOException {
    DataFile target = current();
    Iterator<Map.Entry<String, byte[]>> changes = due.batches().changes().iterator();
    while (changes.hasNext()) {
      alter(() -> applySome(changes, target));
    }
    alter(() -> target.prepare(due.generation()));
    target.pages().commit();
    alter(target.pages()::committed);
  }

  private static void applySome(Iterator<Map.Entry<String, byte[]>> changes, DataFile target)
      throws IOException {
    for (int left = KEYS_PER_TURN; left > 0 && changes.hasNext(); left--) {
      Map.Entry<String, byte[]> change = changes.next();
      if (Delta.isDeletion(change.getValue())) {
        target.delete(change.getKey());
      } else {
        target.put(change.getKey(), change.getValue());
      }
    }
  }

  private void alter(Chore change) throws IOException {
    access.lock();
    try {
      change.run();
    } catch (IOException | RuntimeException e) {
      // Before any reader gets in: the tree may be halfway through a change.
      discardData();
      throw e;
    } finally {
      access.unlock();
    }
  }

  private DataFile current() throws IOException {
    access.lock();
    try {
      return data();
    } finally {
      access.unlock();
    }
  }

  private void trimLog(long generation) throws IOException {
    try (DiskFile log = folder.require(folder.log(generation), true)) {
      if (log.size() > identity.logBytes()) {
        log.truncate(identity.logBytes());
      }
    }
  }

  /**
   * Replaces the data file with a copy of what is live in it, if enough of it is not. A long copy
   * is made only when {@code idle}, and gives way as soon as a checkpoint is due.
   */
  void compact(boolean idle) throws IOException {
    work.lock();
    try {
      if (closed || isDue()) {
        return;
      }
      DataFile source = current();
      if (idle) {
        source.journal().trim();
      }
      long live = source.liveBytes();
      boolean quick = live < (long) QUICK_COPY_LOGS * Math.max(1 << 20, identity.logBytes());
      long tolerated =
          (quick && idle ? (live - DataFile.FIXED_BYTES) / 8 : live) + tuning.slackBytes();
      if (source.size() - live > tolerated && (quick || (idle && !givingWay))) {
        replaceWithCopy(source, quick);
      }
    } finally {
      work.unlock();
    }
  }

  private void replaceWithCopy(DataFile source, boolean quick) throws IOException {
    Disk disk = folder.disk();
    copying = true;
    try {
      try (DataFile copy = DataFile.create(disk, folder.compacted(), identity.storeId(), tuning)) {
        for (String key = file.first(""); key != null; key = file.after("", key)) {
          if (!quick && (givingWay || isDue())) {
            return;
          }
          copy.put(key, file.require(key));
        }
        copy.prepare(source.generation());
        copy.pages().commit();
      }
      source.journal().erase();
      alter(
          () -> {
            discardData();
            disk.rename(folder.compacted(), folder.data());
          });
    } finally {
      copying = false;
      disk.delete(folder.compacted());
    }
  }

  /** Tells a long compaction to give up. */
  void giveWay() {
    givingWay = true;
  }

  @Override
  public void close() {
    giveWay();
    closed = true;
    work.lock();
    try {
      discardData();
    } finally {
      work.unlock();
    }
  }

  private DataFile data() throws IOException {
    if (data == null) {
      // A compaction's rename must be durable before any checkpoint builds on it.
      folder.sync();
      data = DataFile.open(folder, identity.storeId(), tuning, true);
    }
    return data;
  }

  private void discardData() {
    access.lock();
    try {
      DataFile old = data;
      data = null;
      if (old != null) {
        Chore.attempt(old::close);
      }
    } finally {
      access.unlock();
    }
  }

  private final class Guarded implements Table {
    @Override
    public byte @Nullable [] get(String key) throws IOException {
      access.lock();
      try {
        return data().get(key);
      } finally {
        access.unlock();
      }
    }

    @Override
    public @Nullable String ceiling(String prefix, String from) throws IOException {
      access.lock();
      try {
        return data().ceiling(prefix, from);
      } finally {
        access.unlock();
      }
    }
  }
}
