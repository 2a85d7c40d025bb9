package dev.layover.store;

import static dev.layover.store.Changes.LANE;
import static dev.layover.store.Changes.OTHER;
import static dev.layover.store.Changes.UNORDERED;
import static dev.layover.store.Changes.add;
import static dev.layover.store.Changes.body;
import static dev.layover.store.Changes.bytes;
import static dev.layover.store.Changes.ids;
import static dev.layover.store.Changes.note;
import static dev.layover.store.Changes.randomBytes;
import static dev.layover.store.Changes.remove;
import static dev.layover.store.Changes.update;
import static dev.layover.store.Note.Kind.MAPPING;
import static dev.layover.store.Note.Kind.OUTCOME;
import static dev.layover.store.Note.Kind.SETTING;
import static dev.layover.store.StoredWrite.State.DEAD;
import static dev.layover.store.StoredWrite.State.WAITING;
import static java.time.Duration.ZERO;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.layover.http.Body;
import dev.layover.outbox.OutboxFullException;
import dev.layover.outbox.OutboxFullException.Limit;
import dev.layover.store.OutboxStore.LaneSummary;
import dev.layover.store.OutboxStore.Lease;
import dev.layover.store.OutboxStore.Totals;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * What every {@link OutboxStore} must do. A store may keep its own clock, so delays here are either
 * too long to end or short enough to await.
 */
public abstract class OutboxStoreContract {
  private static final Duration HOUR = Duration.ofHours(1);

  protected final TestContext context = new TestContext();
  protected OutboxStore store;

  /** Returns a store that is not yet open: empty at first, then over the same data in one test. */
  protected abstract OutboxStore createStore() throws Exception;

  @BeforeEach
  protected void openStore() throws Exception {
    store = createStore();
    store.open(context);
  }

  @AfterEach
  protected void closeStore() throws Exception {
    store.close();
    assertThat(context.damage).isEmpty();
  }

  protected void reopen() throws Exception {
    store.close();
    openStore();
  }

  private List<Long> commit(Change... changes) throws IOException {
    return store.commit(List.of(changes));
  }

  private StoredWrite get(String id) throws IOException {
    return store.get(id).orElseThrow();
  }

  private OutboxStore.Relocation toOther(String id) throws IOException {
    StoredWrite write = get(id);
    return new OutboxStore.Relocation(update(write, write.state(), Duration.ZERO), OTHER);
  }

  @Test
  void aRelocatedWriteKeepsItsPlaceAndBodyAndTheLaneItOpenedGoesOn() throws Exception {
    commit(add("a", LANE, "label"), add("b", LANE), add("c", LANE), add("stays", LANE));
    commit(update(get("c"), DEAD, Duration.ZERO));
    StoredWrite before = get("a");
    store.relocate(List.of(toOther("a"), toOther("c")));
    commit(add("d", OTHER));
    store.relocate(List.of(toOther("b")));
    reopen();

    assertThat(get("a").sequence()).isEqualTo(before.sequence());
    assertThat(get("a").version()).isEqualTo(1);
    assertThat(body(store, get("a"))).isEqualTo(bytes("body of a"));
    assertThat(ids(store.labelled("label", 0, 9))).containsExactly("a");
    assertThat(store.totals().waiting()).isEqualTo(4);
    assertThat(store.lanes(9))
        .extracting(lane -> lane.lane().key() + lane.waiting() + lane.head().id())
        .containsExactlyInAnyOrder("lane1stays", "other3a");
    commit(update(get("c"), WAITING, Duration.ZERO));
    for (String id : List.of("a", "b", "c", "d")) {
      Lease lease = store.claim(OTHER::equals).orElseThrow();
      assertThat(lease.write().id()).isEqualTo(id);
      store.settle(lease, List.of(remove(lease.write())));
    }
    assertThat(store.hasWaiting(OTHER)).isFalse();
    assertThat(store.hasWaiting(LANE)).isTrue();
  }

