package dev.layover.crash;

import static dev.layover.store.Changes.LANE;
import static dev.layover.store.Changes.OTHER;
import static dev.layover.store.Changes.add;
import static dev.layover.store.Changes.remove;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.internal.storage.file.Tuning;
import dev.layover.store.OutboxStore.Lease;
import dev.layover.store.StaleChangeException;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What other threads do while a sync that is going to fail is under way. */
class FailedSyncRaceTest {
  private final SimulatedDisk disk = new SimulatedDisk();
  private StoreRig rig;

  @BeforeEach
  void open() throws IOException {
    rig = StoreRig.open(disk, Tuning.DEFAULT);
  }

  private void failAddWhile(Runnable meanwhile) {
    AtomicBoolean armed = new AtomicBoolean(true);
    disk.failWhen(
        step -> {
          boolean fails = step.kind() == SimulatedDisk.Kind.SYNC && armed.getAndSet(false);
          if (fails) {
            meanwhile.run();
          }
          return fails;
        });
    assertThatThrownBy(() -> rig.commit(add("refused", OTHER))).isInstanceOf(IOException.class);
  }

  @Test
  void aDeliveryThatIsUndoneIsFollowedAgainByTheNextWrite() throws Exception {
    rig.commit(add("a", LANE), add("b", LANE));
    Lease first = rig.claim();
    FutureTask<Lease> second =
        new FutureTask<>(
            () -> {
              rig.store.settle(first, List.of(remove(first.write())));
              return rig.store.claim(LANE::equals).orElseThrow();
            });

    failAddWhile(second);

    Lease overtaking = second.get();
    assertThatThrownBy(() -> rig.store.settle(overtaking, List.of(remove(overtaking.write()))))
        .isInstanceOf(StaleChangeException.class);
    assertThat(List.of(rig.deliver().id(), rig.deliver().id())).containsExactly("a", "b");
  }

  @Test
  void aWriteIsNotHandedOutBeforeItsAddIsDurable() throws Exception {
    rig.commit(add("a", LANE));
    rig.deliver();
    FutureTask<Lease> claim = new FutureTask<>(rig::claim);

    failAddWhile(() -> Threads.startAndAwaitParked(claim));

    assertThatThrownBy(claim::get).hasCauseInstanceOf(IOException.class);
    rig.commit(add("next", OTHER));
    assertThat(rig.deliver().id()).isEqualTo("next");
  }
}
