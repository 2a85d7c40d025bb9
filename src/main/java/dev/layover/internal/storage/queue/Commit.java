package dev.layover.internal.storage.queue;

import dev.layover.http.Body;
import dev.layover.internal.storage.table.Bodies;
import dev.layover.internal.storage.table.BodyReference;
import dev.layover.internal.storage.table.TableKeys;
import dev.layover.outbox.OutboxFullException;
import dev.layover.outbox.OutboxFullException.Limit;
import dev.layover.store.Change;
import dev.layover.store.Lane;
import dev.layover.store.Note;
import dev.layover.store.OutboxStore;
import dev.layover.store.StaleChangeException;
import dev.layover.store.StoreContext;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** A caller's changes with their bodies stored, and the rules by which they apply. */
final class Commit {
  private static final int MAX_VALUE_BYTES = 4 << 20;
  private static final Duration MAX_DELAY = Duration.ofDays(3650);

  private final List<Change> changes;
  private final Map<String, Lane> newLanes;
  private final List<BodyReference> bodies = new ArrayList<>();
  private boolean keepsOutcomes = true;
  private boolean leasesAdded;

  /** What applying the changes did. */
  static final class Effect {
    final List<Long> sequences = new ArrayList<>();

    /** Whether a write other than the leased one was updated or removed. */
    boolean reorders;

    boolean changesLeased;
  }

  Commit(List<Change> changes) {
    this(changes, Map.of());
  }

  static Commit relocating(List<OutboxStore.Relocation> relocations) {
    List<Change> updates = new ArrayList<>();
    Map<String, Lane> newLanes = new HashMap<>();
    for (OutboxStore.Relocation relocation : relocations) {
      checkText("A lane key", relocation.lane().key(), 4096);
      updates.add(relocation.update());
      newLanes.put(relocation.update().id(), relocation.lane());
    }
    return new Commit(updates, newLanes);
  }

  private Commit(List<Change> changes, Map<String, Lane> newLanes) {
    this.changes = changes;
    this.newLanes = newLanes;
    for (Change change : changes) {
      check(change);
    }
  }

  /** Returns the bytes of a commit that only adds and has a body over {@code large}, or else 0. */
  long largeAddition(long large) {
    long bytes = 0;
    for (Change change : changes) {
      if (change instanceof Change.Add add) {
        bytes += add.body().length();
      } else if (change instanceof Change.Update || change instanceof Change.Remove) {
        return 0;
      }
    }
    return bytes > large ? bytes : 0;
  }

  void storeBodies(Bodies home) throws IOException {
    for (Change change : changes) {
      if (change instanceof Change.Add add) {
        bodies.add(home.store(add.body()));
      } else if (change instanceof Change.Update update && update.body() != null) {
        bodies.add(home.store(update.body()));
      }
    }
  }

  /** Leaves out the outcomes of writes that leave the queue, and returns false if it has none. */
  boolean dropOutcomes() {
    keepsOutcomes = false;
    return changes.stream().anyMatch(Commit::isOutcome)
        && changes.stream().anyMatch(c -> c instanceof Change.Remove || c instanceof Change.Update);
  }

  private static boolean isOutcome(Change change) {
    return change instanceof Change.PutNote put && put.note().kind() == Note.Kind.OUTCOME;
  }

  /** Has the write that this adds marked as being sent. */
  Commit leasingAdded() {
    leasesAdded = true;
    return this;
  }

  boolean leasesAdded() {
    return leasesAdded;
  }

  int size() {
    return changes.size();
  }

  /** Ends the hold on the files that {@link #storeBodies} made, and names each. */
  void releaseBodies(Bodies home, LongConsumer released) {
    for (BodyReference body : bodies) {
      if (body.hasFile()) {
        home.release(body.file());
        released.accept(body.file());
      }
    }
  }

  Effect apply(Transaction into, Leases leases, Leases.@Nullable Held own) throws IOException {
    Effect effect = new Effect();
    Iterator<BodyReference> nextBody = bodies.iterator();
    for (Change change : changes) {
      if (change instanceof Change.Add add) {
        effect.sequences.add(add(into, add, nextBody.next()));
      } else if (change instanceof Change.Update update) {
        Entry old = take(into, update.id(), update.version(), leases, own, effect);
        into.insert(updated(old, update, update.body() == null ? null : nextBody.next(), into));
      } else if (change instanceof Change.Remove remove) {
        Entry old = take(into, remove.id(), remove.version(), leases, own, effect);
        into.batch.delete(TableKeys.doubt(old.sequence()));
      } else if (change instanceof Change.PutNote put && (keepsOutcomes || !isOutcome(put))) {
        Notes.put(into.batch, into.counters, put.note());
      } else if (change instanceof Change.RemoveNote remove) {
        Notes.remove(into.batch, into.counters, remove.key());
      }
    }
    return effect;
  }

