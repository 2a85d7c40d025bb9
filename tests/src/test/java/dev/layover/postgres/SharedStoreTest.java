package dev.layover.postgres;

import static dev.layover.store.Changes.LANE;
import static dev.layover.store.Changes.OTHER;
import static dev.layover.store.Changes.UNORDERED;
import static dev.layover.store.Changes.add;
import static dev.layover.store.Changes.bytes;
import static dev.layover.store.Changes.note;
import static dev.layover.store.Changes.remove;
import static dev.layover.store.Changes.update;
import static dev.layover.store.StoredWrite.State.DEAD;
import static dev.layover.store.StoredWrite.State.WAITING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.outbox.OutboxFullException;
import dev.layover.store.Change;
import dev.layover.store.Lane;
import dev.layover.store.Note;
import dev.layover.store.OutboxStore;
import dev.layover.store.OutboxStore.Lease;
import dev.layover.store.OutboxStore.Totals;
import dev.layover.store.StaleChangeException;
import dev.layover.store.TestContext;
import java.io.IOException;
import java.sql.Connection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What the contract cannot ask of one store: how several behave on the same tables. */
class SharedStoreTest extends DatabaseFixture {
  @Test
  void aLeaseIsRenewedPastItsLength() throws Exception {
    OutboxStore holder = open(settings().lease(Duration.ofSeconds(3)));
    OutboxStore other = open();
    commit(holder, add("a", LANE), add("b", LANE), add("u", UNORDERED));
    List<Lease> leases = List.of(holder.claim(ANY).orElseThrow(), holder.claim(ANY).orElseThrow());
    String clock = "SELECT (extract(epoch FROM now()) * 1000)::bigint";
    long expiry = database.number(clock) + 3000;

    await().until(() -> database.number(clock) > expiry);

    assertThat(other.claim(ANY)).isEmpty();
    for (Lease lease : leases) {
      holder.settle(lease, List.of(remove(lease.write())));
    }
    assertThat(claimId(other, ANY)).isEqualTo("b");
  }

  @Test
  void anInstanceThatLostItsLeaseCannotSettle() throws Exception {
    Cable cable = closeLater(new Cable(database));
    OutboxStore stalled = open(PostgresOutbox.builder(cable.dataSource()).lease(SHORT_LEASE));
    OutboxStore other = open();
    commit(other, add("a", LANE), add("b", LANE), add("u", UNORDERED));
    Lease lost = stalled.claim(LANE::equals).orElseThrow();
    Lease expired = stalled.claim(UNORDERED::equals).orElseThrow();

    cable.cut();
    Lease taken = await().until(() -> other.claim(LANE::equals), Optional::isPresent).orElseThrow();
    await().until(() -> !other.get("u").orElseThrow().leased());
    cable.mend();

    assertThat(taken.write().id()).isEqualTo("a");
    assertThat(taken.write().inDoubt()).isTrue();
    assertThat(taken.token()).isGreaterThan(lost.token());
    for (Lease lease : List.of(lost, expired)) {
      List<Change> death = List.of(update(lease.write(), DEAD, Duration.ZERO));
      assertThatThrownBy(() -> stalled.commit(lease, death))
          .isInstanceOf(StaleChangeException.class);
      assertThatThrownBy(() -> stalled.settle(lease, death))
          .isInstanceOf(StaleChangeException.class);
    }
    assertThat(other.get("u").orElseThrow().inDoubt()).isTrue();
    assertThat(claimId(other, ANY)).isEqualTo("u");
    other.settle(taken, List.of(remove(taken.write())));
  }

  @Test
  void aSettleThatCouldNotReachTheDatabaseFreesItsWriteOnceItIsBack() throws Exception {
    Cable cable = closeLater(new Cable(database));
    OutboxStore store = open(PostgresOutbox.builder(cable.dataSource()).lease(Duration.ofDays(1)));
    commit(store, add("a", LANE));
    Lease lease = store.claim(ANY).orElseThrow();

    cable.cut();
    assertThatThrownBy(() -> store.settle(lease, List.of(remove(lease.write()))))
        .hasMessageContaining("The outbox database is unreachable");
    cable.mend();

    assertThat(store.claim(ANY).orElseThrow().write().inDoubt()).isTrue();
  }

  @Test
  void aLaterAddCannotCommitAheadOfAnEarlierOneInItsLane() throws Exception {
    OutboxStore one = open();
    OutboxStore two = open();
    commit(one, note("n", Note.Kind.MAPPING, "1"));
    // Notes come last in a commit, so this stalls one that has drawn its sequence number.
    Connection stall = holdLocks("DELETE FROM layover_note");
    var first =
        inBackground(() -> commit(one, add("first", LANE), note("n", Note.Kind.MAPPING, "2")));
    await().until(() -> database.connections("wait_event_type = 'Lock'") == 1);
    var second = inBackground(() -> commit(two, add("second", LANE)));
    await().until(() -> database.connections("wait_event_type = 'Lock'") == 2);

    long elsewhere = commit(two, add("elsewhere", OTHER)).get(0);
    assertThat(claimId(two, ANY)).isEqualTo("elsewhere");
    assertThat(two.claim(ANY)).isEmpty();
    stall.close();

    assertThat(elsewhere).isStrictlyBetween(first.get().get(0), second.get().get(0));
    assertThat(claimId(two, ANY)).isEqualTo("first");
  }

  @Test
  void aLockedLaneIsSkipped() throws Exception {
    OutboxStore store = open();
    commit(store, add("a", LANE));
    commit(store, add("b", OTHER));
    Connection lock = holdLocks("SELECT FROM layover_lane WHERE key = 'lane' FOR UPDATE");

    assertThat(claimId(store, ANY)).isEqualTo("b");
    assertThat(store.claim(ANY)).isEmpty();
    lock.rollback();
    assertThat(claimId(store, ANY)).isEqualTo("a");
  }

