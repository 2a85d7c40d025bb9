package dev.layover.internal.event;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs one listener's callbacks in order, off the sender's thread, within a bounded backlog. */
public final class Mailbox {
  private static final Logger LOG = LoggerFactory.getLogger(Mailbox.class);
  private static final int MAX_EVENTS = 10_000;
  private static final long MAX_BYTES = 16L << 20;

  private final Executor executor;
  private final Queue<Letter> backlog = new ArrayDeque<>();
  private long bytes;
  private boolean draining;
  private boolean overflowed;

  private record Letter(Runnable callback, long bytes) {}

  public Mailbox(Executor executor) {
    this.executor = executor;
  }

  /** Queues a callback that keeps about {@code weight} bytes alive. Never blocks. */
  public synchronized void post(long weight, Runnable callback) {
    if (backlog.size() >= MAX_EVENTS || bytes > MAX_BYTES) {
      if (!overflowed) {
        LOG.warn("A listener has fallen {} events behind and will miss some", backlog.size());
      }
      overflowed = true;
      return;
    }
    backlog.add(new Letter(callback, weight));
    bytes += weight;
    if (!draining) {
      draining = true;
      executor.execute(this::drain);
    }
  }

  private void drain() {
    for (Letter letter = take(); letter != null; letter = take()) {
      try {
        letter.callback().run();
      } catch (Throwable e) {
        LOG.warn("A listener threw", e);
      }
    }
  }

  private synchronized @Nullable Letter take() {
    Letter letter = backlog.poll();
    if (letter == null) {
      draining = false;
      overflowed = false;
      notifyAll();
    } else {
      bytes -= letter.bytes();
    }
    return letter;
  }

  /** Waits until the backlog is empty or {@link System#nanoTime} reaches {@code deadline}. */
  synchronized void awaitEmpty(long deadline) throws InterruptedException {
    while (draining && deadline - System.nanoTime() > 0) {
      TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
    }
  }
}