  @Test
  void nothingIsRelocatedIfOneOfTheWritesIsBeingSent() throws Exception {
    commit(add("a", LANE), add("b", LANE));
    List<OutboxStore.Relocation> both = List.of(toOther("b"), toOther("a"));
    Lease lease = store.claim(lane -> true).orElseThrow();
    assertThatThrownBy(() -> store.relocate(both)).isInstanceOf(StaleChangeException.class);
    assertThat(get("b").lane()).isEqualTo(LANE);
    assertThat(store.hasWaiting(OTHER)).isFalse();
    store.settle(lease, List.of());
    store.relocate(both);
    assertThat(store.hasWaiting(LANE)).isFalse();
  }

  private Optional<Lease> tryClaim() throws IOException {
    return store.claim(lane -> true);
  }

  private Lease claim() throws IOException {
    return tryClaim().orElseThrow();
  }

  private List<String> drain() throws IOException {
    List<String> ids = new ArrayList<>();
    for (Optional<Lease> next = tryClaim(); next.isPresent(); next = tryClaim()) {
      ids.add(next.get().write().id());
      store.settle(next.get(), List.of(remove(next.get().write())));
    }
    return ids;
  }

  private void assertStale(Change... changes) {
    assertThatThrownBy(() -> commit(changes)).isInstanceOf(StaleChangeException.class);
  }

  private void assertFull(Limit limit, Change... changes) {
    assertThatThrownBy(() -> commit(changes))
        .isInstanceOfSatisfying(
            OutboxFullException.class, e -> assertThat(e.limit()).isEqualTo(limit));
  }

  /** Ageing may happen as notes are stored, so this stores one each time it looks. */
  private void awaitDropped(String key) {
    await()
        .atMost(Duration.ofSeconds(60))
        .pollDelay(ZERO)
        .pollInterval(Duration.ofMillis(20))
        .until(
            () -> {
              commit(note("~", OUTCOME, ""));
              return store.notes(List.of(key)).isEmpty();
            });
  }

  @Test
  protected void startsEmpty() throws Exception {
    assertThat(store.totals()).isEqualTo(new Totals(0, 0, 0));
    assertThat(tryClaim()).isEmpty();
    assertThat(store.hasWaiting(LANE)).isFalse();
    assertThat(store.get("a")).isEmpty();
    assertThat(store.lanes(10)).isEmpty();
    assertThat(store.nextDue(lane -> true).isPresent()).isEqualTo(store.isShared());
  }

  private Lease addLeased(String id, Lane lane) throws IOException {
    return store.commitAndLease(List.of(add(id, lane)));
  }

  @Test
  protected void tentativeWritesAreNeitherClaimedNorABacklog() throws Exception {
    Lease a = addLeased("a", LANE);
    Lease b = addLeased("b", LANE);
    Lease c = addLeased("c", UNORDERED);
    assertThat(b.write()).usingRecursiveComparison().isEqualTo(get("b"));
    assertThat(tryClaim()).isEmpty();
    assertThat(store.hasWaiting(LANE) || store.hasWaitingBeforeCommit(LANE)).isFalse();
    assertStale(remove(b.write()));

    store.settle(a, List.of(remove(a.write())));
    assertThat(store.hasWaiting(LANE)).isFalse();
    store.commit(b, List.of(update(b.write(), WAITING, ZERO)));
    assertThat(store.hasWaiting(LANE) && store.hasWaitingBeforeCommit(LANE)).isTrue();
    commit(add("d", LANE));
    assertThat(tryClaim()).isEmpty();
    assertThat(store.nextDue(lane -> true)).as("no busy wait").isNotEqualTo(Optional.of(ZERO));

    store.settle(b, List.of());
    assertThat(drain()).containsExactly("b", "d");
    store.settle(c, List.of());
    assertThat(drain()).containsExactly("c");
  }

  @Test
  protected void aTentativeWriteHoldsUpOnlyThoseBehindIt() throws Exception {
    commit(add("a", LANE));
    addLeased("b", LANE);
    commit(add("c", LANE));
    assertThat(drain()).containsExactly("a");

    reopen();
    assertThat(get("b").inDoubt()).isTrue();
    assertThat(drain()).containsExactly("b", "c");
  }

