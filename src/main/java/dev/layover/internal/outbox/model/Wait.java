package dev.layover.internal.outbox.model;

import dev.layover.internal.time.Stamp;
import java.time.Duration;

/**
 * How long a write was put off for. A flush can end the store's delay, so this is what tells a try
 * that comes early from one that is due.
 *
 * @param askedMillis the part that the server asked for, which nothing cuts short
 */
public record Wait(Stamp since, long millis, long askedMillis) {
  public static final Wait NONE = new Wait(Stamp.at(0), 0, 0);

  public static Wait of(Stamp since, Duration whole, Duration asked) {
    return new Wait(since, whole.toMillis(), Math.min(whole.toMillis(), asked.toMillis()));
  }

  /** Returns a wait that begins when its write is stored. */
  public static Wait fromQueueing(Duration whole, Duration asked) {
    return of(NONE.since, whole, asked);
  }

  Wait ofWriteStartedAt(Stamp start) {
    return since.equals(NONE.since) ? new Wait(start, millis, askedMillis) : this;
  }
}
