package dev.layover.internal.outbox.records;

import dev.layover.internal.call.CallScope;
import dev.layover.internal.call.Spools;
import dev.layover.internal.crypto.Sealer;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteIds;
import dev.layover.store.Change;
import dev.layover.store.Lane;
import dev.layover.store.OutboxStore;
import dev.layover.store.StaleChangeException;
import dev.layover.store.StoredWrite;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** An {@link OutboxStore} in terms of {@link Write}s. Methods named alike have its guarantees. */
public final class WriteStore {
  private static final int PAGE = 100;
  private static final int MAX_LANES_SEARCHED = 50;

  private final OutboxStore store;
  private final Sealer sealer;
  private final LaneKeys lanes;
  private final WriteRecords records;
  private volatile boolean keyHasChanged;
  private volatile Runnable onChange = () -> {};

  /** Looks at one write, and returns whether to go on. */
  public interface Visitor {
    boolean visit(Write write) throws IOException;
  }

  private interface Pager {
    List<StoredWrite> after(long sequence) throws IOException;
  }

  public WriteStore(OutboxStore store, Sealer sealer, Spools spools, long compressOver) {
    this.store = store;
    this.sealer = sealer;
    this.lanes = new LaneKeys(sealer);
    this.records = new WriteRecords(store, lanes, sealer, spools, compressOver);
  }

  /** Sets what to call, which must not block, after writes have been added or changed. */
  public void onChange(Runnable action) {
    onChange = action;
  }

  /** Decodes a write. One that is damaged comes back as a placeholder that can only die. */
  public Write read(StoredWrite stored) {
    return records.read(stored);
  }

  public Optional<Write> get(String id) throws IOException {
    return WriteIds.isId(id) ? store.get(id).map(this::read) : Optional.empty();
  }

  public Optional<Write> firstWaiting(long afterSequence) throws IOException {
    List<StoredWrite> first = store.list(StoredWrite.State.WAITING, afterSequence, 1);
    return first.isEmpty() ? Optional.empty() : Optional.of(read(first.get(0)));
  }

  public void scan(StoredWrite.State state, long afterSequence, Visitor visitor)
      throws IOException {
    scan(after -> store.list(state, after, PAGE), afterSequence, visitor);
  }

  /** Like {@link #scan}, for waiting writes and dead letters together. */
  public void scanAll(long afterSequence, Visitor visitor) throws IOException {
    scan(this::pageOfAll, afterSequence, visitor);
  }

  private List<StoredWrite> pageOfAll(long after) throws IOException {
    List<StoredWrite> both = new ArrayList<>(store.list(StoredWrite.State.WAITING, after, PAGE));
    both.addAll(store.list(StoredWrite.State.DEAD, after, PAGE));
    both.sort(Comparator.comparingLong(StoredWrite::sequence));
    return both.subList(0, Math.min(PAGE, both.size()));
  }

  public void scanLabelled(String label, Visitor visitor) throws IOException {
    scan(after -> store.labelled(label, after, PAGE), 0, visitor);
  }

  private void scan(Pager pages, long afterSequence, Visitor visitor) throws IOException {
    long after = afterSequence;
    List<StoredWrite> page;
    do {
      page = pages.after(after);
      for (StoredWrite stored : page) {
        if (!visitor.visit(read(stored))) {
          return;
        }
        after = stored.sequence();
      }
    } while (page.size() == PAGE);
  }

  public List<String> idsLabelled(String label, int limit) throws IOException {
    List<StoredWrite> found = store.labelled(label, 0, limit);
    return found.stream().map(StoredWrite::id).collect(Collectors.toList());
  }

  public boolean hasWaiting(LaneId lane) throws IOException {
    return store.hasWaiting(lanes.encode(lane));
  }

  public boolean hasWaitingBeforeCommit(LaneId lane) throws IOException {
    return store.hasWaitingBeforeCommit(lanes.encode(lane));
  }

  /** Returns what a lane holds, unless that is nothing or too many lanes hold something. */
  public Optional<OutboxStore.LaneSummary> summaryOf(LaneId lane) throws IOException {
    Lane key = lanes.encode(lane);
    return store.lanes(MAX_LANES_SEARCHED).stream()
        .filter(each -> each.lane().equals(key))
        .findFirst();
  }