  static void checkLimits(long writes, long bytes, StoreContext limits) throws OutboxFullException {
    if (writes > limits.maxWrites()) {
      throw new OutboxFullException(Limit.WRITES, limits.maxWrites());
    }
    if (bytes > limits.maxBytes()) {
      throw new OutboxFullException(Limit.BYTES, limits.maxBytes());
    }
  }

  private static long add(Transaction into, Change.Add add, BodyReference body) throws IOException {
    if (into.batch.get(TableKeys.id(add.id())) != null) {
      throw new StaleChangeException("Write " + add.id() + " is already stored");
    }
    long sequence = into.counters.nextSequence;
    long due = into.counters.dueClock();
    into.insert(
        new Entry(
            add.id(),
            sequence,
            0,
            add.lane(),
            add.state(),
            add.labels(),
            add.record(),
            due,
            0,
            body));
    return sequence;
  }

  private static Entry take(
      Transaction from,
      String id,
      long version,
      Leases leases,
      Leases.@Nullable Held own,
      Effect effect)
      throws IOException {
    Entry entry = own == null ? null : leases.asClaimed(own.sequence());
    if (own != null && entry != null && entry.id().equals(id)) {
      leases.mayChange(own);
    } else {
      entry = Entry.find(from.batch, id);
    }
    if (entry == null) {
      throw new StaleChangeException("Write " + id + " is no longer stored");
    }
    if (entry.version() != version) {
      throw new StaleChangeException("Write " + id + " has changed since it was read");
    }
    if (own != null && own.sequence() == entry.sequence()) {
      effect.changesLeased = true;
    } else if (leases.covers(entry.sequence())) {
      throw new StaleChangeException("Write " + id + " is being sent");
    } else {
      effect.reorders = true;
    }
    from.erase(entry);
    return entry;
  }

  private Entry updated(
      Entry old, Change.Update update, @Nullable BodyReference body, Transaction into) {
    Duration delay = update.delay().compareTo(MAX_DELAY) > 0 ? MAX_DELAY : update.delay();
    long version = old.version() + 1;
    return new Entry(
        old.id(),
        old.sequence(),
        version,
        newLanes.getOrDefault(old.id(), old.lane()),
        update.state(),
        update.labels(),
        update.record(),
        into.counters.dueClock() + Math.max(0, TimeUnit.MICROSECONDS.convert(delay)),
        body == null ? old.bodyVersion() : version,
        body == null ? old.body() : body);
  }

  private static void check(Change change) {
    if (change instanceof Change.Add add) {
      checkText("An id", add.id(), 64);
      checkText("A lane key", add.lane().key(), 4096);
      checkContent(add.labels(), add.record(), add.body());
    } else if (change instanceof Change.Update update) {
      checkContent(update.labels(), update.record(), update.body());
    } else if (change instanceof Change.PutNote put) {
      checkText("A note key", put.note().key(), 80);
      checkSize("A note", put.note().value());
    }
  }

  private static void checkContent(Set<String> labels, byte[] record, @Nullable Body body) {
    for (String label : labels) {
      checkText("A label", label, 64);
    }
    checkSize("A record", record);
    if (body != null && body.length() < 0) {
      throw new IllegalArgumentException("A body to store must have a known length");
    }
  }

  private static void checkSize(String what, byte[] value) {
    if (value.length > MAX_VALUE_BYTES) {
      throw new IllegalArgumentException(what + " may be 4 MiB, but is " + value.length + " bytes");
    }
  }

  private static void checkText(String what, String text, int maxLength) {
    int bits = 0;
    for (int i = 0; i < text.length(); i++) {
      bits |= text.charAt(i);
    }
    if (bits > 0x7f || text.length() > maxLength) {
      throw new IllegalArgumentException(what + " must be ASCII, at most " + maxLength + " long");
    }
  }
}
