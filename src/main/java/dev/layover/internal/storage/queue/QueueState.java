package dev.layover.internal.storage.queue;

import dev.layover.internal.storage.table.NoRoomException;
import dev.layover.internal.storage.table.Receipt;
import dev.layover.internal.storage.table.Storage;
import dev.layover.internal.storage.table.Storage.Urgency;
import dev.layover.internal.storage.table.TableKeys;
import dev.layover.outbox.OutboxFullException;
import dev.layover.store.Lane;
import dev.layover.store.OutboxStore.Lease;
import dev.layover.store.StoreContext;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.LongPredicate;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An open queue, used under the outbox's lock. It never waits for the disk itself, but hands back
 * receipts to be awaited once the lock is released.
 */
final class QueueState {
  private static final Logger LOG = LoggerFactory.getLogger(QueueState.class);
  private static final int MARKS_PER_BATCH = 4096;
  // Readers skip an expired note, so dropping it can wait this long.
  private static final long EXPIRY_MICROS = 1_000_000;

  /** A result that may be given to the caller once its receipt is durable. */
  record Pending<T>(T result, Receipt receipt) {}

  final Leases leases = new Leases();

  /** Body files that may have lost their last user. */
  final Set<Long> suspectFiles = ConcurrentHashMap.newKeySet();

  private final Storage storage;
  private final StoreContext context;
  private final LongPredicate leased = leases::covers;

  /** The first sequence number of each commit of adds that is not known to be durable. */
  private final Deque<Pending<Long>> unsyncedAdds = new ArrayDeque<>();

  private volatile Lanes lanes = new Lanes();
  private Counters counters = new Counters();
  private boolean loaded;
  private boolean started;
  private boolean outcomesDropped;
  private long clockAtStart;
  private long nanosAtStart;
  private long notesExpireAt;
  private long lastToken = ThreadLocalRandom.current().nextLong();
  private Receipt latest = Receipt.DURABLE;

  // A crash must not undo what decided which write a claim takes, or the wrong ones get marked.
  private Receipt claimBarrier = Receipt.DURABLE;

  QueueState(Storage storage, StoreContext context) {
    this.storage = storage;
    this.context = context;
  }

  Lanes lanes() {
    return lanes;
  }

  Counters counters() {
    return counters;
  }

  long clock() {
    return clockAtStart + (context.nanoTime() - nanosAtStart) / 1000;
  }

  long dueClock() {
    return clock() + counters.skipped;
  }

  /** Opens the storage and reads memory's part from it, at first and after every failure. */
  void ensureLoaded() throws IOException {
    if (loaded && storage.isSound()) {
      return;
    }
    loaded = false;
    leases.allMayHaveChanged();
    storage.open();
    Counters stored = Counters.read(storage);
    long nextSequence = counters.nextSequence;
    counters = stored != null ? stored : new Counters();
    // A lease may still name a sequence number whose add was undone.
    counters.nextSequence = Math.max(counters.nextSequence, nextSequence);
    unsyncedAdds.clear();
    lanes = Lanes.read(storage);
    latest = Receipt.DURABLE;
    claimBarrier = Receipt.DURABLE;
    if (started) {
      revokeOvertakingLeases();
      markAgain();
    } else {
      start();
    }
    loaded = true;
  }

  private void start() throws IOException {
    clockAtStart = counters.clock + counters.closedMicros(context.currentTimeMillis());
    nanosAtStart = context.nanoTime();
    if (counters.sending) {
      markWhatMayHaveBeenSent();
    }
    started = true;
  }

  /** After a crash, each claim that left no mark took one of the first writes of some lane. */
  private void markWhatMayHaveBeenSent() throws IOException {
    Transaction marks = begin();
    for (LaneQueue queue : lanes.inTurn()) {
      int left = storage.claimWindow();
      String key = storage.first(queue.offers);
      for (; key != null && left > 0; key = storage.after(queue.offers, key)) {
        String mark = TableKeys.doubt(TableKeys.lastNumber(key));
        if (storage.get(mark) == null) {
          marks.batch.put(mark, TableKeys.PRESENT);
          left--;
        }
      }
      if (marks.batch.changes().size() >= MARKS_PER_BATCH) {
        append(marks, Urgency.WRITTEN, false);
        marks = begin();
      }
    }
    marks.counters.sending = false;
    append(marks, Urgency.WRITTEN, false);
  }

  /** A settle that was undone puts its write back ahead of the leased one, which must follow it. */
  private void revokeOvertakingLeases() throws IOException {
    for (Leases.Held held : leases.all()) {
      LaneQueue queue = lanes.find(held.lane());
      if (queue != null
          && held.claimed()
          && held.lane().ordered()
          && queue.head(storage).sequence() < held.sequence()) {
        leases.revoke(held);
      }
    }
  }

