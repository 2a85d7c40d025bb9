package dev.layover.jdk.internal.live;

import dev.layover.jdk.internal.send.IdleSubscription;
import dev.layover.spi.BodySink;
import java.net.http.HttpResponse.BodySubscriber;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.Flow;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/** Gives a {@link BodySink} a copy of a response body as the caller's subscriber takes it. */
final class CopyingSubscriber<T> implements BodySubscriber<T>, Flow.Subscription {
  // A JSON parser closes at the last brace, without having seen the end of the stream.
  private static final long TAIL_BYTES = 16 * 1024;
  private static final long TAIL_MILLIS = 100;

  private final BodySubscriber<T> caller;
  private final BodySink copy;
  private final long length;
  private final Executor executor;
  private final AtomicLong copied = new AtomicLong();
  private final AtomicBoolean cancelled = new AtomicBoolean();
  private final CountDownLatch ended = new CountDownLatch(1);
  private volatile long limit = Long.MAX_VALUE;
  private volatile Flow.Subscription network = IdleSubscription.INSTANCE;

  /** Expects {@code length} bytes, or any number if that is -1. */
  CopyingSubscriber(BodySubscriber<T> caller, BodySink copy, long length, Executor executor) {
    this.caller = caller;
    this.copy = copy;
    this.length = length;
    this.executor = executor;
  }

  @Override
  public CompletionStage<T> getBody() {
    return caller.getBody();
  }

  @Override
  public void onSubscribe(Flow.Subscription subscription) {
    network = subscription;
    if (length == 0) {
      copy.complete();
    }
    caller.onSubscribe(this);
  }

  @Override
  public void onNext(List<ByteBuffer> buffers) {
    for (ByteBuffer buffer : buffers) {
      copied.addAndGet(buffer.remaining());
      copy.write(buffer);
    }
    if (copied.get() == length) {
      copy.complete();
    }
    if (!cancelled.get()) {
      caller.onNext(buffers);
    } else if (copied.get() > limit) {
      stop();
    }
  }

  @Override
  public void onError(Throwable failure) {
    copy.abort();
    ended.countDown();
    caller.onError(failure);
  }

  @Override
  public void onComplete() {
    if (length < 0) {
      copy.complete();
    } else {
      // It is complete already, unless it fell short.
      copy.abort();
    }
    ended.countDown();
    if (!cancelled.get()) {
      caller.onComplete();
    }
  }

  @Override
  public void request(long count) {
    network.request(count);
  }

  @Override
  public void cancel() {
    if (cancelled.getAndSet(true)) {
      return;
    }
    long missing = length - copied.get();
    if (ended.getCount() == 0 || !copy.wantsMore() || missing > TAIL_BYTES) {
      stop();
    } else {
      limit = copied.get() + TAIL_BYTES;
      executor.execute(this::awaitTail);
    }
  }

  private void awaitTail() {
    try {
      network.request(Integer.MAX_VALUE);
      if (!ended.await(TAIL_MILLIS, TimeUnit.MILLISECONDS)) {
        stop();
      }
    } catch (InterruptedException e) {
      stop();
      Thread.currentThread().interrupt();
    }
  }

  private void stop() {
    copy.abort();
    ended.countDown();
    network.cancel();
  }
}
