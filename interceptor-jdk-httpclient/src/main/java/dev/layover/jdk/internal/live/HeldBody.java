package dev.layover.jdk.internal.live;

import static java.util.Objects.requireNonNull;

import dev.layover.jdk.internal.send.Futures;
import dev.layover.jdk.internal.send.IdleSubscription;
import java.io.IOException;
import java.net.http.HttpResponse.BodySubscriber;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;
import org.jspecify.annotations.Nullable;

/**
 * Holds a response body back until its real subscriber is known. A body handler is not told of a
 * redirect; only the response is, and this lets the client return one before the body is read.
 */
final class HeldBody implements BodySubscriber<HeldBody> {
  private final CompletableFuture<Flow.Subscription> network = new CompletableFuture<>();
  private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
  private volatile @Nullable BodySubscriber<?> subscriber;

  /** Passes the body on, and returns the subscriber's result. May block, as a subscriber may. */
  <T> CompletableFuture<T> release(BodySubscriber<T> to) {
    subscriber = to;
    to.onSubscribe(network.join());
    Futures.whenDone(
        ended,
        failure -> {
          if (failure == null) {
            to.onComplete();
          } else {
            to.onError(failure);
          }
        });
    return to.getBody().toCompletableFuture();
  }

  void cancel() {
    network.join().cancel();
    ended.completeExceptionally(new IOException("Request cancelled"));
  }

  @Override
  public CompletionStage<HeldBody> getBody() {
    return network.thenApply(subscription -> this);
  }

  @Override
  public void onSubscribe(Flow.Subscription subscription) {
    network.complete(subscription);
  }

  @Override
  public void onNext(List<ByteBuffer> buffers) {
    requireNonNull(subscriber, "nothing was requested").onNext(buffers);
  }

  @Override
  public void onError(Throwable failure) {
    network.complete(IdleSubscription.INSTANCE);
    ended.completeExceptionally(failure);
  }

  @Override
  public void onComplete() {
    ended.complete(true);
  }
}
