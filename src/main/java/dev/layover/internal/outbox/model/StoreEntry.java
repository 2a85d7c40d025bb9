package dev.layover.internal.outbox.model;

import java.util.Collections;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Where and how a store holds a write.
 *
 * @param sequence 0 until it has been committed
 * @param damagedRecord the stored record, if it could not be decoded. It is kept as it is
 */
public record StoreEntry(
    long sequence,
    long version,
    Set<String> labels,
    boolean leased,
    boolean compressed,
    byte @Nullable [] damagedRecord) {

  /** The entry of a write that no store holds. */
  public static final StoreEntry NONE = new StoreEntry(0, 0, Set.of(), false, false, null);

  StoreEntry addedAs(long assigned) {
    return new StoreEntry(assigned, version, labels, leased, compressed, damagedRecord);
  }

  StoreEntry updated() {
    return new StoreEntry(sequence, version + 1, labels, leased, compressed, damagedRecord);
  }

  StoreEntry plusLabels(Set<String> added) {
    Set<String> all = new HashSet<>(labels);
    all.addAll(added);
    return withLabels(all);
  }

  StoreEntry minusLabels(Predicate<String> unwanted) {
    Set<String> all = new HashSet<>(labels);
    all.removeIf(unwanted);
    return withLabels(all);
  }

  private StoreEntry withLabels(Set<String> all) {
    return new StoreEntry(
        sequence, version, Collections.unmodifiableSet(all), leased, compressed, damagedRecord);
  }

  public StoreEntry withCompression(boolean compress) {
    return new StoreEntry(sequence, version, labels, leased, compress, damagedRecord);
  }

  StoreEntry repaired() {
    return new StoreEntry(sequence, version, labels, leased, compressed, null);
  }
}
