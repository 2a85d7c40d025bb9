package dev.layover.crash;

import static dev.layover.store.Changes.LANE;
import static dev.layover.store.Changes.OTHER;
import static dev.layover.store.Changes.UNORDERED;
import static dev.layover.store.Changes.add;
import static dev.layover.store.Changes.ids;
import static dev.layover.store.Changes.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.crash.SimulatedDisk.Kind;
import dev.layover.http.Body;
import dev.layover.internal.storage.file.Tuning;
import dev.layover.store.Change;
import dev.layover.store.Lane;
import dev.layover.store.StoredWrite;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Full disks, failed syncs, what is in doubt after a crash, and what the usual calls cost. */
class FaultTest {
  private final SimulatedDisk disk = new SimulatedDisk();
  private final AtomicInteger syncs = new AtomicInteger();
  private StoreRig rig;

  @BeforeEach
  void open() throws IOException {
    rig = StoreRig.open(disk, Tuning.DEFAULT);
    disk.beforeEachStep(step -> syncs.addAndGet(step.kind() == Kind.SYNC ? 1 : 0));
  }

  private void addMany(String prefix, Lane lane, int count) throws IOException {
    for (int i = 0; i < count; i++) {
      rig.commit(add(prefix + (100_000 + i), lane));
    }
  }

  @ParameterizedTest(name = "{0} bytes free, bodies of {1}, background tasks run: {2}")
  @CsvSource({
    "0, 1024, true",
    "3000000, 1024, true",
    "20000000, 1024, true",
    "12000000, 1024, false",
    "20000000, 60000, true",
    "3000000, 200000, true",
    "6000000, 10, true"
  })
  void aFullDiskRefusesAddsAndStillDrains(long free, int bodyBytes, boolean tasksRun)
      throws IOException {
    disk.leaveFree(free);
    Body body = Body.of(new byte[bodyBytes]);
    AtomicInteger accepted = new AtomicInteger();
    assertThatThrownBy(
            () -> {
              while (true) {
                rig.commit(add("w" + accepted.get(), LANE, body));
                accepted.incrementAndGet();
                if (tasksRun) {
                  rig.runTasks();
                }
              }
            })
        .isInstanceOf(IOException.class)
        .hasMessageContaining("No space left on device");
    disk.leaveFree(0);

    assertThat(rig.store.hasWaiting(OTHER)).isFalse();
    assertThat(StoreRig.open(disk.afterPowerCut(), Tuning.DEFAULT).store.totals().waiting())
        .isPositive()
        .isEqualTo(accepted.get());
    for (int i = 0; i < accepted.get(); i++) {
      assertThat(rig.deliver().id()).isEqualTo("w" + i);
      if (tasksRun) {
        rig.runTasks();
      }
    }
    assertThat(rig.store.hasWaiting(LANE)).isFalse();

    disk.heal();
    rig.commit(add("after", LANE, body));
    rig.store.close();
    assertThat(rig.problems()).isEmpty();
  }

  @Test
  void aFullDiskOpensAndDrains() throws IOException {
    addMany("w", LANE, 3000);
    SimulatedDisk full = disk.afterKill();
    full.leaveFree(0);

    StoreRig reopened = StoreRig.open(full, Tuning.DEFAULT);
    for (int i = 0; i < 3000; i++) {
      reopened.deliver();
    }
    assertThat(reopened.store.hasWaiting(LANE)).isFalse();
  }

  @Test
  void aFailedSyncFailsItsWholeGroupAndKeepsEarlierDeliveries() throws Exception {
    addMany("w", LANE, 2);
    rig.deliver();
    FutureTask<List<Long>> follower =
        new FutureTask<>(() -> rig.store.commit(List.of(add("follower", OTHER))));
    AtomicBoolean armed = new AtomicBoolean(true);
    disk.failWhen(
        step -> {
          boolean fails = step.kind() == Kind.SYNC && armed.getAndSet(false);
          if (fails) {
            Threads.startAndAwaitParked(follower);
          }
          return fails;
        });

    assertThatThrownBy(() -> rig.commit(add("leader", OTHER))).hasMessageContaining("Input/output");
    assertThatThrownBy(follower::get).hasCauseInstanceOf(IOException.class);

    assertThat(rig.store.hasWaiting(OTHER)).isFalse();
    assertThat(ids(rig.writes())).containsExactly("w100001");
    assertThat(ids(StoreRig.open(disk.afterKill(), Tuning.DEFAULT).writes()))
        .containsExactly("w100001");
  }

  @Test
  void aSyncThatFailsWhileClosingKeepsEarlierDeliveries() throws IOException {
    addMany("w", LANE, 3);
    rig.deliver();
    rig.deliver();
    AtomicBoolean armed = new AtomicBoolean(true);
    disk.failWhen(step -> step.kind() == Kind.SYNC && armed.getAndSet(false));

    assertThatThrownBy(rig.store::close).hasMessageContaining("Input/output");

    assertThat(ids(StoreRig.open(disk.afterPowerCut(), Tuning.DEFAULT).writes()))
        .containsExactly("w100002");
  }

