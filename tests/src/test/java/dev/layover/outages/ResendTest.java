package dev.layover.outages;

import static dev.layover.adapter.Fixtures.dropped;
import static dev.layover.adapter.Fixtures.redirect;
import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.headers;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.adapter.Clients;
import dev.layover.adapter.RawServer;
import dev.layover.http.Request;
import dev.layover.outbox.ConflictStrategy;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DeadLetter.Reason;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Client;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.EOFException;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import okhttp3.mockwebserver.MockResponse;

/** Every trip to the wire is Layover's or is counted, and an answered write goes no more. */
class ResendTest {
  /** Leaves a connection in the pool, which is what lets a client resend by itself. */
  private static void warm(Rig rig) throws IOException {
    answerWith(rig, 200);
    rig.get("/warm");
  }

  @BothClients
  void aWriteThatIsStillRunningNeverGetsANewKey(Rig rig) throws Exception {
    rig.start(b -> b.route("/pay", r -> r.onConflict(ConflictStrategy.clientWins())));
    // Express puts an ETag on every answer.
    MockResponse running = Api.json(409, "{}").setHeader("ETag", "W/\"2\"");
    for (boolean live : new boolean[] {false, true}) {
      warm(rig);
      int before = writes(rig).size();
      answerWith(rig, dropped(), running, running, running, running, running, Api.json(201, "{}"));

      assertDelivered(
          rig, live ? Rig.id(rig.send("POST", "/pay", "{}")) : queue(rig, "POST", "/pay", "{}"));

      List<String> keys = headers(rig, "Idempotency-Key");
      assertThat(keys.subList(before, keys.size())).hasSize(7).containsOnly(keys.get(before));
    }
  }

  @BothClients
  void aDeleteWhoseAnswerWasLostIsDeliveredByIts404(Rig rig) throws Exception {
    rig.start();
    warm(rig);
    answerWith(rig, dropped(), Api.json(404, "{}"));
    assertDelivered(rig, queue(rig, "DELETE", "/orders/1", null));

    answerWith(rig, dropped(), Api.json(404, "{}"));
    assertDelivered(rig, Rig.id(rig.send("DELETE", "/orders/2", null)));
  }

  @BothClients
  void aRefusalAfterALostAnswerSaysThatTheWriteMayHaveBeenApplied(Rig rig) throws Exception {
    rig.start();
    warm(rig);
    answerWith(rig, dropped(), Api.json(422, "{}"));

    DeadLetter letter = assertDead(rig, queue(rig, "POST", "/orders", "{}"), Reason.REJECTED);

    assertThat(letter.mayHaveBeenApplied()).isTrue();
  }

  @BothClients
  void anAtMostOnceWriteArrivesOnceThroughAnInterceptorThatWrapsItsBody(Rig rig) throws Exception {
    rig.open(b -> b.route("/pay", r -> r.atMostOnce()));
    Client client = Clients.of(rig, "", ok -> ok.addInterceptor(ResendTest::gzip), jdk -> jdk);
    rig.api().answer(r -> r.method().equals("GET") ? Api.json(200, "{}") : dropped());
    Request pay = rig.request("POST", "/pay", "{}");

    client.send(rig.request("GET", "/warm", null));
    assertThatThrownBy(() -> client.send(pay)).isInstanceOf(IOException.class);
    client.send(rig.request("GET", "/warm", null, "Cache-Control", "no-cache"));
    rig.layover().connectivity().forceOffline(true);
    assertDead(rig, Rig.id(client.send(pay)), Reason.UNCONFIRMED);

    assertThat(writes(rig)).hasSize(2);
  }

  private static okhttp3.Response gzip(okhttp3.Interceptor.Chain chain) throws IOException {
    okhttp3.Request request = chain.request();
    if (request.body() == null) {
      return chain.proceed(request);
    }
    okio.Buffer zipped = new okio.Buffer();
    try (okio.BufferedSink sink = okio.Okio.buffer(new okio.GzipSink(zipped))) {
      request.body().writeTo(sink);
    }
    var body = okhttp3.RequestBody.create(zipped.readByteString(), null);
    return chain.proceed(
        request.newBuilder().header("Content-Encoding", "gzip").post(body).build());
  }