  @Test
  protected void keepsEveryPartOfAWriteAcrossARestart() throws Exception {
    Lane lane = new Lane("k'\"%_ ".repeat(680), -3, false);
    long sequence = commit(add("a", lane, "x", "y")).get(0);
    reopen();

    StoredWrite write = get("a");
    assertThat(sequence).isPositive();
    assertThat(write)
        .usingRecursiveComparison()
        .isEqualTo(
            new StoredWrite(
                "a",
                sequence,
                0,
                lane,
                WAITING,
                Set.of("x", "y"),
                bytes("record a"),
                9,
                ZERO,
                false,
                false));
    assertThat(body(store, write)).isEqualTo(bytes("body of a"));
    assertThat(store.totals()).isEqualTo(new Totals(1, 0, 17));
  }

  @Test
  protected void keepsBodiesAndRecordsOfEverySize() throws Exception {
    int[] sizes = {0, 1, 5, 4096, 65_535, 65_536, 65_537, 131_072, 3_000_001};
    for (int size : sizes) {
      Body body = Body.of(randomBytes(size, size));
      commit(new Change.Add("w" + size, LANE, WAITING, Set.of(), randomBytes(1, size), body));
    }
    reopen();

    for (int size : sizes) {
      assertThat(Arrays.mismatch(get("w" + size).record(), randomBytes(1, size))).isEqualTo(-1);
      assertThat(Arrays.mismatch(body(store, get("w" + size)), randomBytes(size, size)))
          .isEqualTo(-1);
    }
  }

  @Test
  protected void aBodyThatCannotBeReadStoresNothing() throws Exception {
    for (int length : new int[] {10, 200_000}) {
      Body cutShort = Body.of(length, () -> new ByteArrayInputStream(new byte[length - 1]));
      assertThatThrownBy(() -> commit(add("a", LANE), add("b", LANE, cutShort)))
          .isInstanceOf(IOException.class);
    }
    assertThat(store.totals()).isEqualTo(new Totals(0, 0, 0));
  }

  @Test
  protected void sequenceNumbersRiseAndAreNeverReused() throws Exception {
    List<Long> first = commit(add("z", LANE), add("a", LANE));
    assertThat(drain()).containsExactly("z", "a");
    reopen();

    assertThat(first.get(1)).isGreaterThan(first.get(0));
    assertThat(commit(add("z", LANE)).get(0)).isGreaterThan(first.get(1));
  }

  @Test
  protected void aStaleChangeUndoesItsWholeCommit() throws Exception {
    commit(add("a", LANE));
    Totals before = store.totals();

    assertStale(add("b", OTHER), note("n", OUTCOME, "v"), add("a", LANE));
    assertStale(add("b", OTHER), add("b", OTHER));
    assertStale(remove(get("a")), new Change.Remove("gone", 0));
    assertStale(add("b", OTHER), new Change.Remove("a", 1));

    assertThat(store.totals()).isEqualTo(before);
    assertThat(store.hasWaiting(OTHER)).isFalse();
    assertThat(store.notes(List.of("n"))).isEmpty();
    assertThat(drain()).containsExactly("a");
  }

  @Test
  protected void changesInOneCommitSeeEachOther() throws Exception {
    commit(
        add("a", LANE),
        new Change.Update("a", 0, DEAD, ZERO, Set.of(), bytes("r"), null),
        add("b", OTHER),
        new Change.Remove("b", 0));

    assertThat(get("a").version()).isEqualTo(1);
    assertThat(store.totals()).isEqualTo(new Totals(0, 1, 10));
    assertThat(store.lanes(10)).isEmpty();
  }

  @Test
  protected void aWriteCanBeAddedAndDelayedInOneCommit() throws Exception {
    commit(add("a", LANE), new Change.Update("a", 0, WAITING, HOUR, Set.of(), bytes("r"), null));

    assertThat(tryClaim()).isEmpty();
    assertThat(store.hasWaiting(LANE)).isTrue();
    assertThat(body(store, get("a"))).isEqualTo(bytes("body of a"));
  }

