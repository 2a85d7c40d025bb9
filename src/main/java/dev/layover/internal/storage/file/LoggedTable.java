package dev.layover.internal.storage.file;

import dev.layover.internal.storage.queue.Chore;
import dev.layover.internal.storage.queue.CorruptionException;
import dev.layover.internal.storage.queue.Delta;
import dev.layover.internal.storage.queue.Keys;
import dev.layover.internal.storage.queue.Receipt;
import dev.layover.internal.storage.queue.Storage.Urgency;
import dev.layover.internal.storage.queue.Table;
import dev.layover.internal.time.Scheduler;
import java.io.Closeable;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The table from one opening to the next failure. A batch costs one frame in the log and a few puts
 * in memory; MapDB gets it later, with a log's worth of others, less all that has left by then.
 * Used under the outbox's lock, except by the tasks that it schedules.
 */
final class LoggedTable implements Table, Closeable {
  // Each costs a page in the checkpoint's journal, however few bytes it takes in the log.
  private static final int LOG_BYTES_PER_REMOVAL = 512;

  // How far past its size a log may grow before callers run the checkpoint themselves.
  private static final int OVERRUN = 3;

  private final Folder folder;
  private final Identity identity;
  private final Tuning tuning;
  private final Scheduler scheduler;
  private final Reserve reserve;
  private final Checkpoints checkpoints;
  private final IdHorizon earlier;
  private final AtomicBoolean syncRequested = new AtomicBoolean();

  private Delta recent;
  private int removals;
  private int unawaited;
  private volatile Log log;
  private volatile boolean checkpointFailed;
  private volatile @Nullable CorruptionException damage;

  LoggedTable(Folder folder, Identity identity, Tuning tuning, Scheduler scheduler)
      throws IOException {
    this.folder = folder;
    this.identity = identity;
    this.tuning = tuning;
    this.scheduler = scheduler;
    this.reserve = new Reserve(folder, identity.logBytes());
    this.checkpoints = new Checkpoints(folder, identity, tuning);
    this.earlier = new IdHorizon(checkpoints);
    try {
      long checkpointed = checkpoints.generation();
      Replay.Logs logs = Replay.read(folder, identity, checkpointed, checkpoints);
      if (logs.closed() != null) {
        // If the process died before the sync that ended it, it may be only in the cache.
        Log.open(folder, identity, logs.closed().replay()).close();
        checkpoints.accept(checkpointed + 1, logs.closed().batches());
      }
      recent = logs.open().batches().over(earlier);
      log = Log.open(folder, identity, logs.open().replay());
    } catch (IOException | RuntimeException e) {
      checkpoints.close();
      throw e;
    }
  }

  boolean isSound() {
    return damage == null && !log.hasFailed();
  }

  /** Returns the damage that a scheduled task met. */
  @Nullable CorruptionException damage() {
    return damage;
  }

  @Override
  public byte @Nullable [] get(String key) throws IOException {
    return recent.get(key);
  }

  @Override
  public @Nullable String ceiling(String prefix, String from) throws IOException {
    return recent.ceiling(prefix, from);
  }

  void admit(long waiting) throws IOException {
    if (checkpointFailed) {
      checkpoint();
    }
    reserve.growFor(waiting);
  }

  Receipt append(Delta batch, Urgency urgency, boolean adds) throws IOException {
    byte[] frame = Frame.encode(batch);
    makeRoom(frame.length, adds);
    Receipt receipt = log.append(frame, urgency);
    for (Map.Entry<String, byte[]> change : batch.changes()) {
      recent.put(change.getKey(), change.getValue());
      if (Delta.isDeletion(change.getValue()) && Keys.holdsContent(change.getKey())) {
        removals++;
      }
    }
    // A claim and its settle are two batches, so this syncs when half the window is used.
    unawaited = urgency == Urgency.AWAITED ? 0 : unawaited + 1;
    if (unawaited >= tuning.claimWindow() && syncRequested.compareAndSet(false, true)) {
      unawaited = 0;
      scheduler.execute(this::syncRequested);
    }
    return receipt;
  }

