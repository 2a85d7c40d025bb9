package dev.layover.jdk.internal.send;

import dev.layover.spi.Transmission;
import java.net.http.HttpResponse.BodySubscriber;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;

/** An answer's body on its way to the caller's subscriber, for which the client has no time-out. */
public final class RelayedBody implements Transmission {
  private final Send send;

  RelayedBody(Send send) {
    this.send = send;
  }

  @Override
  public long progress() {
    return send.progress();
  }

  @Override
  public void abort() {
    send.allowAborts();
    send.abort();
  }

  /** Returns a subscriber that tells {@code send} when some of the body comes. */
  public static <T> BodySubscriber<T> reporting(BodySubscriber<T> caller, Send send) {
    return new BodySubscriber<>() {
      @Override
      public CompletionStage<T> getBody() {
        return caller.getBody();
      }

      @Override
      public void onSubscribe(Flow.Subscription subscription) {
        caller.onSubscribe(subscription);
      }

      @Override
      public void onNext(List<ByteBuffer> buffers) {
        send.received();
        caller.onNext(buffers);
      }

      @Override
      public void onError(Throwable failure) {
        caller.onError(failure);
      }

      @Override
      public void onComplete() {
        caller.onComplete();
      }
    };
  }
}
