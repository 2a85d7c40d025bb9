package dev.layover.internal.cache.store;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The slots, by key and in the order of eviction. {@link #first} needs no lock; the rest runs under
 * this object's, which also orders appends to the {@link Log}.
 */
final class Index {
  private final Map<Long, Slot> byKey = new ConcurrentHashMap<>();
  private final Places places;
  private @Nullable Slot oldest;
  private @Nullable Slot newest;
  private int count;
  private long bytes;
  private long weight;
  private long recordBytes;

  Index(Places places) {
    this.places = places;
  }

  /** Returns the newest variant of a key, from which {@link Slot#nextVariant} leads on. */
  @Nullable Slot first(long key) {
    return byKey.get(key);
  }

  @Nullable Slot find(long key, long variant) {
    Slot slot = first(key);
    while (slot != null && slot.variant != variant) {
      slot = slot.nextVariant;
    }
    return slot;
  }

  boolean holds(Slot slot) {
    return slot.equals(find(slot.key, slot.variant));
  }

  /** Adds a slot and returns the one that it replaces. A reader meanwhile sees one of them. */
  @Nullable Slot add(Slot slot) {
    Slot replaced = find(slot.key, slot.variant);
    places.add(slot.place);
    slot.nextVariant = first(slot.key);
    byKey.put(slot.key, slot);
    enqueue(slot);
    account(slot, 1);
    if (replaced != null) {
      remove(replaced);
    }
    return replaced;
  }

  void remove(Slot slot) {
    Slot before = requireNonNull(first(slot.key));
    Slot after = slot.nextVariant;
    if (!before.equals(slot)) {
      while (!slot.equals(before.nextVariant)) {
        before = requireNonNull(before.nextVariant);
      }
      before.nextVariant = after;
    } else if (after != null) {
      byKey.put(slot.key, after);
    } else {
      byKey.remove(slot.key);
    }
    dequeue(slot);
    account(slot, -1);
    places.remove(slot.place);
  }

  private void account(Slot slot, int sign) {
    count += sign;
    bytes += sign * slot.bytes();
    weight += sign * slot.weight();
    recordBytes += (long) sign * slot.recordBytes;
  }

  /**
   * Returns the oldest slot that is out of uses. Each one passed over loses a use and goes round.
   */
  Slot leastUseful(Slot spared) {
    while (true) {
      Slot slot = requireNonNull(oldest);
      if (slot.uses <= 0 && !slot.equals(spared)) {
        return slot;
      }
      slot.uses = Math.max(0, slot.uses - 1);
      dequeue(slot);
      enqueue(slot);
    }
  }

  private void enqueue(Slot slot) {
    slot.older = newest;
    if (newest == null) {
      oldest = slot;
    } else {
      newest.newer = slot;
    }
    newest = slot;
  }

  private void dequeue(Slot slot) {
    if (slot.older == null) {
      oldest = slot.newer;
    } else {
      slot.older.newer = slot.newer;
    }
    if (slot.newer == null) {
      newest = slot.older;
    } else {
      slot.newer.older = slot.older;
    }
    slot.older = null;
    slot.newer = null;
  }

  /** Returns the slots, next to be evicted first. */
  synchronized List<Slot> slots() {
    List<Slot> slots = new ArrayList<>(count);
    for (Slot slot = oldest; slot != null; slot = slot.newer) {
      slots.add(slot);
    }
    return slots;
  }

  synchronized int count() {
    return count;
  }

  synchronized long bytes() {
    return bytes;
  }

  long weight() {
    return weight;
  }

  long recordBytes() {
    return recordBytes;
  }
}
