package dev.layover.store;

/**
 * A small value kept beside the writes, such as an outcome or the real id behind a temporary one.
 *
 * <p>A store drops notes, oldest first, once they are past the age or the total size that {@link
 * StoreContext} gives for their kind. It never drops one whose key is a label of a stored write.
 *
 * @param key printable ASCII, at most 80 characters
 * @param kind which limits apply
 * @param value at most 4 MiB
 */
public record Note(String key, Kind kind, byte[] value) {
  /** Notes of one kind share their limits, so that many of one cannot push out another. */
  public enum Kind {
    /** How a write ended. */
    OUTCOME,
    /** What later writes need to know of earlier ones. */
    MAPPING,
    /** A fact about the whole store. Never dropped. */
    SETTING
  }
}
