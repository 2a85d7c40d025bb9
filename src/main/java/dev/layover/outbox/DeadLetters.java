package dev.layover.outbox;

import dev.layover.http.Request;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/**
 * The writes that Layover gave up on. They stay until retried or discarded. Safe for use by several
 * threads; every method throws {@link UncheckedIOException} if the store fails, and a negative
 * limit {@link IllegalArgumentException}. Filters and edits run on the caller's thread.
 */
public interface DeadLetters {
  /** Returns how many there are. */
  long size();

  /** Returns the first {@code limit}, in the order they were queued. */
  default List<DeadLetter> list(int limit) {
    return list(limit, 0);
  }

  /** Returns the next page: up to {@code limit} after a {@link QueuedWrite#sequence}. */
  default List<DeadLetter> list(int limit, long afterSequence) {
    return list(limit, afterSequence, letter -> true);
  }

  /** Returns a page of those that match. */
  List<DeadLetter> list(int limit, long afterSequence, Predicate<? super DeadLetter> filter);

  /** Returns one dead letter. */
  Optional<DeadLetter> get(String id);

  /**
   * Puts a dead letter back at its old place in its lane, with its attempts reset and the same
   * idempotency key, along with the writes that died with it. Returns false if there is none. It
   * goes out even if it is {@linkplain DeadLetter#isOvertaken overtaken}.
   */
  boolean retry(String id);

  /**
   * Like {@link #retry(String)}, but changes the request first and gives it a new idempotency key.
   * The request comes without its stored credentials, which are kept unless the edit sets others.
   * After a conflict it goes out against the server's version that the letter shows. The edit may
   * run again if the letter changes meanwhile.
   *
   * @throws IllegalArgumentException if the edit changes the origin or makes the request a read
   * @throws UncheckedIOException also if the new body is past {@code maxBodyBytes}
   */
  boolean retry(String id, UnaryOperator<Request> edit);

  /**
   * Retries every dead letter that matches and is not {@linkplain DeadLetter#isOvertaken
   * overtaken}, and returns how many. Replay waits until all are back, so they go out in order.
   */
  long retryAll(Predicate<? super DeadLetter> filter);

  /**
   * Like {@link #retryAll(Predicate)}, but edits each request first, as {@link #retry(String,
   * UnaryOperator)} does. If the edit changes only headers, as to give a new token, the write keeps
   * its idempotency key and the version that it was based on. The writes that died with a letter
   * but do not match get only such changes. If the edit throws, the letters before stay retried.
   *
   * @throws IllegalArgumentException if the edit changes the origin or makes a request a read
   * @throws UnsupportedOperationException only from an implementation other than Layover's
   */
  default long retryAll(Predicate<? super DeadLetter> filter, UnaryOperator<Request> edit) {
    throw new UnsupportedOperationException("retryAll with an edit");
  }

  /** Deletes a dead letter for good. Returns false if there is none. */
  boolean discard(String id);

  /** Discards every dead letter that matches, and returns how many. */
  long discardAll(Predicate<? super DeadLetter> filter);

  /**
   * Returns a dead letter, without its credential headers, in the form that {@link #importAll}
   * takes. The letter stays where it is, and its body is read from the store when opened. That
   * throws {@link dev.layover.store.DamagedWriteException} if the body is damaged or was encrypted
   * with another key, and {@link dev.layover.store.StaleChangeException} if it has left the store.
   *
   * @throws UnsupportedOperationException only from an implementation other than Layover's
   */
  default Optional<ExportedLetter> export(String id) {
    throw new UnsupportedOperationException("export");
  }

  /**
   * Adds dead letters, all or none, and returns how many. It skips an id that is stored already or
   * known to have been delivered, so importing twice does no harm. Nothing is sent until retried.
   *
   * @throws UncheckedIOException also if a body is past {@code maxBodyBytes}
   * @throws UnsupportedOperationException only from an implementation other than Layover's
   */
  default int importAll(List<ExportedLetter> letters) {
    throw new UnsupportedOperationException("importAll");
  }
}