  @Test
  protected void anUpdateReplacesRecordLabelsAndOptionallyTheBody() throws Exception {
    commit(add("a", LANE, Body.of(randomBytes(1, 100_000)), "old"));
    StoredWrite first = get("a");

    commit(new Change.Update("a", 0, WAITING, ZERO, Set.of("new"), bytes("second"), null));
    assertThat(body(store, get("a"))).isEqualTo(randomBytes(1, 100_000));
    assertThat(store.labelled("old", 0, 10)).isEmpty();
    assertThat(ids(store.labelled("new", 0, 10))).containsExactly("a");

    commit(new Change.Update("a", 1, WAITING, ZERO, Set.of(), bytes("third"), Body.of("edited")));
    assertThat(get("a").sequence()).isEqualTo(first.sequence());
    assertThat(get("a").version()).isEqualTo(2);
    assertThat(get("a").record()).isEqualTo(bytes("third"));
    assertThat(body(store, get("a"))).isEqualTo(bytes("edited"));
    assertThat(store.totals()).isEqualTo(new Totals(1, 0, 11));
    assertThatThrownBy(() -> body(store, first)).isInstanceOf(StaleChangeException.class);
  }

  @Test
  protected void theBodyOfARemovedWriteIsStale() throws Exception {
    commit(add("a", LANE));
    StoredWrite write = get("a");
    commit(remove(write));

    assertThatThrownBy(() -> body(store, write)).isInstanceOf(StaleChangeException.class);
  }

  @Test
  protected void anOrderedLaneOffersOneWriteAtATime() throws Exception {
    commit(add("a", LANE), add("b", LANE));
    Lease lease = claim();

    assertThat(lease.write().id()).isEqualTo("a");
    assertThat(get("a").leased()).isTrue();
    assertThat(tryClaim()).isEmpty();
    assertThat(store.hasWaiting(LANE)).isTrue();

    store.settle(lease, List.of());
    assertThat(get("a").leased()).isFalse();
    assertThat(get("a").inDoubt()).isFalse();
    assertThat(drain()).containsExactly("a", "b");
    assertThat(store.hasWaiting(LANE)).isFalse();
  }

  @Test
  protected void anUnorderedLaneOffersWhateverIsDueAndFree() throws Exception {
    commit(add("a", UNORDERED), add("b", UNORDERED), add("c", UNORDERED));
    commit(update(get("a"), WAITING, HOUR));
    Lease one = claim();
    Lease two = claim();

    assertThat(ids(List.of(one.write(), two.write()))).containsExactlyInAnyOrder("b", "c");
    assertThat(tryClaim()).isEmpty();
    assertThat(store.lanes(1).get(0).head().id()).isEqualTo("a");

    store.settle(one, List.of());
    store.settle(two, List.of(update(two.write(), WAITING, ZERO)));
    assertThat(drain()).containsExactlyInAnyOrder("b", "c");
  }

  @Test
  protected void higherPriorityGoesFirstAndEqualsTakeTurns() throws Exception {
    Lane high = new Lane("high", 5, true);
    commit(add("low", new Lane("low", -1, true)));
    commit(add("a1", LANE), add("a2", LANE), add("b1", OTHER), add("b2", OTHER));
    commit(add("h1", high), add("h2", high));

    List<String> order = drain();
    assertThat(order).startsWith("h1", "h2").endsWith("low");
    assertThat(order.subList(2, 4)).containsExactlyInAnyOrder("a1", "b1");
  }

  @Test
  protected void onlyEligibleLanesAreClaimed() throws Exception {
    commit(add("a", LANE), add("b", OTHER));

    assertThat(store.claim(lane -> false)).isEmpty();
    assertThat(store.nextDue(lane -> false).isPresent()).isEqualTo(store.isShared());
    assertThat(store.claim(OTHER::equals).orElseThrow().write().id()).isEqualTo("b");
  }

  @Test
  protected void onlyItsHolderChangesALeasedWrite() throws Exception {
    commit(add("a", LANE));
    Lease lease = claim();
    assertStale(remove(lease.write()));
    assertStale(update(lease.write(), DEAD, ZERO));

    store.commit(lease, List.of(update(lease.write(), WAITING, ZERO)));
    assertThat(tryClaim()).isEmpty();
    store.settle(lease, List.of(new Change.Remove("a", 1), note("oa", OUTCOME, "201")));

    assertThat(store.get("a")).isEmpty();
    assertThat(store.notes(List.of("oa")).get("oa")).isEqualTo(bytes("201"));
  }