  private void markAgain() throws IOException {
    Transaction marks = begin();
    for (long sequence : leases.atRisk()) {
      if (Entry.find(storage, sequence) != null) {
        marks.batch.put(TableKeys.doubt(sequence), TableKeys.PRESENT);
      }
    }
    if (!marks.batch.changes().isEmpty()) {
      append(marks, Urgency.AWAITED, false).await();
    }
    leases.markedAgain();
  }

  Pending<List<Long>> commit(Commit commit, @Nullable Lease lease, boolean settles)
      throws IOException {
    try {
      return apply(commit, lease, settles);
    } catch (NoRoomException e) {
      // Better a delivery with no outcome to look up than one that is made again and again.
      if (!commit.dropOutcomes()) {
        throw e;
      }
      Pending<List<Long>> pending = apply(commit, lease, settles);
      if (!outcomesDropped) {
        outcomesDropped = true;
        LOG.warn("Some outcomes are not kept, so that the backlog can drain. {}", e.getMessage());
      }
      return pending;
    }
  }

  private Pending<List<Long>> apply(Commit commit, @Nullable Lease lease, boolean settles)
      throws IOException {
    Leases.Held own = lease == null ? null : leases.require(lease);
    Transaction transaction = begin();
    Commit.Effect effect = commit.apply(transaction, leases, own);
    if (commit.leasesAdded()) {
      transaction.batch.put(TableKeys.doubt(effect.sequences.get(0)), TableKeys.PRESENT);
    }
    boolean adds = !effect.sequences.isEmpty();
    if (adds) {
      checkLimits(transaction);
    }
    if (settles && own != null && !own.wasInDoubt()) {
      transaction.batch.delete(TableKeys.doubt(own.sequence()));
    }
    boolean onlyAdds = effect.sequences.size() == commit.size();
    if (!onlyAdds
        && (transaction.counters.clock >= notesExpireAt
            || Notes.areOverSize(transaction.counters, context))) {
      boolean more = Notes.trim(transaction.batch, transaction.counters, context);
      notesExpireAt = transaction.counters.clock + (more ? 0 : EXPIRY_MICROS);
    }
    boolean grows = adds && lease == null;
    Receipt receipt = append(transaction, settles ? Urgency.WRITTEN : Urgency.AWAITED, grows);
    if (effect.reorders) {
      claimBarrier = receipt;
    }
    if (adds) {
      forgetSyncedAdds();
      unsyncedAdds.addLast(new Pending<>(effect.sequences.get(0), receipt));
    }
    if (own != null && effect.changesLeased) {
      leases.endTentative(own);
    }
    if (settles && lease != null) {
      endLease(lease, !effect.changesLeased);
    }
    return new Pending<>(effect.sequences, settles ? Receipt.DURABLE : receipt);
  }

  /** Leases the write that a commit has just added and marked. */
  Pending<Lease> leaseAdded(Pending<List<Long>> added) throws IOException {
    Entry entry = Entry.require(storage, added.result().get(0));
    Leases.Held held = new Leases.Held(entry.sequence(), ++lastToken, entry.lane(), false, false);
    leases.start(held, entry, added.receipt());
    if (entry.version() == 0) {
      leases.markTentative(held);
    }
    Lease lease = new Lease(Queries.view(entry, Duration.ZERO, true, false), held.token());
    return new Pending<>(lease, added.receipt());
  }

  /** Returns whether a lane holds more than tentative writes. */
  Pending<Boolean> backlogIn(Lane lane) {
    LaneQueue queue = lanes.find(lane);
    return queue == null
        ? new Pending<>(false, lanes.emptying(lane))
        : new Pending<>(queue.waiting > leases.tentativeIn(lane), queue.shrinking);
  }

  private void forgetSyncedAdds() {
    while (!unsyncedAdds.isEmpty() && unsyncedAdds.getFirst().receipt().isDurable()) {
      unsyncedAdds.removeFirst();
    }
  }

  /** A write must not go out while its caller may yet be told that it was not queued. */
  private boolean mayYetBeRefused(Entry entry) {
    forgetSyncedAdds();
    return !unsyncedAdds.isEmpty() && unsyncedAdds.getFirst().result() <= entry.sequence();
  }

  private void checkLimits(Transaction transaction) throws OutboxFullException {
    Counters after = transaction.counters;
    Commit.checkLimits(after.waiting + after.dead, after.bytes, context);
    int gained = transaction.lanesGained();
    if (gained > 0 && lanes.size() + gained > context.maxLanes()) {
      throw new OutboxFullException(OutboxFullException.Limit.LANES, context.maxLanes());
    }
  }