  /** Returns false only if it is quick to see that the account has no waiting write. */
  public boolean mayHaveWaiting(LaneId.Account account) throws IOException {
    List<OutboxStore.LaneSummary> waiting = store.lanes(MAX_LANES_SEARCHED);
    return waiting.size() == MAX_LANES_SEARCHED
        || waiting.stream()
            .map(summary -> lanes.decode(summary.lane()))
            .anyMatch(lane -> lane != null && lane.account().equals(account));
  }

  public boolean isShared() {
    return store.isShared();
  }

  public OutboxStore.Totals totals() throws IOException {
    return store.totals();
  }

  /** Returns the change that adds a write. It is good until {@code scope} ends. */
  public Change.Add add(Write write, CallScope scope) throws IOException {
    return records.add(write, scope);
  }

  /** Returns the change that, in the commit of {@code add}, makes its write due later. */
  public static Change delay(Change.Add add, Duration delay) {
    return new Change.Update(add.id(), 0, add.state(), delay, add.labels(), add.record(), null);
  }

  public Change update(Write write, Duration delay) throws IOException {
    return records.update(write, delay, null);
  }

  /** Like {@link #update}, for a write whose body has changed. It is good until the scope ends. */
  public Change updateWithBody(Write write, CallScope scope) throws IOException {
    return records.updateWithBody(write, scope);
  }

  public static Change remove(Write write) {
    return new Change.Remove(write.id(), write.entry().version());
  }

  public List<Long> commit(List<Change> changes) throws IOException {
    List<Long> sequences = store.commit(changes);
    onChange.run();
    return sequences;
  }

  public LeasedWrite commitAndLease(List<Change> changes) throws IOException {
    OutboxStore.Lease lease = store.commitAndLease(changes);
    return new LeasedWrite(lease, read(lease.write()));
  }

  /** Commits, or returns false if one of the writes has changed meanwhile. */
  public boolean tryCommit(List<Change> changes) throws IOException {
    try {
      commit(changes);
      return true;
    } catch (StaleChangeException changedMeanwhile) {
      return false;
    }
  }

  /** Stores writes whose lanes have changed, all or none. They are due at once. */
  public void relocate(List<Write> writes) throws IOException {
    List<OutboxStore.Relocation> relocations = new ArrayList<>();
    for (Write write : writes) {
      relocations.add(
          new OutboxStore.Relocation(
              records.update(write, Duration.ZERO, null), lanes.encode(write.lane())));
    }
    store.relocate(relocations);
  }

  public Optional<LeasedWrite> claim(Predicate<LaneId> eligible) throws IOException {
    return store.claim(byKey(eligible)).map(lease -> new LeasedWrite(lease, read(lease.write())));
  }

  public Optional<Duration> nextDue(Predicate<LaneId> eligible) throws IOException {
    return store.nextDue(byKey(eligible));
  }

  // A lane whose key is damaged is always eligible, so that its writes can die.
  private Predicate<Lane> byKey(Predicate<LaneId> eligible) {
    return key -> {
      LaneId lane = lanes.decode(key);
      return lane == null || eligible.test(lane);
    };
  }

  public void makeAllDue() throws IOException {
    store.makeAllDue();
  }

  /** Returns a leased write as it was when it was claimed. */
  public Write asClaimed(LeasedWrite leased) {
    return read(leased.lease().write());
  }

  /** Commits an update of a leased write, whose lease goes on. */
  public void commit(LeasedWrite leased, Change update) throws IOException {
    store.commit(leased.lease(), List.of(update));
    leased.become(leased.write().updated());
  }

  public void settle(LeasedWrite leased, List<Change> changes) throws IOException {
    store.settle(leased.lease(), changes);
    onChange.run();
  }

  public void abandon(LeasedWrite leased) {
    store.abandon(leased.lease());
  }

  /** Throws if what looks damaged may only be under a key that another instance has brought in. */
  public void checkKey() throws IOException {
    if (store.isShared() && StoreFormat.hasOutgrown(store, sealer)) {
      keyHasChanged = true;
    }
    checkKeyAsKnown();
  }

  /** Throws if {@link #checkKey} has. */
  public void checkKeyAsKnown() throws IOException {
    if (keyHasChanged) {
      throw new IOException(
          "Another instance has changed the outbox's key. Restart this one with the new key");
    }
  }
}