  @Test
  protected void anEndedLeaseChangesNothing() throws Exception {
    commit(add("a", LANE));
    Lease old = claim();
    store.settle(old, List.of());
    Lease current = claim();

    List<Change> removal = List.of(remove(old.write()));
    assertThatThrownBy(() -> store.commit(old, removal)).isInstanceOf(StaleChangeException.class);
    assertThatThrownBy(() -> store.settle(old, removal)).isInstanceOf(StaleChangeException.class);
    assertThat(tryClaim()).isEmpty();
    store.settle(current, removal);
    assertThat(store.get("a")).isEmpty();
  }

  @Test
  protected void aSettleThatFailsEndsTheLeaseAndLeavesDoubt() throws Exception {
    commit(add("a", UNORDERED));
    Lease lease = claim();

    assertThatThrownBy(() -> store.settle(lease, List.of(new Change.Remove("a", -1))))
        .isInstanceOf(StaleChangeException.class);
    assertThat(claim().write().inDoubt()).isTrue();
  }

  @Test
  protected void abandoningEndsOnlyItsOwnLeaseAndLeavesDoubt() throws Exception {
    commit(add("a", LANE));
    Lease first = claim();
    store.abandon(first);

    Lease second = claim();
    assertThat(second.write().inDoubt()).isTrue();
    store.abandon(first);
    assertThat(tryClaim()).isEmpty();
    store.settle(second, List.of(new Change.Remove("a", 0)));
    assertThat(store.totals().waiting()).isZero();
  }

  @Test
  protected void aLeasedWriteIsSeenAsItsHolderChangedIt() throws Exception {
    commit(add("a", LANE));
    Lease lease = claim();
    store.commit(
        lease,
        List.of(new Change.Update("a", 0, WAITING, ZERO, Set.of(), bytes("r"), Body.of("new"))));

    try (InputStream body = store.openBody(get("a"))) {
      assertThat(body).hasContent("new");
    }
    store.settle(lease, List.of(new Change.Remove("a", 1)));
    assertThat(store.totals()).isEqualTo(new OutboxStore.Totals(0, 0, 0));
  }

  @Test
  protected void aHigherPriorityOvertakesLanesThatAreBeingDrained() throws Exception {
    commit(add("a", LANE), add("b", LANE), add("c", LANE));
    store.settle(claim(), List.of(new Change.Remove("a", 0)));
    store.settle(claim(), List.of(new Change.Remove("b", 0)));
    commit(add("urgent", new Lane("urgent", 9, true)));

    assertThat(claim().write().id()).isEqualTo("urgent");
    assertThat(store.claim(lane -> false)).isEmpty();
    assertThat(claim().write().id()).isEqualTo("c");
  }

  @Test
  protected void closingLeavesOnlyALeasedWriteInDoubtForGood() throws Exception {
    commit(add("a", LANE), add("b", LANE));
    assertThat(claim().write().inDoubt()).isFalse();
    reopen();

    Lease lease = claim();
    assertThat(lease.write().inDoubt()).isTrue();
    store.settle(lease, List.of(update(lease.write(), DEAD, ZERO)));
    reopen();
    assertThat(get("a").inDoubt()).isTrue();
    assertThat(get("b").inDoubt()).isFalse();
  }

  @Test
  protected void aDelayedHeadHoldsItsLaneUntilAllIsMadeDue() throws Exception {
    commit(add("a", LANE), add("b", LANE));
    Lease lease = claim();
    store.settle(lease, List.of(update(lease.write(), WAITING, HOUR)));
    reopen();

    assertThat(tryClaim()).isEmpty();
    assertThat(get("a").dueIn()).isBetween(HOUR.minusMinutes(5), HOUR);
    assertThat(store.nextDue(lane -> true).orElseThrow()).isBetween(ZERO, HOUR);

    store.makeAllDue();
    assertThat(get("a").version()).isEqualTo(1);
    lease = claim();
    store.settle(lease, List.of(update(lease.write(), WAITING, HOUR.dividedBy(2))));
    assertThat(tryClaim()).isEmpty();
  }