  /** Ends a lease. An unordered lane has looked past its write, and must look back if it stays. */
  void endLease(Lease lease, boolean unchanged) {
    LaneQueue queue = lanes.find(lease.write().lane());
    if (leases.end(lease) && unchanged && queue != null && !queue.lane.ordered()) {
      queue.lookAgain(queue.offers);
    }
  }

  @Nullable Pending<Lease> claim(Predicate<Lane> eligible) throws IOException {
    long now = dueClock();
    for (LaneQueue queue : lanes.inTurn()) {
      LaneQueue.Offer offer = offerOf(queue, eligible);
      if (offer != null && offer.due() <= now) {
        return lease(queue, Entry.require(storage, offer.sequence()));
      }
    }
    return null;
  }

  private Pending<Lease> lease(LaneQueue queue, Entry entry) throws IOException {
    String mark = TableKeys.doubt(entry.sequence());
    boolean inDoubt = storage.get(mark) != null;
    boolean first = !counters.sending;
    Transaction transaction = begin();
    transaction.batch.put(mark, TableKeys.PRESENT);
    transaction.counters.sending = true;
    Receipt receipt = append(transaction, Urgency.BUFFERED, false);
    Leases.Held held = new Leases.Held(entry.sequence(), ++lastToken, entry.lane(), inDoubt, true);
    int unsynced = leases.start(held, entry, receipt);
    if (first) {
      claimBarrier = receipt;
    }
    queue.lookAgain(null);
    lanes.sendToBack(queue);
    return new Pending<>(
        new Lease(Queries.view(entry, Duration.ZERO, true, inDoubt), held.token()),
        unsynced > storage.claimWindow() || mayYetBeRefused(entry) ? receipt : claimBarrier);
  }

  Optional<Duration> nextDue(Predicate<Lane> eligible) throws IOException {
    long now = dueClock();
    long soonest = Long.MAX_VALUE;
    for (LaneQueue queue : lanes.inTurn()) {
      LaneQueue.Offer offer = offerOf(queue, eligible);
      if (offer != null) {
        soonest = Math.min(soonest, offer.due());
        if (soonest <= now) {
          break;
        }
      }
    }
    return soonest == Long.MAX_VALUE ? Optional.empty() : Optional.of(until(soonest, now));
  }

  static Duration until(long due, long now) {
    return due <= now ? Duration.ZERO : Duration.ofNanos(TimeUnit.MICROSECONDS.toNanos(due - now));
  }

  private LaneQueue.@Nullable Offer offerOf(LaneQueue queue, Predicate<Lane> eligible)
      throws IOException {
    if (leases.blocks(queue.lane) || !eligible.test(queue.lane)) {
      return null;
    }
    LaneQueue.Offer offer = queue.offer(storage, leased);
    return offer == null || leases.covers(offer.sequence()) ? null : offer;
  }

  void makeAllDue() throws IOException {
    Transaction transaction = begin();
    long ahead = counters.latestDue - transaction.counters.dueClock();
    if (ahead > 0) {
      transaction.counters.skipped += ahead;
      append(transaction, Urgency.WRITTEN, false);
    }
  }

  /** Drops some expired notes, and returns whether more are left. */
  boolean trimNotes() throws IOException {
    Transaction transaction = begin();
    boolean more = Notes.trim(transaction.batch, transaction.counters, context);
    if (!transaction.batch.changes().isEmpty()) {
      append(transaction, Urgency.WRITTEN, false);
    }
    return more;
  }

  /** Records that every claim so far has its mark, so that a crash now puts no more in doubt. */
  void rest(boolean closing) throws IOException {
    boolean delaysRun = counters.latestDue > counters.dueClock();
    if (counters.sending || (closing && delaysRun)) {
      Transaction transaction = begin();
      transaction.counters.sending = false;
      append(transaction, Urgency.WRITTEN, false);
    }
  }

  /** Clears the suspects that are in use, and returns the rest. */
  Pending<List<Long>> unusedFiles() throws IOException {
    List<Long> unused = new ArrayList<>();
    for (Long file : List.copyOf(suspectFiles)) {
      if (storage.get(TableKeys.file(file)) == null) {
        unused.add(file);
      } else {
        suspectFiles.remove(file);
      }
    }
    return new Pending<>(unused, latest);
  }

  private Transaction begin() {
    Counters next = counters.copy();
    next.advanceTo(clock(), context.currentTimeMillis());
    return new Transaction(storage, next, lanes);
  }

  private Receipt append(Transaction transaction, Urgency urgency, boolean adds)
      throws IOException {
    Receipt receipt =
        storage.append(transaction.finish(), urgency, adds, transaction.counters.backlog());
    transaction.publish(receipt, urgency == Urgency.AWAITED);
    counters = transaction.counters;
    suspectFiles.addAll(transaction.freedFiles);
    latest = receipt;
    return receipt;
  }
}
