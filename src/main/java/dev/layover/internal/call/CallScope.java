package dev.layover.internal.call;

import dev.layover.spi.BackgroundSender;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The state of one call that outlasts a step. */
public final class CallScope {
  private final List<Runnable> cleanups = new ArrayList<>(2);
  private boolean ended;
  private volatile long copyFetchedAt = Long.MAX_VALUE;
  private volatile @Nullable BackgroundSender background;

  /** Runs {@code cleanup} when the exchange is closed, or now if it has been. */
  public void atEnd(Runnable cleanup) {
    synchronized (this) {
      if (!ended) {
        cleanups.add(cleanup);
        return;
      }
    }
    cleanup.run();
  }

  public void end() {
    synchronized (this) {
      if (ended) {
        return;
      }
      ended = true;
    }
    cleanups.forEach(Runnable::run);
  }

  public void sendInBackgroundWith(BackgroundSender sender) {
    background = sender;
  }

  /** Returns what sends as this call in the background, if its adapter has that. */
  public @Nullable BackgroundSender background() {
    return background;
  }

  /** Notes that the answer is a stored copy, whose request was sent at this wall-clock time. */
  public void servedCopyFetchedAt(long millis) {
    copyFetchedAt = millis;
  }

  /** Returns that time, or {@link Long#MAX_VALUE} if the answer came from the network. */
  public long copyFetchedAt() {
    return copyFetchedAt;
  }
}