  private void syncRequested() {
    syncRequested.set(false);
    Chore.attempt(log::sync);
  }

  private void makeRoom(int bytes, boolean adds) throws IOException {
    long weight = Math.max(log.used(), (long) removals * LOG_BYTES_PER_REMOVAL);
    if (weight > identity.logBytes() || (weight > 0 && !log.fitsPreallocated(bytes))) {
      if (weight > (long) OVERRUN * identity.logBytes()) {
        checkpoint();
      }
      if (!checkpoints.isDue()) {
        rotate();
        scheduler.execute(() -> maintain(false));
      }
    }
    try {
      log.makeRoom(bytes);
    } catch (IOException e) {
      if (adds) {
        throw new IOException("The outbox could not grow its log: " + e.getMessage(), e);
      }
      // The other log's space is ours already, once a checkpoint has emptied it.
      checkpoint();
      rotate();
      drawingOnReserve(() -> log.makeRoom(bytes));
    }
  }

  private void rotate() throws IOException {
    Log old = log;
    Log next = Log.open(folder, identity, Replay.empty(old.generation() + 1));
    try {
      old.end();
    } catch (IOException e) {
      Chore.attempt(next::close);
      throw e;
    }
    checkpoints.accept(old.generation(), recent);
    earlier.include(recent);
    recent = new Delta(earlier);
    removals = 0;
    log = next;
    Chore.attempt(old::close);
  }

  private void checkpoint() throws IOException {
    try {
      drawingOnReserve(checkpoints::run);
      checkpointFailed = false;
    } catch (CorruptionException e) {
      throw e;
    } catch (IOException e) {
      checkpointFailed = true;
      throw new IOException("The outbox could not write its data file: " + e.getMessage(), e);
    }
  }

  // Java cannot tell a full disk from other failures, so any of them may cost the reserve.
  private void drawingOnReserve(Chore work) throws IOException {
    while (true) {
      try {
        work.run();
        return;
      } catch (IOException e) {
        if (e instanceof CorruptionException || !reserve.release()) {
          throw e;
        }
      }
    }
  }

  private void maintain(boolean idle) {
    Chore.attempt(
        () -> {
          try {
            checkpoint();
            checkpoints.compact(idle);
          } catch (CorruptionException e) {
            damage = e;
          }
        });
  }

  /** Makes lazy batches durable. Any thread may call this. */
  void tick() {
    Log current = log;
    Chore.attempt(
        () -> {
          current.sync();
          current.vouch();
        });
  }

  void shrink(long waiting, boolean closing) throws IOException {
    reserve.shrinkFor(waiting);
    if (closing) {
      return;
    }
    if ((long) removals * tuning.inlineBytes() > tuning.slackBytes() && !checkpoints.isCopying()) {
      checkpoint();
      rotate();
    }
    scheduler.execute(() -> maintain(true));
  }

  /** Leaves everything in the data file if the disk allows, and else in the log. */
  void finish() throws IOException {
    checkpoints.giveWay();
    log.sync();
    Chore.attempt(
        () -> {
          checkpoint();
          if (log.used() > 0) {
            rotate();
            checkpoint();
          }
          checkpoints.compact(true);
        });
    if (!log.hasFailed()) {
      tick();
      Chore.attempt(log::sync);
    }
  }

  /** Brings the log to a state that the next opening can trust, whether or not it has failed. */
  void settleLog() throws IOException {
    Chore.attempt(log::sync);
    if (log.hasFailed()) {
      // On a copy-on-write file system, even overwriting the log takes free space.
      Chore.attempt(reserve::release);
      log.rollBack();
    }
  }

  @Override
  public void close() throws IOException {
    checkpoints.close();
    log.close();
  }
}
