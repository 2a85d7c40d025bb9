package dev.layover.event;

import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DrainResult;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedWrite;
import java.time.Duration;

/**
 * Hears what Layover does. Each listener is called one event at a time, in order, on a thread of
 * Layover's, after the fact is stored. It may block, throw or call Layover. One that falls 10,000
 * events or 16 MiB behind misses events, and so may one at a close or a crash: for what must not be
 * missed, use {@code Outbox.outcome} and {@code DeadLetters}.
 */
public interface LayoverListener {
  /** Layover went online or offline, or is offline for another reason. */
  default void onConnectivityChanged(ConnectivityStatus status) {}

  /** A write is on disk, or a dead letter is back in its lane. */
  default void onQueued(QueuedWrite write) {}

  /** A try failed. The next comes after {@code delay}, or sooner if the network returns. */
  default void onRetrying(QueuedWrite write, Duration delay) {}

  /** The server accepted a queued write. */
  default void onDelivered(QueuedWrite write, Response response) {}

  /** Layover gave up on a write. */
  default void onDead(DeadLetter letter) {}

  /** A write left undelivered: cancelled, discarded, replaced, evicted or beaten in a conflict. */
  default void onRemoved(QueuedWrite write, Outcome outcome) {}

  /** Replay began, with this many writes waiting. */
  default void onDrainStarted(long waiting) {}

  /** Replay has nothing more to send at the moment. It follows each {@link #onDrainStarted}. */
  default void onDrainFinished(DrainResult result) {}

  /** The writes of {@code user} to {@code origin} are held until there are new credentials. */
  default void onCredentialsNeeded(String user, String origin) {}

  /** The store found damage. The report says what was lost and where the files are kept. */
  default void onDamage(String report) {}
}