  @BothClients
  void anAtMostOnceWriteIsDeliveredAfterTheServerClosedAnIdleConnection(Rig rig) throws Exception {
    AtomicInteger closed = new AtomicInteger();
    try (RawServer server =
        new RawServer(
            peer -> {
              peer.readHead();
              peer.write("HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n");
              peer.socket().close();
              closed.incrementAndGet();
            })) {
      rig.start(b -> b.route("/pay", r -> r.atMostOnce()));
      Request pay = Request.of("POST", server.url("/pay"));
      rig.client().send(Request.of("GET", server.url("/warm")));
      // The JDK's client hears of a closed connection on a thread of its own.
      await().pollDelay(Duration.ofMillis(200)).until(() -> closed.get() == 1);
      assertThat(rig.client().send(pay).status()).isEqualTo(200);

      rig.layover().connectivity().forceOffline(true);
      String id = Rig.id(rig.client().send(pay));
      await().pollDelay(Duration.ofMillis(200)).until(() -> closed.get() == 2);
      assertDelivered(rig, id);
    }
  }

  @OnWires(Wire.OKHTTP)
  void anInterceptorThatChokesOnTheAnswerDoesNotHaveTheWriteSentAgain(Rig rig) throws Exception {
    rig.open(b -> b);
    okhttp3.Interceptor chokes =
        chain -> {
          chain.proceed(chain.request()).close();
          throw new EOFException();
        };
    Client client = Clients.of(rig, "", ok -> ok.addInterceptor(chokes), jdk -> jdk);
    answerWith(rig, Api.json(201, ""));
    Request write = rig.request("POST", "/orders", "{}");

    assertThatThrownBy(() -> client.send(write)).isInstanceOf(EOFException.class);
    assertThat(rig.layover().connectivity().isOnline()).isTrue();
    rig.layover().connectivity().forceOffline(true);
    assertDelivered(rig, Rig.id(client.send(write)));

    assertThat(writes(rig)).hasSize(2);
  }

  @OnWires(Wire.OKHTTP)
  void anInterceptorThatThrowsOnErrorsLeavesThemTheirMeaning(Rig rig) throws Exception {
    rig.open(b -> b.maxAttempts(1));
    okhttp3.Interceptor strict =
        chain -> {
          okhttp3.Response response = chain.proceed(chain.request());
          if (response.isSuccessful()) {
            return response;
          }
          response.close();
          throw new IOException("HTTP " + response.code());
        };
    Client client = Clients.of(rig, "", ok -> ok.addInterceptor(strict), jdk -> jdk);
    answerWith(rig, 500, 502, 429, 201);
    Request write = rig.request("POST", "/orders", "{}");

    assertThatThrownBy(() -> client.send(write)).hasMessage("HTTP 500");
    rig.layover().connectivity().forceOffline(true);
    assertDelivered(rig, Rig.id(client.send(write)));
  }

  @BothClients
  void aWriteIsNotSentAgainBecauseItsRedirectFailed(Rig rig) throws Exception {
    rig.open(b -> b.route("/orders", r -> r.acceptRedirects()));
    Client client = Clients.redirecting(rig);
    rig.api().answer(r -> r.method().equals("GET") ? dropped() : redirect(303, "/receipt"));
    Request write = rig.request("POST", "/orders", "{}");

    assertThatThrownBy(() -> client.send(write)).isInstanceOf(IOException.class);
    rig.layover().connectivity().forceOffline(true);
    assertDelivered(rig, Rig.id(client.send(write)));

    assertThat(writes(rig)).hasSize(2);
  }

  @BothClients
  void sendTimeoutGovernsAReplayAndNotTheClientsOwn(Rig rig) throws Exception {
    rig.timeout(Duration.ofMillis(100)).start(b -> b);
    answerWith(rig, Api.json(201, "{}").setHeadersDelay(400, TimeUnit.MILLISECONDS));

    assertDelivered(rig, queue(rig, "POST", "/orders", "{}"));

    assertThat(writes(rig)).hasSize(1);
  }
}
