package dev.layover.jdk.internal.live;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Body;
import dev.layover.jdk.internal.send.Futures;
import dev.layover.jdk.internal.send.IdleSubscription;
import dev.layover.jdk.internal.send.StoredBody;
import dev.layover.spi.Recording;
import java.net.http.HttpRequest.BodyPublisher;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Flow;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The caller's request body, which is subscribed to once however often it is sent or stored. When
 * the client lets go of it halfway, the subscription is kept, so that the rest can still be read.
 * No lock is held while a publisher or subscriber is called.
 */
final class CallerBody {
  private final @Nullable BodyPublisher body;
  private final long length;
  private final AtomicReference<@Nullable Reading> reading = new AtomicReference<>();
  private volatile @Nullable StoredBody resent;

  CallerBody(@Nullable BodyPublisher body, long length) {
    this.body = body;
    this.length = length;
  }

  /** Returns what to give the client so that {@code copy} gets the bytes as they are sent. */
  @Nullable BodyPublisher toSend(@Nullable Recording copy, Executor executor) {
    if (copy == null) {
      return body;
    }
    if (body == null || length == 0) {
      copy.complete();
      return body;
    }
    BodyPublisher source = body;
    return new BodyPublisher() {
      @Override
      public long contentLength() {
        return length;
      }

      @Override
      public void subscribe(Flow.Subscriber<? super ByteBuffer> client) {
        Reading first = new Reading(copy);
        if (reading.compareAndSet(null, first)) {
          first.start(source, client);
        } else {
          executor.execute(() -> sendAgain(source, copy, client));
        }
      }
    };
  }

  private void sendAgain(
      BodyPublisher source, Recording copy, Flow.Subscriber<? super ByteBuffer> client) {
    Futures.whenDone(
        readInto(copy),
        unreadable -> {
          Body recorded = copy.recorded().orElse(null);
          if (recorded != null) {
            StoredBody stored = new StoredBody(recorded);
            closeResent();
            resent = stored;
            stored.subscribe(client);
          } else if (unreadable == null) {
            // It could not be kept, so it is read again, as it would be without Layover.
            new Reading(copy).start(source, client);
          } else {
            client.onSubscribe(IdleSubscription.INSTANCE);
            client.onError(unreadable);
          }
        });
  }

  /** Completes once {@code recording} has the whole body or wants no more of it. May block. */
  CompletableFuture<?> readInto(Recording recording) {
    if (body == null || length == 0) {
      recording.complete();
      return CompletableFuture.completedFuture(true);
    }
    Reading first = new Reading(recording);
    if (reading.compareAndSet(null, first)) {
      first.start(body, null);
    }
    return requireNonNull(reading.get()).readRest();
  }

  /** Lets go of whatever has not been read. */
  void close() {
    Reading current = reading.get();
    if (current != null) {
      current.stop();
    }
    closeResent();
  }

  private void closeResent() {
    StoredBody last = resent;
    if (last != null) {
      last.close();
    }
  }

  /** Stands between the caller's publisher and the client's subscriber. */
  private static final class Reading implements Flow.Subscriber<ByteBuffer>, Flow.Subscription {
    private final Recording recording;
    private final CompletableFuture<Flow.Subscription> upstream = new CompletableFuture<>();
    private final CompletableFuture<Boolean> done = new CompletableFuture<>();
    private volatile Flow.@Nullable Subscriber<? super ByteBuffer> client;

    Reading(Recording recording) {
      this.recording = recording;
    }

    void start(BodyPublisher source, Flow.@Nullable Subscriber<? super ByteBuffer> subscriber) {
      client = subscriber;
      try {
        source.subscribe(this);
      } catch (RuntimeException e) {
        if (!upstream.isDone()) {
          onSubscribe(IdleSubscription.INSTANCE);
        }
        onError(e);
      }
    }

    CompletableFuture<?> readRest() {
      cancel();
      if (!done.isDone()) {
        Futures.whenDone(upstream, never -> request(Long.MAX_VALUE));
      }
      return done;
    }

    void stop() {
      if (done.complete(false)) {
        recording.abort();
        Futures.whenDone(upstream, never -> upstream.join().cancel());
      }
    }

    @Override
    public void onSubscribe(Flow.Subscription subscription) {
      upstream.complete(subscription);
      Flow.Subscriber<? super ByteBuffer> subscriber = client;
      if (subscriber != null) {
        subscriber.onSubscribe(this);
      }
    }

    @Override
    public void request(long count) {
      try {
        upstream.join().request(count);
      } catch (RuntimeException e) {
        onError(e);
      }
    }

    @Override
    public void cancel() {
      client = null;
      if (!recording.wantsMore()) {
        stop();
      }
    }

    @Override
    public void onNext(ByteBuffer bytes) {
      recording.write(bytes);
      Flow.Subscriber<? super ByteBuffer> subscriber = client;
      if (subscriber != null) {
        subscriber.onNext(bytes);
      } else if (!recording.wantsMore()) {
        stop();
      }
    }

    @Override
    public void onError(Throwable failure) {
      recording.abort();
      Flow.Subscriber<? super ByteBuffer> subscriber = client;
      if (done.completeExceptionally(failure) && subscriber != null) {
        subscriber.onError(failure);
      }
    }

    @Override
    public void onComplete() {
      recording.complete();
      Flow.Subscriber<? super ByteBuffer> subscriber = client;
      if (done.complete(true) && subscriber != null) {
        subscriber.onComplete();
      }
    }
  }
}
