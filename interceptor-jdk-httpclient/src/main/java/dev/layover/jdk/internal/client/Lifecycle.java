package dev.layover.jdk.internal.client;

import java.io.IOException;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Shuts a wrapper down. A call that was accepted may not have reached the wrapped client yet, so an
 * orderly shutdown is passed on only when every such call has ended.
 */
public final class Lifecycle {
  private final Pools pools;
  private final HttpClient delegate;
  private final AtomicInteger calls = new AtomicInteger();
  private final CountDownLatch drained = new CountDownLatch(1);
  private volatile boolean shutDown;
  private volatile boolean aborted;

  public Lifecycle(Pools pools) {
    this.pools = pools;
    this.delegate = pools.wrapped();
  }

  /** Counts a call in, or throws what a closed client does. */
  public void enter() throws IOException {
    calls.incrementAndGet();
    if (isClosed()) {
      leave();
      throw closed();
    }
  }

  public void leave() {
    if (calls.decrementAndGet() == 0 && shutDown) {
      finish();
    }
  }

  public static IOException closed() {
    return new IOException("closed");
  }

  public boolean isClosed() {
    return shutDown || NewerJava.isTerminated(delegate);
  }

  /** Returns whether the calls under way are to fail. */
  public boolean isAborted() {
    return aborted;
  }

  public void shutdown() {
    shutDown = true;
    if (calls.get() == 0) {
      finish();
    }
  }

  private void finish() {
    NewerJava.shutdown(delegate);
    drained.countDown();
  }

  public void shutdownNow() {
    aborted = true;
    shutdown();
    NewerJava.shutdownNow(delegate);
    pools.shutdownNow();
  }

  public boolean isTerminated() {
    return NewerJava.hasLifecycle() ? NewerJava.isTerminated(delegate) : drained.getCount() == 0;
  }

  public boolean awaitTermination(Duration wait) throws InterruptedException {
    long start = System.nanoTime();
    long nanos = Math.max(0, TimeUnit.NANOSECONDS.convert(wait));
    // The wrapped client may have been shut down directly.
    boolean waitForCalls = shutDown || !NewerJava.hasLifecycle();
    return (!waitForCalls || drained.await(nanos, TimeUnit.NANOSECONDS))
        && NewerJava.awaitTermination(
            delegate, Duration.ofNanos(Math.max(0, nanos - (System.nanoTime() - start))));
  }

  public void close() {
    shutdown();
    try {
      drained.await();
    } catch (InterruptedException e) {
      shutdownNow();
      Thread.currentThread().interrupt();
    }
    NewerJava.close(delegate);
  }
}
