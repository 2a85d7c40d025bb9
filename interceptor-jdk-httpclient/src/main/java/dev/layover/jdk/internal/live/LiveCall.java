package dev.layover.jdk.internal.live;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.jdk.internal.client.Lifecycle;
import dev.layover.jdk.internal.client.Pools;
import dev.layover.jdk.internal.send.Details;
import dev.layover.jdk.internal.send.Lookups;
import dev.layover.jdk.internal.send.StreamFeed;
import dev.layover.jdk.internal.send.SyntheticResponse;
import dev.layover.spi.Attachment;
import dev.layover.spi.Exchange;
import dev.layover.spi.Recording;
import dev.layover.spi.ResponseDetails;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.Step;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandler;
import java.net.http.HttpResponse.BodySubscriber;
import java.net.http.HttpTimeoutException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** One call of the application's: what its blocking and its asynchronous form have in common. */
final class LiveCall<T> {
  final Pools pools;
  final Lookups lookups;
  final Lifecycle lifecycle;
  final Attachment attachment;
  final HttpRequest original;
  final Request request;
  final BodyHandler<T> handler;
  final CallerBody body;
  final Exchange exchange;

  private final AtomicBoolean closed = new AtomicBoolean();
  private volatile @Nullable StreamFeed<?> serving;

  /** Begins the call on the caller's thread. It must be {@linkplain #close closed}. */
  LiveCall(
      Pools pools,
      Lookups lookups,
      Lifecycle lifecycle,
      Attachment attachment,
      HttpRequest original,
      Request request,
      BodyHandler<T> handler,
      String settings)
      throws IOException {
    this.pools = pools;
    this.lookups = lookups;
    this.lifecycle = lifecycle;
    this.attachment = attachment;
    this.original = original;
    this.request = request;
    this.handler = handler;
    this.body = new CallerBody(original.bodyPublisher().orElse(null), request.body().length());
    lifecycle.enter();
    try {
      this.exchange = attachment.begin(request, false, settings);
      original.timeout().ifPresent(exchange::callerTimeout);
    } catch (RuntimeException | Error e) {
      lifecycle.leave();
      throw e;
    }
  }

  void throwIfShutDown() throws IOException {
    if (lifecycle.isAborted()) {
      throw Lifecycle.closed();
    }
  }

  Step step(Step.Next next) throws IOException {
    throwIfShutDown();
    return next.step();
  }

  /** Does a {@link Step.ReadBody}. May block. */
  CompletableFuture<?> readBody(Recording into) {
    return withinTimeout(body.readInto(into));
  }

  /** Does a {@link Step.Await}. */
  CompletableFuture<?> await(CompletableFuture<?> ready) {
    return withinTimeout(ready.handle((value, failure) -> true));
  }

  private CompletableFuture<?> withinTimeout(CompletableFuture<?> ready) {
    Duration timeout = original.timeout().orElse(null);
    if (timeout == null || ready.isDone()) {
      return ready;
    }
    return ready
        .copy()
        .orTimeout(TimeUnit.NANOSECONDS.convert(timeout), TimeUnit.NANOSECONDS)
        .exceptionallyCompose(
            failure ->
                CompletableFuture.failedFuture(
                    failure instanceof TimeoutException
                        ? new HttpTimeoutException("request timed out")
                        : failure));
  }

  /**
   * Gives an answer of Layover's own to the caller's handler. May block.
   *
   * @param reader reads what is left of a large body when the subscriber asks for it
   */
  CompletableFuture<HttpResponse<T>> serve(Response answer, Executor reader) throws IOException {
    ResponseHead source = exchange.source().orElse(null);
    HttpClient.Version version =
        Details.version(source == null ? ResponseDetails.NONE : source.details());
    var head = SyntheticResponse.Head.of(answer.status(), answer.headers(), version);
    long length = answer.body().length();
    boolean small = length >= 0 && length <= StreamFeed.CHUNK_BYTES;
    InputStream in = answer.body().open();
    try {
      BodySubscriber<T> subscriber = handler.apply(head);
      StreamFeed<List<ByteBuffer>> feed =
          new StreamFeed<>(
              in,
              length,
              subscriber,
              chunk -> List.of(chunk.asReadOnlyBuffer()),
              small ? Runnable::run : reader);
      serving = feed;
      feed.start();
      return subscriber
          .getBody()
          .toCompletableFuture()
          .thenApply(
              value -> SyntheticResponse.served(original, head, value, source, pools.sessions()));
    } catch (RuntimeException e) {
      in.close();
      return CompletableFuture.failedFuture(e);
    }
  }

  /** Stops feeding a response that the caller will never get. */
  void abandon() {
    StreamFeed<?> feed = serving;
    if (feed != null) {
      feed.cancel();
    }
  }

  void close() {
    if (closed.compareAndSet(false, true)) {
      try {
        body.close();
        exchange.close();
      } finally {
        lifecycle.leave();
      }
    }
  }
}
