package dev.layover.crash;

import dev.layover.internal.storage.MapDbOutbox;
import dev.layover.internal.storage.file.Tuning;
import dev.layover.store.Change;
import dev.layover.store.Changes;
import dev.layover.store.Note;
import dev.layover.store.OutboxStore;
import dev.layover.store.OutboxStore.Lease;
import dev.layover.store.StoredWrite;
import dev.layover.store.TestContext;
import dev.layover.support.ManualScheduler;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** A store on a simulated disk, with a scheduler that runs only when told to. */
final class StoreRig {
  static final Path DIRECTORY = Path.of("/app/data/outbox");

  /** Small enough that a few dozen writes pass through every part of the storage. */
  static final Tuning TINY = new Tuning(8192, 2000, 4, 4, 4, 4096);

  final SimulatedDisk disk;
  final ManualScheduler scheduler = ManualScheduler.stepped();
  final TestContext context = new TestContext();
  final OutboxStore store;

  StoreRig(SimulatedDisk disk, Tuning tuning) {
    this.disk = disk;
    this.store = new MapDbOutbox(DIRECTORY, disk, scheduler, tuning);
  }

  static StoreRig open(SimulatedDisk disk, Tuning tuning) throws IOException {
    StoreRig rig = new StoreRig(disk, tuning);
    rig.store.open(rig.context);
    return rig;
  }

  void commit(Change... changes) throws IOException {
    store.commit(List.of(changes));
  }

  Lease claim() throws IOException {
    return store.claim(lane -> true).orElseThrow();
  }

  /** Claims the next write and settles it with an outcome, as a delivery does. */
  StoredWrite deliver() throws IOException {
    Lease lease = claim();
    Change outcome = Changes.note("o" + lease.write().id(), Note.Kind.OUTCOME, "x".repeat(200));
    store.settle(lease, List.of(Changes.remove(lease.write()), outcome));
    return lease.write();
  }

  /** Returns the waiting writes and the dead letters, by sequence number. */
  List<StoredWrite> writes() throws IOException {
    List<StoredWrite> writes = new ArrayList<>();
    for (StoredWrite.State state : StoredWrite.State.values()) {
      writes.addAll(store.list(state, 0, Integer.MAX_VALUE));
    }
    writes.sort(Comparator.comparingLong(StoredWrite::sequence));
    return writes;
  }

  List<String> problems() throws IOException {
    return MapDbOutbox.verify(DIRECTORY, disk).problems();
  }

  /** Runs the store's tasks that are due now. */
  void runTasks() {
    scheduler.advance(Duration.ZERO);
  }

  /** Lets long enough pass for the store to do all its housekeeping. */
  void idle() {
    scheduler.advance(Duration.ofSeconds(10));
  }
}
