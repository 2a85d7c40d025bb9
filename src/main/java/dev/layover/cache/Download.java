package dev.layover.cache;

import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalLong;

/** An immutable view of one URL in an {@link OfflineSet}. */
public interface Download {
  /** Returns the URL. */
  String url();

  /** Returns how far it has got. */
  State state();

  /** Returns how many bytes have arrived. */
  long bytes();

  /** Returns the length of the whole body, once that is known. */
  OptionalLong totalBytes();

  /** Returns why it is waiting, in words, such as {@code HTTP 404}; otherwise an empty string. */
  String detail();

  /**
   * Returns the file that holds the complete body, which must only be read. A newer version gets a
   * new file. Empty until {@link State#DONE}, and always with an encryption key.
   */
  Optional<Path> path();

  /** How far a download has got. */
  enum State {
    /** It waits for its turn, a network, a client, its user, space or a retry. */
    WAITING,
    /** Its set is paused. */
    PAUSED,
    /** It is being fetched. */
    DOWNLOADING,
    /** A complete copy is on disk. It stays in this state while a newer version is fetched. */
    DONE
  }
}
