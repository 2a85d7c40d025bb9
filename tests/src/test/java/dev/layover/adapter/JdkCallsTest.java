package dev.layover.adapter;

import static dev.layover.adapter.Fixtures.awaitQuietly;
import static dev.layover.adapter.Fixtures.dropped;
import static dev.layover.adapter.Fixtures.randomBytes;
import static dev.layover.adapter.Fixtures.redirect;
import static dev.layover.adapter.Fixtures.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.support.Api;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.net.http.HttpTimeoutException;
import java.net.http.WebSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Flow;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;

/** The application's own calls, in what is particular to the JDK's client. */
class JdkCallsTest {
  private static LayoverHttpClient wrap(Rig rig, HttpClient.Builder builder) throws IOException {
    return LayoverHttpClient.wrap(rig.open(options -> options), builder.build());
  }

  private static HttpRequest post(Rig rig, BodyPublisher body) {
    return HttpRequest.newBuilder(URI.create(rig.api().url("/todos"))).POST(body).build();
  }

  private static HttpRequest post(Rig rig) {
    return post(rig, BodyPublishers.ofString("{}"));
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void theResponseTellsWhatTheClientsWould(Rig rig) throws Exception {
    HttpClient client = wrap(rig, rig.jdk());
    HttpRequest request = post(rig);

    HttpResponse<String> live = client.send(request, BodyHandlers.ofString());
    rig.layover().connectivity().forceOffline(true);
    HttpResponse<String> queued = client.send(request, BodyHandlers.ofString());

    assertThat(live.request()).isSameAs(request);
    assertThat(live.version()).isEqualTo(client.version());
    assertThat(live.sslSession().isPresent()).isEqualTo(rig.wire().isHttp2());
    assertThat(LayoverHttpClient.queuedId(live)).isEmpty();
    assertThat(queued.request()).isSameAs(request);
    assertThat(queued.uri()).isEqualTo(request.uri());
    assertThat(LayoverHttpClient.queuedId(queued))
        .contains(rig.layover().outbox().list(1).get(0).id());
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void aRedirectedResponseKeepsItsHistory(Rig rig) throws Exception {
    HttpClient client = wrap(rig, rig.jdk().followRedirects(HttpClient.Redirect.NORMAL));
    rig.api().answer(seen -> seen.path().equals("/7") ? Api.json(200, "7") : redirect(303, "/7"));

    for (HttpResponse<String> response :
        List.of(
            client.send(post(rig), BodyHandlers.ofString()),
            client.sendAsync(post(rig), BodyHandlers.ofString()).get())) {
      assertThat(response.body()).isEqualTo("7");
      assertThat(response.uri().getPath()).isEqualTo("/7");
      assertThat(response.previousResponse().orElseThrow().statusCode()).isEqualTo(303);
    }
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void droppingARedirectsLongBodyNeverFailsTheCall(Rig rig) throws Exception {
    HttpClient client = wrap(rig, rig.jdk().followRedirects(HttpClient.Redirect.NORMAL));
    rig.api().answer(seen -> redirect(302, "/again").setBody("x".repeat(120_000)));
    HttpRequest loop = HttpRequest.newBuilder(URI.create(rig.api().url("/"))).build();

    for (int i = 0; i < 10; i++) {
      assertThat(client.sendAsync(loop, BodyHandlers.ofString()).get().body()).hasSize(120_000);
    }
  }

  @OnWires(Wire.JDK)
  void everyStockPublisherIsStoredAsItsBytes(Rig rig) throws Exception {
    HttpClient client = wrap(rig, rig.jdk());
    rig.layover().connectivity().forceOffline(true);
    byte[] bytes = randomBytes(40_000);
    Path file = Files.write(rig.dir().resolveSibling("upload"), bytes);
    Iterator<byte[]> singleUse = List.of(bytes).iterator();

    for (BodyPublisher body :
        List.of(
            BodyPublishers.ofByteArray(bytes),
            BodyPublishers.ofByteArrays(new SingleUse(singleUse)),
            BodyPublishers.ofFile(file),
            BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(bytes)),
            BodyPublishers.concat(BodyPublishers.noBody(), BodyPublishers.ofFile(file)))) {
      client.send(post(rig, body), BodyHandlers.discarding());
    }
    Files.delete(file);

    assertThat(rig.layover().outbox().list(10))
        .hasSize(5)
        .allSatisfy(write -> assertThat(write.request().body().bytes()).isEqualTo(bytes));
  }

  private record SingleUse(Iterator<byte[]> iterator) implements Iterable<byte[]> {}

  @OnWires(Wire.JDK)
  void sendAsyncBlocksNeitherTheCallerNorTheClient(Rig rig) throws Exception {
    ExecutorService clientThread = Executors.newSingleThreadExecutor();
    CountDownLatch released = new CountDownLatch(1);
    try {
      HttpClient bare = rig.jdk().executor(clientThread).build();
      Layover layover = rig.open(options -> options);
      HttpClient client = LayoverHttpClient.wrap(layover, bare);
      HttpRequest other = HttpRequest.newBuilder(URI.create(rig.newApi().url("/"))).build();
      rig.api().stop();
      CountDownLatch reading = new CountDownLatch(1);
      BodyPublisher slow =
          BodyPublishers.ofInputStream(
              () -> {
                reading.countDown();
                awaitQuietly(released);
                return new ByteArrayInputStream(new byte[1]);
              });

      var queued = client.sendAsync(post(rig, slow), BodyHandlers.discarding(), null);
      awaitQuietly(reading);

      assertThat(bare.sendAsync(other, BodyHandlers.ofString()).get().body()).isEqualTo("{}");
      CompletableFuture<String> stage = queued.thenApply(done -> Thread.currentThread().getName());
      released.countDown();
      assertThat(stage.get()).doesNotStartWith("layover");
      assertThat(queued.get().statusCode()).isEqualTo(202);
    } finally {
      clientThread.shutdown();
    }
  }

  @OnWires(Wire.JDK)
  void aBodyThatNeverEndsYieldsToTheTimeoutAndToCancellation(Rig rig) throws Exception {
    LayoverHttpClient client = wrap(rig, rig.jdk());
    rig.layover().connectivity().forceOffline(true);
    AtomicInteger subscribed = new AtomicInteger();
    AtomicInteger cancelled = new AtomicInteger();
    Flow.Subscription idle =
        new Flow.Subscription() {
          @Override
          public void request(long count) {
            subscribed.incrementAndGet();
          }

          @Override
          public void cancel() {
            cancelled.incrementAndGet();
          }
        };
    HttpRequest endless = post(rig, BodyPublishers.fromPublisher(to -> to.onSubscribe(idle)));
    HttpRequest impatient =
        HttpRequest.newBuilder(endless, (name, value) -> true)
            .timeout(Duration.ofMillis(50))
            .build();

    assertThatThrownBy(() -> client.send(impatient, BodyHandlers.discarding()))
        .isInstanceOf(HttpTimeoutException.class);
    var call = client.sendAsync(endless, BodyHandlers.discarding());
    until(() -> subscribed.get() == 2);
    call.cancel(true);
    client.close();

    until(() -> cancelled.get() == 2);
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @OnWires(Wire.JDK)
  void cancellingDuringTheBodyHangsUpWithAndWithoutRedirectsAllowed(Rig rig) throws Exception {
    Layover layover = rig.open(options -> options);
    for (var redirects : List.of(HttpClient.Redirect.NEVER, HttpClient.Redirect.NORMAL)) {
      HttpClient client =
          LayoverHttpClient.wrap(
              layover, redirects.name(), rig.jdk().followRedirects(redirects).build());
      CountDownLatch bodyBegan = new CountDownLatch(1);
      CountDownLatch hungUp = new CountDownLatch(1);
      try (RawServer server =
          new RawServer(
              peer -> {
                peer.readHead();
                peer.write("HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\n{");
                try {
                  peer.socket().getInputStream().read();
                } finally {
                  hungUp.countDown();
                }
              })) {
        var call =
            client.sendAsync(
                HttpRequest.newBuilder(URI.create(server.url("/"))).build(),
                BodyHandlers.ofByteArrayConsumer(part -> bodyBegan.countDown()));
        awaitQuietly(bodyBegan);

        call.thenApply(HttpResponse::statusCode).cancel(true);

        awaitQuietly(hungUp);
        assertThatThrownBy(call::join)
            .isInstanceOfAny(CompletionException.class, CancellationException.class);
      }
    }
  }

  @OnWires(Wire.JDK)
  void aCallWhoseCallerStoppedWaitingIsNotQueued(Rig rig) throws Exception {
    LayoverHttpClient client = wrap(rig, rig.jdk());
    rig.layover().outbox().pause();
    CountDownLatch gaveUp = new CountDownLatch(1);
    rig.api()
        .answer(
            request -> {
              awaitQuietly(gaveUp);
              return dropped();
            });
    var call = client.sendAsync(post(rig), BodyHandlers.discarding());
    until(() -> rig.api().received().size() == 1);

    call.completeExceptionally(new TimeoutException());
    gaveUp.countDown();
    client.close();

    assertThat(rig.layover().outbox().size()).isZero();
  }

  @OnWires(Wire.JDK)
  void a401ThatTheAuthenticatorCannotReadIsNotAnOutage(Rig rig) throws Exception {
    HttpClient client = wrap(rig, rig.jdk().authenticator(new java.net.Authenticator() {}));
    rig.api().answer(request -> Api.json(401, "{}"));

    assertThatThrownBy(() -> client.send(post(rig), BodyHandlers.discarding()))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("WWW-Authenticate");
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @OnWires(Wire.JDK)
  void closingLetsAnAcceptedCallFinishThenRefusesCallsAndReplaysNothing(Rig rig) throws Exception {
    LayoverHttpClient client = wrap(rig, rig.jdk());
    var accepted = client.sendAsync(post(rig), BodyHandlers.discarding());

    client.close();

    assertThat(accepted.get().statusCode()).isEqualTo(200);
    assertThat(client.isTerminated()).isTrue();
    assertThatThrownBy(() -> client.send(post(rig), BodyHandlers.discarding()))
        .isInstanceOf(IOException.class)
        .hasMessage("closed");
    assertThat(client.sendAsync(post(rig), BodyHandlers.discarding())).isCompletedExceptionally();
    rig.layover().outbox().enqueue(rig.request("POST", "/later", "{}"));
    assertThat(rig.layover().outbox().flush().get().waiting()).isEqualTo(1);
  }

  @OnWires(Wire.JDK)
  void aWebSocketWorks(Rig rig) throws Exception {
    rig.api().answer(request -> OkHttpCallsTest.echo());
    CompletableFuture<String> heard = new CompletableFuture<>();
    WebSocket.Listener listener =
        new WebSocket.Listener() {
          @Override
          public CompletionStage<?> onText(WebSocket socket, CharSequence text, boolean last) {
            heard.complete(text.toString());
            return null;
          }
        };
    URI url = URI.create(rig.api().url("/").replace("http:", "ws:"));

    WebSocket socket = wrap(rig, rig.jdk()).newWebSocketBuilder().buildAsync(url, listener).get();
    socket.sendText("ping", true).get();

    assertThat(heard.get()).isEqualTo("ping");
    socket.abort();
  }
}
