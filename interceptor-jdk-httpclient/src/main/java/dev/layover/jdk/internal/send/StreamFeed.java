package dev.layover.jdk.internal.send;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.Executor;
import java.util.concurrent.Flow;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Feeds a body to a subscriber, a chunk for each unit of demand, and closes it at the end. Whoever
 * raises {@link #wakeUps} from zero does the feeding, so signals never overlap or nest.
 */
public final class StreamFeed<I> implements Flow.Subscription {
  public static final int CHUNK_BYTES = 64 * 1024;

  private final InputStream in;
  private final Flow.Subscriber<? super I> subscriber;
  private final Function<ByteBuffer, I> toItem;
  private final Executor executor;
  private final AtomicLong demand = new AtomicLong();
  private final AtomicInteger wakeUps = new AtomicInteger(1);
  private volatile boolean cancelled;
  private volatile boolean badDemand;
  private long expected;
  private byte @Nullable [] ahead;
  private boolean exhausted;
  private boolean ended;

  /**
   * @param length of the stream, or -1
   * @param executor reads the stream when demand comes after {@link #start} has returned
   */
  public StreamFeed(
      InputStream in,
      long length,
      Flow.Subscriber<? super I> subscriber,
      Function<ByteBuffer, I> toItem,
      Executor executor) {
    this.in = in;
    this.expected = length < 0 ? Long.MAX_VALUE : length;
    this.subscriber = subscriber;
    this.toItem = toItem;
    this.executor = executor;
  }

  /** Subscribes, and feeds what is asked for at once on this thread. */
  public void start() {
    try {
      subscriber.onSubscribe(this);
    } catch (RuntimeException | Error e) {
      end();
      throw e;
    }
    feed();
  }

  @Override
  public void request(long count) {
    if (count <= 0) {
      badDemand = true;
    } else {
      demand.accumulateAndGet(count, (had, more) -> had + more < 0 ? Long.MAX_VALUE : had + more);
    }
    wake();
  }

  @Override
  public void cancel() {
    cancelled = true;
    wake();
  }

  private void wake() {
    if (wakeUps.getAndIncrement() == 0) {
      if (ended) {
        feed();
      } else {
        executor.execute(this::feed);
      }
    }
  }

  private void feed() {
    for (int seen = wakeUps.get(); seen != 0; seen = wakeUps.addAndGet(-seen)) {
      try {
        feedWhatIsWanted();
      } catch (IOException | RuntimeException e) {
        end();
        subscriber.onError(e);
      }
    }
  }

  private void feedWhatIsWanted() throws IOException {
    while (!ended) {
      if (cancelled) {
        end();
      } else if (badDemand) {
        throw new IllegalArgumentException("A subscriber must request more than zero items");
      } else if (ahead == null && !exhausted) {
        readAhead();
      } else if (ahead == null) {
        end();
        subscriber.onComplete();
      } else if (demand.get() == 0) {
        return;
      } else {
        ByteBuffer chunk = ByteBuffer.wrap(ahead);
        ahead = null;
        demand.decrementAndGet();
        subscriber.onNext(toItem.apply(chunk));
      }
    }
  }

  /** Stays a chunk ahead, so that a small body is closed even if it is never asked for. */
  private void readAhead() throws IOException {
    int wanted = (int) Math.min(expected, CHUNK_BYTES);
    byte[] chunk = new byte[wanted];
    int count = in.readNBytes(chunk, 0, wanted);
    expected -= count;
    if (expected == 0 && in.read() >= 0) {
      throw new IOException("A stored body is longer than its length says");
    }
    if (count > 0) {
      ahead = count == wanted ? chunk : Arrays.copyOf(chunk, count);
    }
    if (count < wanted || expected == 0) {
      exhausted = true;
      in.close();
    }
  }

  private void end() {
    ended = true;
    try {
      if (!exhausted) {
        exhausted = true;
        in.close();
      }
    } catch (IOException expectedOfABrokenStream) {
      // Nothing more is read from it.
    }
  }
}
