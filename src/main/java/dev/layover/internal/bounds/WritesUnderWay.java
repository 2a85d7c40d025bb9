package dev.layover.internal.bounds;

import dev.layover.internal.call.CallScope;
import dev.layover.internal.client.Nesting;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntSupplier;

/** Counts the callers' writes that may still need the store, so that closing can wait for them. */
public final class WritesUnderWay {
  private static final long POLL_MILLIS = 5;

  private final AtomicInteger count = new AtomicInteger();
  private final Runnable leave = count::decrementAndGet;
  private volatile boolean closing;

  /** Counts a write until {@code scope} ends, or throws if closing has begun. */
  public void admit(CallScope scope) throws IOException {
    // Counted first, so that closing either waits for this write or is seen by it.
    count.incrementAndGet();
    scope.atEnd(leave);
    if (closing) {
      throw new IOException("Layover is closed");
    }
  }

  public boolean isClosing() {
    return closing;
  }

  /** Admits no more, and waits in real time until these and the {@code replays} have ended. */
  public void finish(Duration grace, IntSupplier replays) {
    closing = true;
    // A hook or an interceptor that closes Layover would wait for the very send that it holds up.
    int own = Nesting.isInsideCall() ? 1 : 0;
    long start = System.nanoTime();
    try {
      while (count.get() + replays.getAsInt() > own
          && System.nanoTime() - start < grace.toNanos()) {
        Thread.sleep(POLL_MILLIS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