  @Test
  void commitsThatArriveDuringASyncShareTheNext() throws Exception {
    List<FutureTask<List<Long>>> followers = new ArrayList<>();
    disk.beforeEachStep(
        step -> {
          if (step.kind() == Kind.SYNC && syncs.incrementAndGet() == 1) {
            for (int i = 0; i < 8; i++) {
              Change add = add("f" + i, LANE);
              followers.add(new FutureTask<>(() -> rig.store.commit(List.of(add))));
              Threads.startAndAwaitParked(followers.get(i));
            }
          }
        });

    rig.commit(add("leader", LANE));
    for (FutureTask<List<Long>> follower : followers) {
      follower.get();
    }

    assertThat(syncs).hasValue(2);
    assertThat(StoreRig.open(disk.afterPowerCut(), Tuning.DEFAULT).writes()).hasSize(9);
  }

  @Test
  void aStoreThatFailedToOpenHoldsNoFilesAndCanBeClosed() throws IOException {
    addMany("w", LANE, 1);
    StoreRig broken = new StoreRig(disk.afterKill(), Tuning.DEFAULT);
    broken.disk.failWhen(step -> step.kind() == Kind.SYNC);

    assertThatThrownBy(() -> broken.store.open(broken.context))
        .hasMessageContaining("Input/output");
    broken.store.close();
    assertThat(broken.disk.openFiles()).isZero();
  }

  @Test
  void anAddIsOneWriteAndOneSync() throws IOException {
    List<Kind> steps = new ArrayList<>();
    disk.beforeEachStep(step -> steps.add(step.kind()));
    rig.commit(add("a", LANE, Body.of(new byte[1024])));

    assertThat(steps).containsExactly(Kind.WRITE, Kind.SYNC);
  }

  @Test
  void deliveriesAreSyncedAMomentLaterOrWhenALaneIsCalledEmpty() throws IOException {
    addMany("w", LANE, 20);
    rig.deliver();
    syncs.set(0);
    for (int i = 0; i < 18; i++) {
      rig.deliver();
    }
    assertThat(rig.store.hasWaiting(OTHER)).isFalse();
    assertThat(syncs).hasValue(0);

    rig.scheduler.advance(Duration.ofMillis(100));
    assertThat(StoreRig.open(disk.afterPowerCut(), Tuning.DEFAULT).writes()).hasSize(1);

    rig.deliver();
    assertThat(rig.store.hasWaiting(LANE)).isFalse();
    assertThat(StoreRig.open(disk.afterPowerCut(), Tuning.DEFAULT).writes()).isEmpty();
  }

  @Test
  void aPowerCutPutsWhatWasSentInDoubtButNotADeepBacklog() throws IOException {
    addMany("a", LANE, 600);
    addMany("b", UNORDERED, 600);
    Set<String> sent = new HashSet<>();
    for (int i = 0; i < 500; i++) {
      sent.add(rig.deliver().id());
    }
    for (int i = 0; i < 10; i++) {
      sent.add(rig.claim().write().id());
    }

    List<StoredWrite> found = StoreRig.open(disk.afterPowerCut(), Tuning.DEFAULT).writes();
    assertThat(found)
        .filteredOn(write -> sent.contains(write.id()))
        .hasSizeBetween(11, 129)
        .allMatch(StoredWrite::inDoubt);
    assertThat(found).filteredOn(StoredWrite::inDoubt).hasSizeLessThanOrEqualTo(2 * 129);
  }

  @Test
  void aCrashWhileNothingIsBeingSentPutsNothingInDoubt() throws IOException {
    addMany("w", LANE, 3);
    assertThat(StoreRig.open(disk.afterKill(), Tuning.DEFAULT).writes())
        .noneMatch(StoredWrite::inDoubt);

    rig.deliver();
    rig.idle();
    assertThat(StoreRig.open(disk.afterPowerCut(), Tuning.DEFAULT).writes())
        .hasSize(2)
        .noneMatch(StoredWrite::inDoubt);
    assertThat(rig.scheduler.pending()).isEmpty();
  }

  @Test
  void aDelayCountsTheTimeThatTheStoreWasClosed() throws IOException {
    addMany("w", LANE, 1);
    StoredWrite write = rig.writes().get(0);
    rig.commit(update(write, write.state(), Duration.ofHours(3)));
    rig.context.jumpWallClock(Duration.ofDays(1));
    assertThat(rig.writes().get(0).dueIn()).isGreaterThan(Duration.ofHours(2));
    rig.store.close();

    rig.context.advance(Duration.ofHours(2));
    rig.store.open(rig.context);
    assertThat(rig.writes().get(0).dueIn()).isBetween(Duration.ofMinutes(55), Duration.ofHours(1));
  }
}
