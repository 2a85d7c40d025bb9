package dev.layover.jdk.internal.live;

import dev.layover.jdk.internal.send.IdleSubscription;
import dev.layover.jdk.internal.send.Send;
import dev.layover.spi.BodySink;
import java.net.http.HttpResponse.BodySubscriber;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;
import org.jspecify.annotations.Nullable;

/** Takes a response body that the caller is not to see. Its own result is null. */
final class DivertingSubscriber<T> implements BodySubscriber<T> {
  // Reading a short body to its end keeps the connection.
  private static final long MAX_DISCARDED_BYTES = 64 * 1024;

  private final @Nullable BodySink into;
  private final Send send;
  private final CompletableFuture<T> done = new CompletableFuture<>();
  private volatile Flow.Subscription network = IdleSubscription.INSTANCE;
  private long discarded;

  DivertingSubscriber(@Nullable BodySink into, Send send) {
    this.send = send;
    this.into = into;
  }

  @Override
  public CompletionStage<T> getBody() {
    return done;
  }

  @Override
  public void onSubscribe(Flow.Subscription subscription) {
    network = subscription;
    if (into == null) {
      done.complete(null);
    }
    subscription.request(1);
  }

  @Override
  public void onNext(List<ByteBuffer> buffers) {
    send.received();
    for (ByteBuffer buffer : buffers) {
      if (into == null) {
        discarded += buffer.remaining();
      } else {
        into.write(buffer);
      }
    }
    if (into == null ? discarded <= MAX_DISCARDED_BYTES : into.wantsMore()) {
      network.request(1);
    } else {
      done.complete(null);
      network.cancel();
    }
  }

  @Override
  public void onError(Throwable failure) {
    done.completeExceptionally(failure);
  }

  @Override
  public void onComplete() {
    if (into != null) {
      into.complete();
    }
    done.complete(null);
  }

  /** Returns whether it has had all that it wanted, so that a later failure does not matter. */
  boolean isSatisfied() {
    return done.isDone() && !done.isCompletedExceptionally();
  }
}
