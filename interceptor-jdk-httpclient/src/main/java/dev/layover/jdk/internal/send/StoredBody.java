package dev.layover.jdk.internal.send;

import dev.layover.http.Body;
import java.io.IOException;
import java.net.http.HttpRequest.BodyPublisher;
import java.nio.ByteBuffer;
import java.util.concurrent.Flow;
import org.jspecify.annotations.Nullable;

/** Sends bytes that Layover holds. Close it when the call ends: a client may just stop reading. */
public final class StoredBody implements BodyPublisher {
  private final Body body;
  private volatile Flow.@Nullable Subscription feed;

  public StoredBody(Body body) {
    this.body = body;
  }

  @Override
  public long contentLength() {
    return body.length();
  }

  @Override
  public void subscribe(Flow.Subscriber<? super ByteBuffer> subscriber) {
    close();
    StreamFeed<ByteBuffer> started;
    try {
      started =
          new StreamFeed<>(body.open(), body.length(), subscriber, item -> item, Runnable::run);
    } catch (IOException e) {
      subscriber.onSubscribe(IdleSubscription.INSTANCE);
      subscriber.onError(e);
      return;
    }
    feed = started;
    started.start();
  }

  public void close() {
    Flow.Subscription last = feed;
    if (last != null) {
      last.cancel();
    }
  }
}
