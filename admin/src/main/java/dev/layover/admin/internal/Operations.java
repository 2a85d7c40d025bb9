package dev.layover.admin.internal;

import dev.layover.Status;
import dev.layover.cache.CacheEntry;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DrainResult;
import dev.layover.outbox.ExportedLetter;
import dev.layover.outbox.QueuedWrite;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What commands do to a Layover, whether they opened it or another process holds it. Names and
 * types here are the protocol of {@link CommandSocket}, which two releases may have to share: add
 * to them, but change none. Bodies can be read only in an {@link ExportedLetter}, and only until
 * the next call. A null reason stands for any.
 */
public interface Operations {
  Status status() throws IOException;

  List<QueuedWrite> waiting(int limit, long after) throws IOException;

  List<DeadLetter> deadLetters(int limit, long after, DeadLetter.@Nullable Reason reason)
      throws IOException;

  IdPage deadLetterIds(long after, DeadLetter.@Nullable Reason reason) throws IOException;

  Optional<DeadLetter> deadLetter(String id) throws IOException;

  long countOvertaken(DeadLetter.@Nullable Reason reason) throws IOException;

  boolean retry(String id, @Nullable RequestChange change) throws IOException;

  long retryAll(DeadLetter.@Nullable Reason reason, @Nullable RequestChange change)
      throws IOException;

  boolean discard(String id) throws IOException;

  long discardAll(DeadLetter.@Nullable Reason reason) throws IOException;

  Optional<ExportedLetter> export(String id) throws IOException;

  /** Adds all or none, and returns the ids of those that were not known already. */
  List<String> importAll(List<ExportedLetter> letters) throws IOException;

  long moveOrigin(String from, String to) throws IOException;

  /** Starts a drain, or with {@code now} a flush. */
  void startDrain(boolean now) throws IOException;

  /** Returns what the last drain came to, unless it is still under way. */
  Optional<DrainResult> drainResult() throws IOException;

  List<CacheEntry> cacheEntries(String pattern, int limit) throws IOException;

  void invalidateCache(String pattern) throws IOException;

  void clearCache() throws IOException;

  /** Verifies the outbox in the directory, while it is in use. */
  Soundness verify() throws IOException;
}
