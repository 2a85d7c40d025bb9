package dev.layover.internal.call;

import dev.layover.spi.BackgroundSender;
import dev.layover.spi.ResponseHead;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** The state of one call that outlasts a step. */
public final class CallScope {
  private final List<Runnable> cleanups = new ArrayList<>(2);
  private final List<Runnable> farewells = new ArrayList<>(0);
  private int keptOpen;
  private boolean callerLeft;
  private boolean ended;
  private volatile long copyFetchedAt = Long.MAX_VALUE;
  private volatile @Nullable BackgroundSender background;
  private volatile @Nullable Duration callerTimeout;
  private volatile @Nullable ResponseHead source;

  /** Runs {@code cleanup} when the call ends, or now if it has. */
  public void atEnd(Runnable cleanup) {
    synchronized (this) {
      if (!ended) {
        cleanups.add(cleanup);
        return;
      }
    }
    cleanup.run();
  }

  /** Runs {@code farewell} when the exchange is closed, or now if it has been. */
  public void whenCallerLeaves(Runnable farewell) {
    synchronized (this) {
      if (!callerLeft) {
        farewells.add(farewell);
        return;
      }
    }
    farewell.run();
  }

  /** Keeps the call from ending with its exchange, until the result is first run. */
  public synchronized Runnable keepOpen() {
    keptOpen++;
    AtomicBoolean released = new AtomicBoolean();
    return () -> {
      if (!released.getAndSet(true)) {
        endUnlessKept(1);
      }
    };
  }

  /** Says that the caller has left, which ends the call unless it is kept open. */
  public void end() {
    synchronized (this) {
      if (callerLeft) {
        return;
      }
      callerLeft = true;
    }
    farewells.forEach(Runnable::run);
    endUnlessKept(0);
  }

  private void endUnlessKept(int released) {
    synchronized (this) {
      keptOpen -= released;
      if (ended || !callerLeft || keptOpen > 0) {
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

  public void callerTimeout(Duration timeout) {
    callerTimeout = timeout;
  }

  /** Returns the shortest of the caller's own time-outs, if it has any. */
  public @Nullable Duration callerTimeout() {
    return callerTimeout;
  }

  /** Notes the server's answer that the response about to be served was made from. */
  public void servedFrom(ResponseHead answer) {
    source = answer;
  }

  public Optional<ResponseHead> source() {
    return Optional.ofNullable(source);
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
