package dev.layover.store;

import java.time.Duration;
import java.util.Set;

/**
 * A waiting write or dead letter, as a store holds it.
 *
 * @param id chosen by Layover: printable ASCII, at most 64 characters, mostly in rising order
 * @param sequence chosen by the store: positive, above that of every add that had returned, never
 *     reused, and kept for the write's life
 * @param version 0 when added; every update adds one
 * @param lane where it waits
 * @param state whether it waits or is dead
 * @param labels what {@link OutboxStore#labelled} finds it by: ASCII, each at most 64 characters
 * @param record all that Layover knows of it but the body; at most 4 MiB
 * @param bodyLength the length of the stored body
 * @param dueIn how long until it may be claimed, by the store's clock; zero if it is due
 * @param leased whether some process is sending it now
 * @param inDoubt whether a lease on it may have ended with its outcome unrecorded, as in a crash.
 *     Once true it stays true
 */
public record StoredWrite(
    String id,
    long sequence,
    long version,
    Lane lane,
    State state,
    Set<String> labels,
    byte[] record,
    long bodyLength,
    Duration dueIn,
    boolean leased,
    boolean inDoubt) {

  /** Where a write stands. */
  public enum State {
    /** In its lane, to be sent. */
    WAITING,
    /** Out of its lane, until the application decides. */
    DEAD
  }
}
