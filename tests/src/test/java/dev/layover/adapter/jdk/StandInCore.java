package dev.layover.adapter.jdk;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.jdk.internal.client.Identity;
import dev.layover.jdk.internal.client.Lifecycle;
import dev.layover.jdk.internal.client.Pools;
import dev.layover.jdk.internal.live.LiveCalls;
import dev.layover.jdk.internal.own.CallSender;
import dev.layover.jdk.internal.own.JdkTransport;
import dev.layover.jdk.internal.send.Lookups;
import dev.layover.spi.Attachment;
import dev.layover.spi.BodySink;
import dev.layover.spi.Exchange;
import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/**
 * Takes core's place behind the JDK's adapter, to show the evidence that it gives. It forwards each
 * call once, and answers a failure of the network with a 202.
 */
final class StandInCore implements Attachment, AutoCloseable {
  final JdkTransport transport;
  final LiveCalls calls;
  private final Pools pools;
  private final Lookups lookups = new Lookups();
  volatile boolean once;
  volatile boolean diverts;
  volatile boolean rethrows;
  private final BlockingQueue<Transmission> sendings = new LinkedBlockingQueue<>();
  private final BlockingQueue<SendFailure> failures = new LinkedBlockingQueue<>();
  private final ExecutorService threads = Executors.newCachedThreadPool();

  StandInCore(HttpClient client) {
    pools = new Pools(client, () -> Pools.settingsOf(client));
    Lifecycle lifecycle = new Lifecycle(pools);
    transport = new JdkTransport(pools, lookups, lifecycle, Identity.open(null, "", client));
    calls = new LiveCalls(pools, lookups, lifecycle, transport, this);
  }

  /** Makes a blocking call on another thread, or an asynchronous one. */
  Future<HttpResponse<String>> call(HttpRequest request, boolean blocking) {
    if (!blocking) {
      return calls.sendAsync(request, BodyHandlers.ofString(), null);
    }
    return threads.submit(
        () -> {
          HttpResponse<String> response = calls.send(request, BodyHandlers.ofString());
          assertThat(Thread.currentThread().isInterrupted()).as("left interrupted").isFalse();
          return response;
        });
  }

  Transport.Sending own(Request request, Transport.Purpose purpose, String settings) {
    return transport.prepare(
        new Transport.Outgoing(
            request, Headers.of(), purpose, Duration.ofSeconds(30), once, settings));
  }

  Transport.Sending inBackground(Request request) {
    return new CallSender(pools, lookups, Requests.get(request.url()))
        .prepare(request, once, Duration.ofSeconds(30));
  }

  Transmission nextSending() throws InterruptedException {
    return requireNonNull(sendings.poll(30, TimeUnit.SECONDS), "nothing was sent");
  }

  SendFailure.Kind nextFailure() throws InterruptedException {
    return requireNonNull(failures.poll(30, TimeUnit.SECONDS), "nothing failed").kind();
  }

  @Override
  public Exchange begin(Request request, boolean duplex, String clientSettings) {
    return new Exchange() {
      @Override
      public Step start() {
        return new Step.Forward(request, null, once, new Noting());
      }

      @Override
      public void close() {}
    };
  }

  private static Step serve(int status) {
    return new Step.Serve(Response.of(status, Headers.of(), Body.of("")));
  }

  private final class Noting implements Step.Observer {
    @Override
    public void onSending(Transmission transmission) {
      sendings.add(transmission);
    }

    @Override
    public Reaction onResponse(ResponseHead head) {
      return diverts
          ? new Reaction.Divert(new Bottomless(), () -> serve(head.status()))
          : new Reaction.Relay(head.headers(), null);
    }

    @Override
    public Step onFailure(SendFailure failure) throws IOException {
      failures.add(failure);
      if (rethrows || !failure.isNetworkFailure()) {
        throw failure.original();
      }
      return serve(202);
    }
  }

  private static final class Bottomless implements BodySink {
    @Override
    public void write(ByteBuffer bytes) {}

    @Override
    public boolean wantsMore() {
      return true;
    }

    @Override
    public void complete() {}

    @Override
    public void abort() {}
  }

  @Override
  public Scope enterCall() {
    return () -> {};
  }

  @Override
  public Executor executor() {
    return threads;
  }

  @Override
  public void transportChanged() {}

  @Override
  public void detach() {}

  @Override
  public void close() {
    transport.close();
    threads.shutdownNow();
  }
}
