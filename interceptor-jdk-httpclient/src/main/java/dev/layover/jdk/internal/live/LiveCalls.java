package dev.layover.jdk.internal.live;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Request;
import dev.layover.jdk.internal.client.Lifecycle;
import dev.layover.jdk.internal.client.Pools;
import dev.layover.jdk.internal.own.CallSender;
import dev.layover.jdk.internal.own.JdkTransport;
import dev.layover.jdk.internal.send.ClientSettings;
import dev.layover.jdk.internal.send.Lookups;
import dev.layover.jdk.internal.send.Messages;
import dev.layover.spi.Attachment;
import java.io.IOException;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandler;
import java.net.http.HttpResponse.PushPromiseHandler;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Takes on the calls made through one wrapper. */
public final class LiveCalls {
  private final Pools pools;
  private final Lookups lookups;
  private final Lifecycle lifecycle;
  private final JdkTransport transport;
  private final Attachment attachment;

  public LiveCalls(
      Pools pools,
      Lookups lookups,
      Lifecycle lifecycle,
      JdkTransport transport,
      Attachment attachment) {
    this.pools = pools;
    this.lookups = lookups;
    this.lifecycle = lifecycle;
    this.transport = transport;
    this.attachment = attachment;
  }

  public <T> HttpResponse<T> send(HttpRequest request, BodyHandler<T> handler)
      throws IOException, InterruptedException {
    return new BlockingCall<>(begin(request, handler)).run();
  }

  public <T> CompletableFuture<HttpResponse<T>> sendAsync(
      HttpRequest request, BodyHandler<T> handler, @Nullable PushPromiseHandler<T> pushHandler) {
    try {
      return new AsyncCall<>(begin(request, handler), pushHandler).start();
    } catch (IOException closed) {
      return CompletableFuture.failedFuture(closed);
    }
  }

  private <T> LiveCall<T> begin(HttpRequest request, BodyHandler<T> handler) throws IOException {
    requireNonNull(request, "request");
    requireNonNull(handler, "handler");
    Request translated = Messages.toLayover(request);
    if (transport.noteCallTo(translated.origin())) {
      attachment.transportChanged();
    }
    LiveCall<T> call =
        new LiveCall<>(
            pools,
            lookups,
            lifecycle,
            attachment,
            request,
            translated,
            handler,
            ClientSettings.encode(request, transport.setup()));
    call.exchange.sendInBackgroundWith(new CallSender(pools, lookups, request));
    return call;
  }
}