  @Test
  protected void aDelayEndsEvenIfTheWallClockJumpsBack() throws Exception {
    commit(add("a", LANE));
    commit(update(get("a"), WAITING, Duration.ofMillis(50)));
    context.jumpWallClock(Duration.ofDays(-30));
    reopen();

    await().atMost(Duration.ofSeconds(60)).until(() -> tryClaim().isPresent());
  }

  @Test
  protected void aDeadLetterLeavesItsLaneAndGoesBackToItsPlace() throws Exception {
    commit(add("a", LANE), add("b", LANE), add("c", LANE));
    Lease lease = claim();
    store.settle(lease, List.of(update(lease.write(), DEAD, ZERO)));
    assertThat(ids(store.list(DEAD, 0, 10))).containsExactly("a");
    assertThat(store.totals()).isEqualTo(new Totals(2, 1, 51));

    lease = claim();
    commit(update(get("a"), WAITING, ZERO));
    assertThat(tryClaim()).isEmpty();
    store.settle(lease, List.of(remove(lease.write())));
    assertThat(drain()).containsExactly("a", "c");
  }

  @Test
  protected void listsComeInPagesBySequence() throws Exception {
    commit(add("c", LANE, "t"), add("b", OTHER, "t", "tt"), add("a", LANE, "t"), add("d", LANE));
    commit(update(get("b"), DEAD, ZERO));

    assertThat(ids(store.list(WAITING, 0, 2))).containsExactly("c", "a");
    assertThat(ids(store.list(WAITING, get("a").sequence(), 2))).containsExactly("d");
    assertThat(ids(store.labelled("t", 0, 2))).containsExactly("c", "b");
    assertThat(ids(store.labelled("t", get("b").sequence(), 9))).containsExactly("a");
  }

  @Test
  protected void lanesAreSummarisedByPriority() throws Exception {
    Lane high = new Lane("high", 1, true);
    commit(add("a", LANE), add("b", LANE), add("h", high));
    commit(new Change.Add("dead", OTHER, DEAD, Set.of(), bytes("r"), Body.empty()));

    List<LaneSummary> lanes = store.lanes(10);
    assertThat(lanes).extracting(LaneSummary::lane).containsExactly(high, LANE);
    assertThat(lanes.get(1).waiting()).isEqualTo(2);
    assertThat(lanes.get(1).head().id()).isEqualTo("a");
    assertThat(store.lanes(1)).hasSize(1);
  }

  @Test
  protected void theLimitOnWritesCountsDeadLettersAndRefusesOnlyAdds() throws Exception {
    context.maxWrites = 2;
    reopen();
    commit(add("a", LANE), add("b", LANE));
    commit(update(get("a"), DEAD, ZERO));

    assertFull(Limit.WRITES, add("c", LANE));
    commit(remove(get("b")), note("ob", OUTCOME, "moved out"), add("c", LANE));
    assertThat(drain()).containsExactly("c");
  }

  @Test
  protected void theLimitOnBytesRefusesOnlyAdds() throws Exception {
    context.maxBytes = 34;
    reopen();
    commit(add("a", LANE), add("b", LANE));

    assertFull(Limit.BYTES, add("c", LANE, Body.empty()));
    assertFull(Limit.BYTES, add("c", LANE, Body.of(new byte[100_000])));
    commit(new Change.Update("a", 0, DEAD, ZERO, Set.of(), new byte[1000], null));
    assertThat(store.totals()).isEqualTo(new Totals(1, 1, 1026));
  }

  @Test
  protected void theLimitOnLanesRefusesOnlyAnAddToANewLane() throws Exception {
    context.maxLanes = 1;
    reopen();
    commit(add("a", LANE));

    assertFull(Limit.LANES, add("b", OTHER));
    commit(update(get("a"), DEAD, ZERO));
    commit(add("b", OTHER), add("c", OTHER));
    commit(update(get("a"), WAITING, ZERO));
    assertThat(store.lanes(10)).hasSize(2);
  }

