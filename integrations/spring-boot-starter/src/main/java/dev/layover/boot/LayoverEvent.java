package dev.layover.boot;

import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.event.LayoverListener;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DrainResult;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedWrite;
import java.time.Duration;

/**
 * What a {@link LayoverListener} would hear, published for {@code @EventListener} methods. They
 * come one at a time, on a thread of Layover's; those from before the start come as the context
 * starts.
 */
public interface LayoverEvent {
  /** Layover went online or offline, or is offline for another reason. */
  record ConnectivityChanged(ConnectivityStatus status) implements LayoverEvent {}

  /** A write is on disk, or a dead letter is back in its lane. */
  record Queued(QueuedWrite write) implements LayoverEvent {}

  /** A try failed, and the next comes after {@code delay} at the latest. */
  record Retrying(QueuedWrite write, Duration delay) implements LayoverEvent {}

  /** The server accepted a queued write. */
  record Delivered(QueuedWrite write, Response response) implements LayoverEvent {}

  /** Layover gave up on a write. */
  record Dead(DeadLetter letter) implements LayoverEvent {}

  /** A write left undelivered. */
  record Removed(QueuedWrite write, Outcome outcome) implements LayoverEvent {}

  /** Replay began. */
  record DrainStarted(long waiting) implements LayoverEvent {}

  /** Replay has nothing more to send at the moment. */
  record DrainFinished(DrainResult result) implements LayoverEvent {}

  /** A user's writes to an origin are held until there are new credentials. */
  record CredentialsNeeded(String user, String origin) implements LayoverEvent {}

  /** The store found damage. */
  record Damage(String report) implements LayoverEvent {}
}
