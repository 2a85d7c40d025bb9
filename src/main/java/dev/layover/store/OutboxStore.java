package dev.layover.store;

import dev.layover.http.Body;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * Durable storage for waiting writes, dead letters and notes about them.
 *
 * <p>A store knows nothing of HTTP. Layover encodes, compresses and encrypts before it calls, and
 * the store keeps opaque bytes in order. Every method may be called from any thread, and an
 * interrupt must not harm the store. After an {@link IOException} the store must work again once
 * the cause has passed, without being reopened.
 */
public interface OutboxStore extends Closeable {
  /**
   * Prepares the store. Layover calls this first, and if it throws, nothing else: not even close.
   */
  void open(StoreContext context) throws IOException;

  /** Returns whether other processes may change this store. */
  boolean isShared();

  /**
   * Returns false while the store knows that it cannot be reached, as when its database is down.
   * Reads then go on without it, so the store must find out by itself when it is back. Never
   * blocks.
   */
  default boolean isReachable() {
    return true;
  }

  /**
   * Returns whether the store has little room left. Layover then stores only the start of each
   * answer, so that recording a try takes next to none. Never blocks.
   */
  default boolean isShortOfSpace() {
    return false;
  }

  /**
   * Applies all of {@code changes}, in order, or none. They survive a power cut once this returns.
   *
   * @return the sequence number of each {@link Change.Add}
   * @throws StaleChangeException if an added id exists, or a write to update or remove is gone, has
   *     another version or is leased
   * @throws dev.layover.outbox.OutboxFullException if an add would leave the store past a limit.
   *     Nothing else is ever refused for a limit
   */
  List<Long> commit(List<Change> changes) throws IOException;

  /**
   * Like {@link #commit(List)} for changes that add one write, which is leased in the same step
   * because its caller's own call is sending it. An ordered lane may have many such leases, and one
   * holds up the lane only once its write is the first there. While that lease lasts and the write
   * has never been updated, the write is tentative: {@link #hasWaiting} overlooks it.
   *
   * <p>The default adds and then claims. So it has no tentative writes, and fails if the lane has
   * others to send first.
   */
  default Lease commitAndLease(List<Change> changes) throws IOException {
    Change.Add add =
        (Change.Add) changes.stream().filter(Change.Add.class::isInstance).findFirst().get();
    commit(changes);
    Lease lease = claim(add.lane()::equals).orElse(null);
    if (lease != null && lease.write().id().equals(add.id())) {
      return lease;
    }
    if (lease != null) {
      settle(lease, List.of());
    }
    StoredWrite added = get(add.id()).orElse(null);
    if (added != null && !added.leased()) {
      commit(List.of(new Change.Remove(added.id(), added.version())));
    }
    throw new IOException("This store cannot lease a write while others wait in its lane");
  }

  /**
   * Like {@link #commit(List)}, but may also change the leased write. The lease goes on.
   *
   * @throws StaleChangeException also if the lease has been lost
   */
  void commit(Lease lease, List<Change> changes) throws IOException;

  /**
   * Like {@link #commit(Lease, List)}, but ends the lease, whether or not it throws. The changes
   * survive the death of the process once this returns, and a power cut a moment later. With no
   * changes this only ends the lease. If it throws, the write is {@link StoredWrite#inDoubt}.
   */
  void settle(Lease lease, List<Change> changes) throws IOException;

  /**
   * Ends a lease whose outcome cannot be recorded, and leaves the write {@link
   * StoredWrite#inDoubt}. It does nothing if the lease has ended, and never fails: a store that
   * cannot be reached lets the lease run out.
   */
  void abandon(Lease lease);

  /**
   * Like {@link #commit(List)} for updates that also put each write in another lane, where it takes
   * its place by its sequence number. No limit refuses this.
   *
   * <p>By default each write is removed and added again, which copies its body and puts it behind
   * those that the lane holds already. A store should do better.
   */
  default void relocate(List<Relocation> relocations) throws IOException {
    List<Change> changes = new ArrayList<>();
    for (Relocation relocation : relocations) {
      Change.Update to = relocation.update();
      StoredWrite old =
          get(to.id())
              .orElseThrow(() -> new StaleChangeException(to.id() + " is no longer stored"));
      Body body = to.body() != null ? to.body() : Body.of(old.bodyLength(), () -> openBody(old));
      changes.add(new Change.Remove(to.id(), to.version()));
      changes.add(
          new Change.Add(to.id(), relocation.lane(), to.state(), to.labels(), to.record(), body));
      changes.add(
          new Change.Update(to.id(), 0, to.state(), to.delay(), to.labels(), to.record(), null));
    }
    commit(changes);
  }

