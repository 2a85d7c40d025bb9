package dev.layover.outbox;

import dev.layover.http.Request;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;

/**
 * The writes that wait to be sent. Safe for use by several threads. A method that declares no
 * {@link IOException} throws {@link UncheckedIOException} if the store fails, or fails the future
 * that it returns. A negative limit throws {@link IllegalArgumentException}. Filters run on the
 * caller's thread. Futures complete on one of Layover's, where a callback for success may block.
 */
public interface Outbox {
  /** Returns how many writes wait, those being sent included. */
  long size();

  /** Returns the oldest {@code limit} waiting writes. */
  default List<QueuedWrite> list(int limit) {
    return list(limit, 0);
  }

  /** Returns the next page: up to {@code limit} writes after a {@link QueuedWrite#sequence}. */
  default List<QueuedWrite> list(int limit, long afterSequence) {
    return list(limit, afterSequence, write -> true);
  }

  /** Returns a page of those that match. */
  List<QueuedWrite> list(int limit, long afterSequence, Predicate<? super QueuedWrite> filter);

  /** Returns a write, if it still waits. */
  Optional<QueuedWrite> get(String id);

  /**
   * Queues a write for the unnamed client without trying it first, and returns its id once it is on
   * disk. Routes and {@code Layover-*} headers apply.
   *
   * @throws IllegalArgumentException if the request is a read, or is one that Layover bypasses
   * @throws OutboxFullException if storing it would pass a limit
   * @throws java.net.ProtocolException if a {@code Layover-*} header is wrong, or its temporary id
   *     is in use
   * @throws IOException if it could not be stored
   */
  default String enqueue(Request request) throws IOException {
    return enqueue("", request);
  }

  /** Like {@link #enqueue(Request)}, for the client with this name. */
  String enqueue(String client, Request request) throws IOException;

  /** Removes a waiting write. Returns false if there is none, or if it is being sent right now. */
  boolean cancel(String id);

  /** Cancels every waiting write that matches, and returns how many it cancelled. */
  long cancelAll(Predicate<? super QueuedWrite> filter);

  /**
   * Moves the waiting writes and dead letters of one origin, such as {@code https://example.com},
   * to another, and returns how many. They keep their ids, order, idempotency keys and stored
   * credentials, so move them only to a host that you trust with those. It waits for a write that
   * is being sent. A move that a crash or a failure cuts short is finished by Layover itself, and
   * until then it replays to neither origin. Later calls to {@code from} are not redirected.
   *
   * @throws IllegalArgumentException if either is not an origin, or the move is from https to http
   * @throws IllegalStateException if a temporary id stands for different creates at the two
   * @throws UnsupportedOperationException only from an implementation other than Layover's
   */
  default long moveOrigin(String from, String to) {
    throw new UnsupportedOperationException("moveOrigin");
  }

  /**
   * Stops replay, once the sends under way end, until {@link #resume} or a restart. A write to an
   * empty lane still goes out live.
   */
  void pause();

  /** Starts replay again, also of lanes that were held for credentials. */
  void resume();

  /**
   * Sends what is due, and completes once nothing more can be sent at the moment. It cuts no wait
   * short, and {@link DrainResult#nextDue} says when to call again. It fails if the store does or
   * Layover closes.
   *
   * @throws UnsupportedOperationException only from an implementation other than Layover's
   */
  default CompletableFuture<DrainResult> drain() {
    throw new UnsupportedOperationException("drain");
  }

  /**
   * Like {@link #drain}, but also tries the writes that are backing off. Such a try uses no
   * attempt. It overrides no wait that a server asked for, and no pause, forced offline state or
   * send policy.
   */
  CompletableFuture<DrainResult> flush();

  /**
   * Completes when the write has left the outbox, or at once if it has, also before a restart. It
   * fails with {@link java.util.NoSuchElementException} if the id is unknown or its outcome is no
   * longer kept, and with an {@link IOException} if the store fails or Layover closes first.
   */
  CompletableFuture<Outcome> outcome(String id);
}
