package dev.layover.spring.internal.send;

import dev.layover.spring.internal.leg.Leg;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Ends a request from another thread. Spring has no way to, so it drops the connection and
 * interrupts the thread that waits, which never keeps that interrupt.
 */
public final class Brake {
  public enum Reason {
    DEAD_LINK,
    DEADLINE,
    CANCELLED
  }

  public interface Wait<T> {
    T run() throws IOException;
  }

  // All guarded by this.
  private @Nullable Reason reason;
  private @Nullable Thread waiting;
  private @Nullable Leg leg;
  private boolean interrupted;
  private boolean released;

  /** Runs what blocks. If the request is ended meanwhile, this throws even if that returned. */
  public <T> T during(Wait<T> wait) throws IOException {
    synchronized (this) {
      throwIfEnded(null);
      waiting = Thread.currentThread();
    }
    T result;
    try {
      result = wait.run();
    } catch (IOException | RuntimeException e) {
      stopWaiting(e);
      throw e;
    } catch (Error e) {
      stopWaiting(null);
      throw e;
    }
    stopWaiting(null);
    return result;
  }

  private synchronized void stopWaiting(@Nullable Exception failure) throws IOException {
    waiting = null;
    if (interrupted) {
      interrupted = false;
      Thread.interrupted();
    }
    throwIfEnded(failure);
  }

  private void throwIfEnded(@Nullable Exception cause) throws IOException {
    if (reason != null) {
      IOException ended =
          switch (reason) {
            case DEAD_LINK -> new SocketTimeoutException("The link is dead");
            case DEADLINE -> new SocketTimeoutException("The deadline has passed");
            case CANCELLED -> new InterruptedIOException("Canceled");
          };
      ended.initCause(cause);
      throw ended;
    }
  }

  /** Notes what the client is about to send, unless the request has been ended. */
  public synchronized void covers(Leg next) throws IOException {
    throwIfEnded(null);
    leg = next;
  }

  /**
   * Ends the request. A dead link leaves alone an answer that nobody is waiting for, since it may
   * be the caller's by now.
   */
  public synchronized void end(Reason why) {
    if (reason != null || (released && why == Reason.DEAD_LINK)) {
      return;
    }
    reason = why;
    if (waiting != null && !waiting.isInterrupted()) {
      interrupted = true;
      waiting.interrupt();
    }
    if (leg != null && (waiting != null || why != Reason.DEAD_LINK)) {
      leg.cancel();
    }
  }

  /** Says that the answer is the caller's, whatever Layover thinks of the link. */
  public synchronized void release() {
    released = true;
    reason = null;
  }

  /** Ends the request after {@code time}, unless the result has been completed. */
  public CompletableFuture<Void> endAfter(Duration time) {
    CompletableFuture<Void> timer = new CompletableFuture<>();
    var unused =
        timer
            .orTimeout(TimeUnit.NANOSECONDS.convert(time), TimeUnit.NANOSECONDS)
            .exceptionally(
                passed -> {
                  end(Reason.DEADLINE);
                  return null;
                });
    return timer;
  }

  public synchronized @Nullable Reason reason() {
    return reason;
  }
}
