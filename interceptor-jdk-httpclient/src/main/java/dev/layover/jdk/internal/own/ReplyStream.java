package dev.layover.jdk.internal.own;

import dev.layover.jdk.internal.send.IdleSubscription;
import dev.layover.jdk.internal.send.Send;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.net.http.HttpResponse.BodySubscriber;
import java.net.http.HttpTimeoutException;
import java.nio.ByteBuffer;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A response body as a stream with a deadline, which the JDK's own stream lacks. One thread reads
 * it, and any may close it. It holds at most two deliveries.
 */
final class ReplyStream extends InputStream implements BodySubscriber<ReplyStream> {
  private final long deadline;
  private final Send send;
  private final BlockingQueue<Optional<List<ByteBuffer>>> deliveries = new LinkedBlockingQueue<>();
  private volatile Flow.Subscription network = IdleSubscription.INSTANCE;
  private volatile @Nullable IOException failure;
  private volatile boolean complete;
  private volatile boolean closed;
  private Iterator<ByteBuffer> buffers = Collections.emptyIterator();
  private ByteBuffer current = ByteBuffer.allocate(0);
  private boolean ended;

  /** Reads fail once {@link System#nanoTime} has passed {@code deadline}. */
  ReplyStream(long deadline, Send send) {
    this.send = send;
    this.deadline = deadline;
  }

  @Override
  public CompletionStage<ReplyStream> getBody() {
    return CompletableFuture.completedFuture(this);
  }

  @Override
  public void onSubscribe(Flow.Subscription subscription) {
    network = subscription;
    if (closed) {
      subscription.cancel();
    } else {
      subscription.request(1);
    }
  }

  @Override
  public void onNext(List<ByteBuffer> delivery) {
    send.received();
    deliveries.add(Optional.of(delivery));
  }

  @Override
  public void onError(Throwable cause) {
    failure = cause instanceof IOException io ? io : new IOException(cause);
    deliveries.add(Optional.empty());
  }

  @Override
  public void onComplete() {
    complete = true;
    deliveries.add(Optional.empty());
  }

  @Override
  public int read() throws IOException {
    return fill() ? current.get() & 0xff : -1;
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, into.length);
    if (length == 0) {
      return 0;
    }
    if (!fill()) {
      return -1;
    }
    int count = Math.min(length, current.remaining());
    current.get(into, offset, count);
    return count;
  }

  /** Returns whether there are more bytes, after waiting for them. */
  private boolean fill() throws IOException {
    while (!current.hasRemaining() && !ended && !closed) {
      if (buffers.hasNext()) {
        current = buffers.next();
      } else {
        takeDelivery();
      }
    }
    if (closed) {
      throw new IOException("The response was closed");
    }
    IOException cause = failure;
    if (ended && !complete && cause != null) {
      throw cause;
    }
    return current.hasRemaining();
  }

  private void takeDelivery() throws IOException {
    long left = deadline - System.nanoTime();
    Optional<List<ByteBuffer>> delivery;
    try {
      delivery = left <= 0 && !complete ? null : deliveries.poll(left, TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("Interrupted while reading a response");
    }
    if (delivery == null) {
      close();
      throw new HttpTimeoutException("The response did not end before its deadline");
    }
    ended = delivery.isEmpty();
    if (delivery.isPresent()) {
      buffers = delivery.get().iterator();
      network.request(1);
    }
  }

  @Override
  public void close() {
    if (!closed) {
      closed = true;
      deliveries.add(Optional.empty());
      if (!complete) {
        network.cancel();
      }
      send.end(null, false);
    }
  }
}
