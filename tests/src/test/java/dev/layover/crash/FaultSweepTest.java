package dev.layover.crash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.crash.SimulatedDisk.Lookup;
import dev.layover.crash.SimulatedDisk.Question;
import dev.layover.crash.SimulatedDisk.Step;
import dev.layover.internal.storage.MapDbOutbox;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Fails each change and each question to the disk in turn, and carries on with the same open store.
 */
@Timeout(600)
@Tag("slow")
class FaultSweepTest {
  @ParameterizedTest(name = "{0} failures in a row")
  @ValueSource(ints = {1, 3})
  void aFailedStepLosesNothingAndNeedsNoRestart(int inARow) throws Exception {
    List<Step> steps = new ArrayList<>();
    new Workload(diskWithParentFolder(), steps::add, failure -> {}).run(false);

    int runs = 0;
    int seenByCallers = 0;
    for (int first = 0; first < steps.size(); first++) {
      // The second and later pages of a run of writes add nothing new.
      if (first == 0 || !steps.get(first).equals(steps.get(first - 1))) {
        runs++;
        try {
          seenByCallers +=
              runFailing(first, inARow, (disk, fails) -> disk.failWhen(s -> fails.getAsBoolean()));
        } catch (IOException | AssertionError | RuntimeException e) {
          throw new AssertionError("With a failure at step " + first + ", " + steps.get(first), e);
        }
      }
    }

    System.out.printf("%d fault points, %d failures seen by callers%n", runs, seenByCallers);
    assertThat(seenByCallers).isGreaterThan(runs / 3);
  }

  @ParameterizedTest(name = "{0} failures in a row")
  @ValueSource(ints = {1, 2})
  void aFailedStatOpenListOrReadIsNeverTakenForAMissingOrDamagedFile(int inARow) throws Exception {
    List<Lookup> lookups = new ArrayList<>();
    SimulatedDisk sound = diskWithParentFolder();
    sound.failLookupsWhen(lookup -> !lookups.add(lookup));
    new Workload(sound, step -> {}, failure -> {}).run(false);
    int runs = 0;
    for (int first = 0; first < lookups.size(); first++) {
      if (first == 0 || !lookups.get(first).equals(lookups.get(first - 1))) {
        runs++;
        try {
          runFailing(
              first, inARow, (disk, fails) -> disk.failLookupsWhen(l -> fails.getAsBoolean()));
        } catch (IOException | AssertionError | RuntimeException e) {
          throw new AssertionError("With a failure of " + first + ", " + lookups.get(first), e);
        }
      }
    }
    System.out.printf("%d lookup points%n", runs);
    assertThat(lookups).extracting(Lookup::question).contains(Question.values());
  }

  private static int runFailing(
      int first, int inARow, BiConsumer<SimulatedDisk, BooleanSupplier> arm) throws Exception {
    SimulatedDisk disk = diskWithParentFolder();
    AtomicInteger step = new AtomicInteger(-1);
    AtomicInteger seen = new AtomicInteger();
    arm.accept(disk, () -> step.incrementAndGet() >= first && step.get() < first + inARow);
    AtomicReference<History> history = new AtomicReference<>();
    Workload workload =
        new Workload(
            disk,
            next -> {
              // Just after the store has dealt with the failure, and again a little later.
              int since = step.get() - first - inARow;
              if (since == 8 || since == 40) {
                check(history.get(), disk);
              }
            },
            failure -> {
              assertThat(failure).hasMessageContaining("Input/output error");
              assertThat(seen.incrementAndGet()).isLessThanOrEqualTo(inARow);
            });
    history.set(workload.history);

    workload.run(false);

    disk.heal();
    check(workload.history, disk);
    assertThat(MapDbOutbox.verify(StoreRig.DIRECTORY, disk).problems()).isEmpty();
    assertThat(disk.openFiles()).isZero();
    return seen.get();
  }

  private static SimulatedDisk diskWithParentFolder() throws IOException {
    SimulatedDisk disk = new SimulatedDisk();
    disk.createDirectories(StoreRig.DIRECTORY.getParent());
    for (Path above = StoreRig.DIRECTORY.getParent(); above != null; above = above.getParent()) {
      disk.syncDirectory(above);
    }
    return disk;
  }

  private static void check(History history, SimulatedDisk disk) {
    try {
      history.check(StoreRig.open(disk.afterPowerCut(), StoreRig.TINY), true);
    } catch (IOException e) {
      throw new AssertionError(e);
    }
  }
}
