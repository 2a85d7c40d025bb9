package dev.layover.internal.storage.queue;

import dev.layover.internal.storage.table.Receipt;
import dev.layover.store.Lane;
import dev.layover.store.OutboxStore.Lease;
import dev.layover.store.StaleChangeException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The writes being sent now.
 *
 * <p>A claim marks its write in the table and a settle takes the mark away, so a marked write with
 * no lease is in doubt. Marks are not synced one by one, so the claims whose marks may not have
 * reached the disk are remembered here, and their number is kept within a window.
 */
final class Leases {
  /**
   * A lease as the store holds it.
   *
   * @param wasInDoubt whether the write bore a mark before this claim
   * @param claimed false if the write was leased as it was added
   */
  record Held(long sequence, long token, Lane lane, boolean wasInDoubt, boolean claimed) {}

  private record Claim(long sequence, Receipt receipt) {}

  private final Map<Long, Held> bySequence = new HashMap<>();
  private final Map<String, Integer> countByLane = new HashMap<>();
  // Spares a delivery reading its write again to send it, and once more to settle it.
  private final Map<Long, Entry> asClaimed = new HashMap<>();
  private final Map<String, Set<Long>> tentativeByLane = new HashMap<>();
  private final Set<Long> revoked = new HashSet<>();
  private final Deque<Claim> unsynced = new ArrayDeque<>();

  List<Held> all() {
    return List.copyOf(bySequence.values());
  }

  /** Lets a lease change nothing more. It still blocks its lane until it ends. */
  void revoke(Held held) {
    revoked.add(held.token());
  }

  boolean isEmpty() {
    return bySequence.isEmpty();
  }

  @Nullable Held on(long sequence) {
    return bySequence.get(sequence);
  }

  /** Returns a leased write, unless the table may have changed it since the claim. */
  @Nullable Entry asClaimed(long sequence) {
    return asClaimed.get(sequence);
  }

  void mayChange(Held held) {
    asClaimed.remove(held.sequence());
  }

  void markTentative(Held held) {
    tentativeByLane.computeIfAbsent(held.lane().key(), key -> new HashSet<>()).add(held.sequence());
  }

  void endTentative(Held held) {
    tentativeByLane.computeIfPresent(
        held.lane().key(), (key, all) -> all.remove(held.sequence()) && all.isEmpty() ? null : all);
  }

  int tentativeIn(Lane lane) {
    return tentativeByLane.getOrDefault(lane.key(), Set.of()).size();
  }

  void allMayHaveChanged() {
    asClaimed.clear();
    // Some may be gone, and must not hide a write that is there.
    tentativeByLane.clear();
  }

  boolean covers(long sequence) {
    return bySequence.containsKey(sequence);
  }

  boolean blocks(Lane lane) {
    return lane.ordered() && countByLane.containsKey(lane.key());
  }

  Held require(Lease lease) throws StaleChangeException {
    Held held = on(lease.write().sequence());
    if (held == null || held.token() != lease.token() || revoked.contains(held.token())) {
      throw new StaleChangeException("The lease on write " + lease.write().id() + " has ended");
    }
    return held;
  }

  /** Starts a lease and returns how many claims are not yet durable. */
  int start(Held held, Entry entry, Receipt receipt) {
    asClaimed.put(held.sequence(), entry);
    bySequence.put(held.sequence(), held);
    if (held.claimed()) {
      countByLane.merge(held.lane().key(), 1, Integer::sum);
    }
    while (!unsynced.isEmpty() && unsynced.getFirst().receipt().isDurable()) {
      unsynced.removeFirst();
    }
    unsynced.addLast(new Claim(held.sequence(), receipt));
    return unsynced.size();
  }

  /** Ends a lease, and returns false if it had ended already. */
  boolean end(Lease lease) {
    Held held = on(lease.write().sequence());
    if (held == null || held.token() != lease.token()) {
      return false;
    }
    bySequence.remove(held.sequence());
    mayChange(held);
    revoked.remove(held.token());
    endTentative(held);
    if (held.claimed()) {
      countByLane.computeIfPresent(
          held.lane().key(), (lane, count) -> count > 1 ? count - 1 : null);
    }
    return true;
  }

  /** Returns the writes whose marks a return to the last durable state may have taken away. */
  List<Long> atRisk() {
    List<Long> sequences = new ArrayList<>(bySequence.keySet());
    for (Claim claim : unsynced) {
      if (!claim.receipt().isDurable()) {
        sequences.add(claim.sequence());
      }
    }
    return sequences;
  }

  void markedAgain() {
    unsynced.clear();
  }
}