  @Test
  protected void notesAreReplacedRemovedAndListedInKeyOrder() throws Exception {
    commit(note("b", OUTCOME, "1"), note("a", MAPPING, "2"), note("B", SETTING, "3"));
    commit(note("b", MAPPING, "4"), note("c", OUTCOME, "5"));
    commit(new Change.RemoveNote("c"), new Change.RemoveNote("never"));
    reopen();

    assertThat(store.notes(List.of("b", "c"))).containsOnlyKeys("b");
    assertThat(store.listNotes("", 2)).extracting(Note::key).containsExactly("B", "a");
    assertThat(store.listNotes("a", 9))
        .usingRecursiveFieldByFieldElementComparator()
        .containsExactly(new Note("b", MAPPING, bytes("4")));
  }

  @Test
  protected void theOldestNotesOfAKindMakeRoom() throws Exception {
    context.noteBytes = 250;
    reopen();
    String value = "v".repeat(99);
    commit(note("m", MAPPING, value), note("s", SETTING, value.repeat(9)));
    for (String key : List.of("a", "b", "a", "c")) {
      commit(note(key, OUTCOME, value));
    }

    awaitDropped("b");
    assertThat(store.notes(List.of("a", "c", "m", "s"))).hasSize(4);
  }

  @Test
  protected void aStreamOfNotesStaysJustWithinItsSize() throws Exception {
    context.noteBytes = 100_000;
    reopen();
    for (int first = 1000; first < 3000; first += 10) {
      commit(
          IntStream.range(first, first + 10)
              .mapToObj(n -> note("" + n, OUTCOME, "v".repeat(96)))
              .toArray(Change[]::new));
    }

    awaitDropped("1999");
    assertThat(store.listNotes("", 2000))
        .filteredOn(note -> note.value().length == 96)
        .hasSizeBetween(990, 1000)
        .last()
        .extracting(Note::key)
        .isEqualTo("2999");
  }

  @Test
  protected void anOldNoteStaysOnlyWhileAWriteHasItsKeyAsALabel() throws Exception {
    context.noteAge = Duration.ofMillis(50);
    reopen();
    commit(add("a", LANE, "needed"), note("needed", MAPPING, "1"), note("s", SETTING, "2"));
    commit(note("spare", MAPPING, "3"));

    awaitDropped("spare");
    assertThat(store.notes(List.of("needed", "s"))).hasSize(2);
    commit(remove(get("a")));
    awaitDropped("needed");
  }

  @Test
  protected void anInterruptHarmsNothingAndIsKept() throws Exception {
    Thread.currentThread().interrupt();
    try {
      commit(add("a", LANE, Body.of(new byte[100_000])));
    } catch (InterruptedIOException refused) {
      assertThat(store.isShared()).isTrue();
    } finally {
      assertThat(Thread.interrupted()).isTrue();
    }

    commit(add("b", LANE));
    assertThat(drain()).endsWith("b");
  }

  @Test
  protected void concurrentWritersAndSendersKeepEachLaneInOrder() throws Exception {
    int lanes = 4;
    int each = 50;
    Map<String, List<String>> sent = new ConcurrentHashMap<>();
    AtomicInteger left = new AtomicInteger(lanes * each);
    List<Callable<Void>> tasks = new ArrayList<>();
    for (int n = 0; n < lanes; n++) {
      Lane lane = new Lane("lane" + n, 0, true);
      sent.put(lane.key(), new CopyOnWriteArrayList<>());
      tasks.add(
          () -> {
            for (int i = 0; i < each; i++) {
              commit(add(lane.key() + "-" + (100 + i), lane));
            }
            return null;
          });
    }
    Callable<Void> sender =
        () -> {
          while (left.get() > 0 && !Thread.currentThread().isInterrupted()) {
            Lease lease = tryClaim().orElse(null);
            if (lease != null) {
              sent.get(lease.write().lane().key()).add(lease.write().id());
              store.settle(lease, List.of(remove(lease.write())));
              left.decrementAndGet();
            }
          }
          return null;
        };
    tasks.addAll(List.of(sender, sender));
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      for (Future<Void> done : threads.invokeAll(tasks, 100, TimeUnit.SECONDS)) {
        done.get();
      }
    } finally {
      threads.shutdownNow();
    }

    sent.values().forEach(ids -> assertThat(ids).hasSize(each).isSorted().doesNotHaveDuplicates());
    assertThat(store.totals()).isEqualTo(new Totals(0, 0, 0));
  }
}
