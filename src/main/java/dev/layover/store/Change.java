package dev.layover.store;

import dev.layover.http.Body;
import java.time.Duration;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One part of a commit. */
public sealed interface Change {
  /**
   * Adds a write, due at once, with the next sequence number.
   *
   * @param id see {@link StoredWrite#id}
   * @param lane where it waits
   * @param state whether it waits or is dead
   * @param labels what to find it by
   * @param record all but the body
   * @param body of known length, perhaps larger than the heap; may be opened more than once
   */
  record Add(
      String id, Lane lane, StoredWrite.State state, Set<String> labels, byte[] record, Body body)
      implements Change {}

  /**
   * Rewrites a write, which keeps its lane and sequence number.
   *
   * @param id the write
   * @param version the version it must have now
   * @param state its new state
   * @param delay how long until it is due; a jump of the wall clock must not lengthen this
   * @param labels its new labels
   * @param record its new record
   * @param body its new body, or null to keep the old one
   */
  record Update(
      String id,
      long version,
      StoredWrite.State state,
      Duration delay,
      Set<String> labels,
      byte[] record,
      @Nullable Body body)
      implements Change {}

  /**
   * Removes a write and its body.
   *
   * @param id the write
   * @param version the version it must have now
   */
  record Remove(String id, long version) implements Change {}

  /**
   * Stores a note in place of any with its key. Its age starts again.
   *
   * @param note the note
   */
  record PutNote(Note note) implements Change {}

  /**
   * Removes a note, if it exists.
   *
   * @param key its key
   */
  record RemoveNote(String key) implements Change {}
}
