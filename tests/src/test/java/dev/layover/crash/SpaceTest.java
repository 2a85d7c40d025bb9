package dev.layover.crash;

import static dev.layover.store.Changes.LANE;
import static dev.layover.store.Changes.UNORDERED;
import static dev.layover.store.Changes.add;
import static dev.layover.store.Changes.ids;
import static dev.layover.store.Changes.note;
import static dev.layover.store.Changes.remove;
import static dev.layover.store.Changes.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Body;
import dev.layover.internal.storage.MapDbOutbox;
import dev.layover.internal.storage.file.Tuning;
import dev.layover.store.Change;
import dev.layover.store.Lane;
import dev.layover.store.Note;
import dev.layover.store.OutboxStore;
import dev.layover.store.OutboxStore.Lease;
import dev.layover.store.StoredWrite;
import dev.layover.testing.InMemoryOutbox;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import org.junit.jupiter.api.Test;

class SpaceTest {
  private static final long MIB = 1 << 20;

  private final SimulatedDisk disk = new SimulatedDisk();
  private final Random random = new Random(1);
  private int added;

  private void addBatches(StoreRig rig, int batches) throws IOException {
    for (int batch = 0; batch < batches; batch++) {
      List<Change> adds = new ArrayList<>();
      for (int i = 0; i < 100; i++) {
        adds.add(add("w" + added++, LANE, Body.of(new byte[random.nextInt(2048)])));
      }
      rig.store.commit(adds);
      rig.runTasks();
    }
  }

  /** Delivers writes, all but one in a thousand, which become dead letters. */
  private void deliver(StoreRig rig, int count) throws IOException {
    for (int i = 0; i < count; i++) {
      if (i % 1000 == 0) {
        Lease lease = rig.claim();
        rig.store.settle(
            lease, List.of(update(lease.write(), StoredWrite.State.DEAD, Duration.ZERO)));
      } else {
        rig.deliver();
      }
      rig.runTasks();
    }
  }

  @Test
  void aDrainGivesBackItsSpaceThoughDeadLettersRemain() throws IOException {
    StoreRig rig = StoreRig.open(disk, Tuning.DEFAULT);
    rig.context.noteBytes = 100_000;
    addBatches(rig, 100);
    rig.commit(add("large", LANE, Body.of(new byte[5_000_000])));
    addBatches(rig, 1);
    assertThat(disk.usedBytes()).isGreaterThan(25 * MIB);

    rig.deliver();
    deliver(rig, 10_100);
    rig.idle();

    assertThat(rig.store.totals().dead()).isEqualTo(11);
    assertThat(disk.usedBytes()).isLessThan(5 * MIB);
  }

  @Test
  void spaceStaysFlatUnderChurnThatNeverRests() throws IOException {
    StoreRig rig = StoreRig.open(disk, Tuning.DEFAULT);
    rig.context.noteBytes = 100_000;
    addBatches(rig, 10);
    long[] peak = new long[2];
    for (int round = 0; round < 20; round++) {
      addBatches(rig, 10);
      deliver(rig, 1000);
      peak[round / 10] = Math.max(peak[round / 10], disk.usedBytes());
    }

    // Ten more megabytes went through in the second half.
    assertThat(peak[1]).isLessThan(peak[0] + 2 * MIB);
  }

  @Test
  void oldNotesAreDroppedWithNoFurtherCommit() throws IOException {
    StoreRig rig = StoreRig.open(disk, Tuning.DEFAULT);
    for (int i = 0; i < 600; i++) {
      rig.commit(note("o" + i, Note.Kind.OUTCOME, "x".repeat(6000)));
    }
    rig.context.advance(Duration.ofDays(8));
    rig.idle();

    assertThat(MapDbOutbox.verify(StoreRig.DIRECTORY, disk).notes()).isZero();
    assertThat(disk.usedBytes()).isLessThan(4 * MIB);
  }

  /** Random keys, where a queue's rise: splits and frees happen all over a deep tree. */
  @Test
  void theTreeAgreesWithMemoryUnderRandomChanges() throws IOException {
    StoreRig rig = StoreRig.open(disk, StoreRig.TINY);
    OutboxStore model = InMemoryOutbox.create();
    model.open(rig.context);
    for (int step = 0; step < 4000; step++) {
      String id = Integer.toString(random.nextInt(500));
      Optional<StoredWrite> present = model.get(id);
      boolean growing = step / 1000 % 2 == 0;
      if (present.isPresent() ? growing && random.nextInt(4) > 0 : !growing) {
        continue;
      }
      Lane lane = random.nextBoolean() ? LANE : UNORDERED;
      List<Change> change =
          List.of(present.isPresent() ? remove(present.get()) : add(id, lane, "t" + step % 5));
      assertThat(rig.store.commit(change)).isEqualTo(model.commit(change));
      if (step % 50 == 0) {
        rig.idle();
        assertThat(ids(rig.store.labelled("t1", 0, 999)))
            .isEqualTo(ids(model.labelled("t1", 0, 999)));
        assertThat(ids(rig.writes())).isEqualTo(ids(model.list(StoredWrite.State.WAITING, 0, 999)));
      }
    }
    rig.store.close();
    assertThat(rig.problems()).isEmpty();
  }
}