  /**
   * Leases the next write to send, if there is one. An ordered lane offers its lowest waiting
   * sequence number once that is due, and nothing while that write is leased or any of the lane is
   * claimed. An unordered lane offers any write that is due and not leased. Higher priority goes
   * first, and lanes of one priority take turns. The store keeps the lease alive until it is
   * settled.
   *
   * @param eligible the lanes that this process can send now; quick, and never calls the store
   */
  Optional<Lease> claim(Predicate<Lane> eligible) throws IOException;

  /**
   * Returns how long to wait before {@link #claim} is worth calling again, or empty if only a
   * change can give it something. A shared store polls by never returning empty.
   */
  Optional<Duration> nextDue(Predicate<Lane> eligible) throws IOException;

  /** Ends the delay of every waiting write, and leaves versions as they are. */
  void makeAllDue() throws IOException;

  /**
   * Returns whether {@code lane} holds a waiting write, leased or not, that is not {@linkplain
   * #commitAndLease tentative}. It returns false only once the lane's emptiness would survive a
   * power cut. Every ordered write made online pays for this.
   */
  boolean hasWaiting(Lane lane) throws IOException;

  /**
   * Like {@link #hasWaiting}, for a caller that commits before it acts on the answer. So it need
   * not wait for the lane's emptiness to be durable, if a later commit makes it so.
   */
  default boolean hasWaitingBeforeCommit(Lane lane) throws IOException {
    return hasWaiting(lane);
  }

  /** Returns the waiting write or dead letter with this id. */
  Optional<StoredWrite> get(String id) throws IOException;

  /**
   * Streams the body of {@code write}, never giving a byte that was not stored.
   *
   * @throws DamagedWriteException from here or from the stream, if the stored bytes are damaged
   * @throws StaleChangeException from here or from the stream, if the body is no longer stored
   */
  InputStream openBody(StoredWrite write) throws IOException;

  /** Returns up to {@code limit} writes in {@code state}, by rising sequence number. */
  List<StoredWrite> list(StoredWrite.State state, long afterSequence, int limit) throws IOException;

  /** Returns up to {@code limit} writes in either state with {@code label}, by rising sequence. */
  List<StoredWrite> labelled(String label, long afterSequence, int limit) throws IOException;

  /** Returns up to {@code limit} of the lanes that hold waiting writes, highest priority first. */
  List<LaneSummary> lanes(int limit) throws IOException;

  /** Returns the store's totals, at a cost that does not grow with them. */
  Totals totals() throws IOException;

  /** Returns the values of those {@code keys} that have a note. */
  Map<String, byte[]> notes(Collection<String> keys) throws IOException;

  /** Returns up to {@code limit} notes whose keys sort after {@code afterKey}, in that order. */
  List<Note> listNotes(String afterKey, int limit) throws IOException;

  /** Makes everything durable and ends the leases. A write still leased is left in doubt. */
  @Override
  void close() throws IOException;

  /**
   * The right to send one write.
   *
   * @param write the write as it was when claimed
   * @param token tells this lease from every other on the write, so that a holder who lost it
   *     cannot change anything
   */
  record Lease(StoredWrite write, long token) {}

  /**
   * An update that also changes the write's lane.
   *
   * @param update the rest of the change
   * @param lane its new lane, of the same priority and ordering as the old
   */
  record Relocation(Change.Update update, Lane lane) {}

  /**
   * A lane that holds waiting writes.
   *
   * @param lane the lane
   * @param waiting how many writes wait in it
   * @param head the one with the lowest sequence number
   */
  record LaneSummary(Lane lane, long waiting, StoredWrite head) {}

  /**
   * What a store holds.
   *
   * @param waiting the number of waiting writes
   * @param dead the number of dead letters
   * @param bytes the length of the records and bodies of both
   */
  record Totals(long waiting, long dead, long bytes) {}
}
