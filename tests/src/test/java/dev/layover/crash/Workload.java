package dev.layover.crash;

import static dev.layover.store.Changes.LANE;
import static dev.layover.store.Changes.OTHER;
import static dev.layover.store.Changes.UNORDERED;
import static dev.layover.store.Changes.note;
import static dev.layover.store.Changes.randomBytes;
import static dev.layover.store.Changes.remove;
import static dev.layover.store.Changes.update;
import static dev.layover.store.StoredWrite.State.DEAD;
import static dev.layover.store.StoredWrite.State.WAITING;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Body;
import dev.layover.store.Change;
import dev.layover.store.Changes;
import dev.layover.store.Lane;
import dev.layover.store.Note;
import dev.layover.store.OutboxStore.Lease;
import dev.layover.store.StoredWrite;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * A store's whole life: creation, adds alone and in a group, large bodies, delivery, retries, dead
 * letters, checkpoints early and late, a restart and the return of its space.
 */
final class Workload {
  /** What a test does when a call fails, before the workload makes the call again. */
  interface FailureHandler {
    void failed(IOException failure) throws IOException;
  }

  private interface Call {
    void run() throws IOException;
  }

  final History history = new History();
  private final SimulatedDisk disk;
  private final FailureHandler onFailure;
  private final AtomicReference<Runnable> duringNextSync = new AtomicReference<>();
  private StoreRig rig;
  private int added;

  Workload(SimulatedDisk disk, Consumer<SimulatedDisk.Step> observer, FailureHandler onFailure) {
    this.disk = disk;
    this.onFailure = onFailure;
    disk.beforeEachStep(
        step -> {
          Runnable joiners =
              step.kind() == SimulatedDisk.Kind.SYNC ? duringNextSync.getAndSet(null) : null;
          if (joiners != null) {
            joiners.run();
          }
          observer.accept(step);
        });
  }

  void run(boolean withGroupCommit) throws Exception {
    open();
    if (withGroupCommit) {
      commitAsAGroup(4);
    }
    for (int i = 0; i < 18; i++) {
      commit(next(List.of(LANE, UNORDERED, LANE).get(i % 3), i % 7 == 3 ? 5000 : 100 * i));
      if (i % 8 == 7) {
        rig.runTasks();
      }
    }
    commit(next(OTHER, 70_000), note("setting", Note.Kind.SETTING, "kept"));
    send(LANE, write -> List.of(update(write, WAITING, Duration.ZERO)));
    send(LANE, write -> List.of(update(write, DEAD, Duration.ZERO)));
    deliver(LANE, 7);
    rig.scheduler.advance(Duration.ofMillis(250));
    retryDeadLetterWithANewBody();
    deliver(UNORDERED, 3);
    send(OTHER, write -> List.of(update(write, DEAD, Duration.ZERO)));

    Lease abandoned = claim(UNORDERED);
    retrying(() -> rig.store.close());
    open();
    retrying(
        () -> assertThat(rig.store.get(abandoned.write().id()).orElseThrow().inDoubt()).isTrue());

    commit(next(LANE, 300), next(LANE, 1900));
    drain(LANE);
    drain(UNORDERED);
    commit(remove(firstDeadLetter()));
    rig.idle();
    commit(next(LANE, 10));
    retrying(() -> rig.store.close());
  }

  private void open() throws IOException {
    retrying(() -> rig = StoreRig.open(disk, StoreRig.TINY));
  }

  private Change.Add next(Lane lane, int bodyBytes) {
    added++;
    return Changes.add("w" + added, lane, Body.of(randomBytes(added, bodyBytes)), "t" + added % 3);
  }

  private void commit(Change... changes) throws IOException {
    retrying(
        () -> {
          history.begin(List.of(changes));
          try {
            rig.commit(changes);
          } catch (IOException e) {
            history.refused();
            throw e;
          }
          history.survivesPowerCut();
        });
  }

  /** Lets more commits arrive, in a known order, while the first one's sync is under way. */
  private void commitAsAGroup(int joiners) throws Exception {
    List<FutureTask<Void>> tasks = new ArrayList<>();
    duringNextSync.set(
        () -> {
          for (int i = 0; i < joiners; i++) {
            FutureTask<Void> task = new FutureTask<>(this::commitConcurrently);
            tasks.add(task);
            Threads.startAndAwaitParked(task);
          }
        });
    commitConcurrently();
    for (FutureTask<Void> task : tasks) {
      task.get();
    }
  }

  private Void commitConcurrently() throws IOException {
    Change add = next(LANE, 50);
    history.begin(List.of(add));
    int state = history.latest();
    rig.commit(add);
    history.survivesPowerCut(state);
    return null;
  }

  private void retryDeadLetterWithANewBody() throws IOException {
    StoredWrite dead = firstDeadLetter();
    Body body = Body.of(randomBytes(-1, 3000));
    // A record of more than one chunk, and of more than the log has room for.
    byte[] record = randomBytes(-2, 61_000);
    commit(
        new Change.Update(
            dead.id(), dead.version(), WAITING, Duration.ZERO, Set.of(), record, body));
  }

  private StoredWrite firstDeadLetter() throws IOException {
    List<StoredWrite> found = new ArrayList<>();
    retrying(() -> found.addAll(rig.store.list(DEAD, 0, 1)));
    return found.get(0);
  }

  private void drain(Lane lane) throws IOException {
    AtomicBoolean waiting = new AtomicBoolean(true);
    while (waiting.get()) {
      deliver(lane, 1);
      retrying(() -> waiting.set(rig.store.hasWaiting(lane)));
    }
    history.survivesPowerCut();
  }

  private void deliver(Lane lane, int count) throws IOException {
    for (int i = 0; i < count; i++) {
      send(lane, write -> List.of(remove(write), note("o" + write.id(), Note.Kind.OUTCOME, "201")));
    }
  }

  private void send(Lane lane, Function<StoredWrite, List<Change>> outcome) throws IOException {
    retrying(
        () -> {
          Lease lease = claim(lane);
          List<Change> changes = outcome.apply(lease.write());
          history.begin(changes);
          history.settling(lease.write().id());
          try {
            rig.store.settle(lease, changes);
          } catch (IOException e) {
            history.refused();
            history.sent(lease.write().id());
            throw e;
          }
          history.survivesKill();
        });
  }

  private Lease claim(Lane lane) throws IOException {
    AtomicReference<Lease> lease = new AtomicReference<>();
    retrying(() -> lease.set(rig.store.claim(lane::equals).orElseThrow()));
    history.sent(lease.get().write().id());
    return lease.get();
  }

  private void retrying(Call call) throws IOException {
    while (true) {
      try {
        call.run();
        return;
      } catch (IOException e) {
        onFailure.failed(e);
      }
    }
  }
}