  @Test
  void ineligibleLanesStarveNoOtherAndAreNotReadOnEveryClaim() throws Exception {
    OutboxStore store = open();
    store.commit(
        IntStream.range(0, 1000)
            .<Change>mapToObj(n -> add("held" + n, new Lane("held" + n, n % 2, true)))
            .toList());
    store.commit(IntStream.range(0, 20).<Change>mapToObj(n -> add("u" + n, UNORDERED)).toList());
    AtomicInteger asked = new AtomicInteger();
    Predicate<Lane> eligible =
        lane -> {
          asked.incrementAndGet();
          return !lane.ordered();
        };

    for (int n = 0; n < 20; n++) {
      assertThat(claimId(store, eligible)).isEqualTo("u" + n);
    }

    assertThat(asked.get()).isBetween(1000, 10_000);
    assertThat(claimId(store, lane -> lane.key().equals("held7"))).isEqualTo("held7");
    assertThat(store.claim(eligible)).isEmpty();
  }

  @Test
  void nextDueLooksOnlyAtEligibleLanes() throws Exception {
    OutboxStore store = open();
    commit(store, add("a", LANE));

    assertThat(store.nextDue(ANY)).contains(Duration.ZERO);
    assertThat(store.nextDue(lane -> false)).contains(Duration.ofSeconds(1));

    commit(store, update(store.get("a").orElseThrow(), WAITING, Duration.ofMillis(500)));
    assertThat(store.nextDue(ANY).orElseThrow()).isLessThanOrEqualTo(Duration.ofMillis(500));
  }

  @Test
  void aChangeWakesTheOtherInstancesOfItsOutboxAlone() throws Exception {
    TestContext peer = new TestContext();
    TestContext stranger = new TestContext();
    OutboxStore store = open();
    open(settings(), peer);
    open(settings().name("another"), stranger);
    await().until(() -> peer.changes.get() > 0 && stranger.changes.get() > 0);

    for (String id : List.of("a", "b")) {
      int before = peer.changes.get();
      commit(store, add(id, LANE));
      await().until(() -> peer.changes.get() > before);
    }

    assertThat(stranger.changes).hasValue(1);
  }

  @Test
  void namedOutboxesShareNothing() throws Exception {
    context.maxWrites = 1;
    OutboxStore orders = open(settings().name("orders'); DROP TABLE layover_write; --"));
    OutboxStore events = open(settings().name("événements"));
    commit(orders, add("a", LANE, "label"), note("n", Note.Kind.SETTING, "1"));

    assertThat(events.totals()).isEqualTo(new Totals(0, 0, 0));
    assertThat(events.hasWaiting(LANE)).isFalse();
    assertThat(events.get("a")).isEmpty();
    assertThat(events.list(WAITING, 0, 9)).isEmpty();
    assertThat(events.labelled("label", 0, 9)).isEmpty();
    assertThat(events.lanes(9)).isEmpty();
    assertThat(events.listNotes("", 9)).isEmpty();
    assertThat(events.claim(ANY)).isEmpty();
    commit(events, add("a", LANE));
    assertThat(claimId(orders, ANY)).isEqualTo("a");
    assertThat(claimId(events, ANY)).isEqualTo("a");
  }

  @Test
  void aCommitWaitsForNoParticularRowOfTotals() throws Exception {
    OutboxStore store = open();
    for (int free : new int[] {0, 7, 15}) {
      try (Connection locks =
          holdLocks("SELECT FROM layover_total WHERE shard <> " + free + " FOR UPDATE")) {
        commit(store, add("w" + free, LANE));
        locks.rollback();
      }
    }
    assertThat(store.totals().waiting()).isEqualTo(3);
  }

  @Test
  void racingAddsPassALimitByLessThanTheirNumberAndTotalsStayExact() throws Exception {
    context.maxWrites = 50;
    List<OutboxStore> stores = List.of(open(), open());
    List<Future<Integer>> writers = new ArrayList<>();
    for (int n = 0; n < 6; n++) {
      OutboxStore store = stores.get(n % 2);
      Lane lane = new Lane("lane" + n % 3, 0, true);
      writers.add(inBackground(() -> addUntilFull(store, lane)));
    }
    long added = 0;
    for (Future<Integer> writer : writers) {
      added += writer.get();
    }

    assertThat(added).isBetween(50L, 55L);
    assertThat(stores.get(0).totals().waiting()).isEqualTo(added);
    assertThat(stores.get(1).lanes(9).stream().mapToLong(OutboxStore.LaneSummary::waiting).sum())
        .isEqualTo(added);
  }

  private static int addUntilFull(OutboxStore store, Lane lane) throws IOException {
    for (int added = 0; ; added++) {
      try {
        commit(store, add(UUID.randomUUID().toString(), lane));
      } catch (OutboxFullException e) {
        return added;
      }
    }
  }

  @Test
  void makesMoreThanOneBatchDue() throws Exception {
    OutboxStore store = open();
    List<Change> changes = new ArrayList<>();
    for (int n = 0; n < 1100; n++) {
      changes.add(add("w" + n, UNORDERED));
      changes.add(
          new Change.Update(
              "w" + n, 0, WAITING, Duration.ofSeconds(Long.MAX_VALUE), Set.of(), bytes("r"), null));
    }
    store.commit(changes);
    assertThat(store.claim(ANY)).isEmpty();

    store.makeAllDue();

    assertThat(store.list(WAITING, 0, 2000)).hasSize(1100).allMatch(w -> w.dueIn().isZero());
    assertThat(store.claim(ANY)).isPresent();
  }
}
