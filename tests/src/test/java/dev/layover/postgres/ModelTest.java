package dev.layover.postgres;

import static dev.layover.store.Changes.LANE;
import static dev.layover.store.Changes.OTHER;
import static dev.layover.store.Changes.add;
import static dev.layover.store.Changes.ids;
import static dev.layover.store.Changes.remove;
import static dev.layover.store.Changes.update;
import static dev.layover.store.StoredWrite.State.DEAD;
import static dev.layover.store.StoredWrite.State.WAITING;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Body;
import dev.layover.outbox.OutboxFullException;
import dev.layover.store.Change;
import dev.layover.store.Lane;
import dev.layover.store.OutboxStore;
import dev.layover.store.OutboxStore.Lease;
import dev.layover.store.StaleChangeException;
import dev.layover.store.StoredWrite;
import dev.layover.testing.InMemoryOutbox;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;

/** Makes the same seeded calls on this store and on the in-memory one, and compares them. */
class ModelTest extends DatabaseFixture {
  private static final List<Lane> LANES =
      List.of(
          LANE,
          OTHER,
          new Lane("highest", Integer.MAX_VALUE, true),
          new Lane("lowest", Integer.MIN_VALUE, true));

  @Test
  void agreesWithTheInMemoryStore() throws Exception {
    context.maxWrites = 7;
    context.maxLanes = 3;
    OutboxStore model = closeLater(InMemoryOutbox.create());
    model.open(context);

    List<String> expected = play(model);

    assertThat(play(open())).containsExactlyElementsOf(expected);
    assertThat(expected).contains("StaleChangeException", "OutboxFullException", "settled");
  }

  private static List<String> play(OutboxStore store) throws IOException {
    SplittableRandom random = new SplittableRandom(7);
    Deque<Lease> leases = new ArrayDeque<>();
    List<String> seen = new ArrayList<>();
    for (int step = 0; step < 600; step++) {
      try {
        seen.add(act(store, random, leases));
      } catch (StaleChangeException | OutboxFullException e) {
        seen.add(e.getClass().getSimpleName());
      }
      seen.add(describe(store));
    }
    return seen;
  }

  private static String act(OutboxStore store, SplittableRandom random, Deque<Lease> leases)
      throws IOException {
    int choice = random.nextInt(20);
    if (choice == 0) {
      store.makeAllDue();
      return "due";
    }
    if (choice < 7) {
      Optional<Lease> lease = store.claim(LANES.get(random.nextInt(LANES.size()))::equals);
      lease.ifPresent(leases::add);
      return "claimed " + lease.map(held -> describe(held.write()));
    }
    if (choice < 10 && !leases.isEmpty()) {
      Lease lease = leases.remove();
      store.settle(lease, List.of(change(lease.write(), random)));
      return "settled";
    }
    List<Change> changes = new ArrayList<>();
    for (int left = 1 + random.nextInt(2); left > 0; left--) {
      String id = "w" + random.nextInt(10);
      StoredWrite write = store.get(id).orElse(null);
      changes.add(
          write != null
              ? change(write, random)
              : add(id, LANES.get(random.nextInt(LANES.size())), "t" + random.nextInt(2)));
    }
    return "added " + store.commit(changes).size();
  }

  private static Change change(StoredWrite write, SplittableRandom random) {
    return switch (random.nextInt(6)) {
      case 0, 1 -> remove(write);
      case 2 -> update(write, DEAD, Duration.ZERO);
      case 3 -> update(write, WAITING, Duration.ofHours(1));
      default ->
          new Change.Update(
              write.id(),
              write.version(),
              WAITING,
              Duration.ZERO,
              Set.of("t" + random.nextInt(2), "{\"\\, NULL}"),
              new byte[random.nextInt(9)],
              Body.of(new byte[random.nextInt(9)]));
    };
  }

  private static String describe(OutboxStore store) throws IOException {
    return List.of(
            store.totals(),
            store.list(WAITING, 0, 99).stream().map(ModelTest::describe).toList(),
            ids(store.labelled("t0", 0, 99)),
            store.lanes(9).stream()
                .map(lane -> lane.lane() + " " + lane.waiting() + " " + lane.head().id())
                .sorted()
                .toList())
        .toString();
  }

  private static String describe(StoredWrite write) {
    return List.of(
            write.id(),
            write.version(),
            new TreeSet<>(write.labels()),
            write.dueIn().isZero(),
            write.leased(),
            write.inDoubt())
        .toString();
  }
}
