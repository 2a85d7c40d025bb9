package dev.layover.store;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Request;
import java.io.IOException;
import java.time.Duration;
import java.util.function.Consumer;

/** What Layover gives a store when it opens it: the limits, the time and a way to call back. */
public interface StoreContext {
  /**
   * Returns a context for opening a store without a Layover. It sets no limit, so the store drops
   * nothing.
   *
   * @param onDamage gets each report of {@link #damaged}, on any thread
   */
  static StoreContext unlimited(Consumer<String> onDamage) {
    return new UnlimitedContext(requireNonNull(onDamage, "onDamage"));
  }

  /** Returns the most writes the store may hold, dead letters included. */
  long maxWrites();

  /** Returns the most that {@link OutboxStore.Totals#bytes} may reach by an add. */
  long maxBytes();

  /** Returns the most lanes that may hold waiting writes after an add. */
  int maxLanes();

  /** Returns how long notes of {@code kind} are kept. */
  Duration noteAge(Note.Kind kind);

  /** Returns the most bytes that the keys and values of notes of {@code kind} may take. */
  long noteBytes(Note.Kind kind);

  /** Returns the wall clock, in milliseconds since 1970. It may jump either way. */
  long currentTimeMillis();

  /** Returns a clock that never jumps, in nanoseconds from an arbitrary start. */
  long nanoTime();

  /** Tells Layover that another process changed the store. Never blocks. */
  void changed();

  /** Tells the application what damage the store found, what was lost and where it is kept. */
  void damaged(String report);

  /**
   * Prepares a write for a store that commits it inside a transaction of the application's. The
   * request is treated as by {@link dev.layover.outbox.Outbox#enqueue(String, Request)}, but
   * nothing is evicted for it, and the store is not called. A temporary id that it uses is looked
   * up when it is sent.
   *
   * @throws IllegalArgumentException if the request is a read, is bypassed, would replace waiting
   *     writes or has a {@code Layover-Temp-Id}
   * @throws IllegalStateException if Layover has not finished opening
   * @throws UnsupportedOperationException if the store was opened without a Layover
   * @throws IOException if the request cannot be queued, as for {@code enqueue}
   */
  default StagedWrite stage(String client, Request request) throws IOException {
    throw new UnsupportedOperationException("Only a store that a Layover opened can stage a write");
  }

  /**
   * Like {@link #stage(String, Request)}, for a call of an adapter's.
   *
   * @param clientSettings what the adapter would have given to {@code Attachment.begin}
   */
  default StagedWrite stage(String client, Request request, String clientSettings)
      throws IOException {
    return stage(client, request);
  }
}
