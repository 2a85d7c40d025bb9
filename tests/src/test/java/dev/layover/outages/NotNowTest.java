package dev.layover.outages;

import static dev.layover.outages.Scenes.assertAllDelivered;
import static dev.layover.outages.Scenes.backlog;
import static dev.layover.outages.Scenes.check;
import static dev.layover.outages.Scenes.page;
import static dev.layover.outages.Scenes.probing;
import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.awaitLanes;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.headers;
import static dev.layover.writes.Steps.lanes;
import static dev.layover.writes.Steps.paths;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Seams;
import dev.layover.adapter.Clients;
import dev.layover.adapter.RawServer;
import dev.layover.http.Body;
import dev.layover.outbox.Classifier.Verdict;
import dev.layover.outbox.DeadLetter.Reason;
import dev.layover.outbox.LaneStatus.State;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Client;
import dev.layover.support.EveryWire;
import dev.layover.support.ManualScheduler;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.SocketAddress;
import java.net.URI;
import java.security.KeyStore;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;
import okhttp3.mockwebserver.MockResponse;

/** Answers that mean "not now", and the options that say what an answer means. */
class NotNowTest {
  private final ManualScheduler time = ManualScheduler.threaded();

  @BothClients
  void a403ThatNamesALimitIsWaitedOut(Rig rig) throws Exception {
    rig.start(b -> Seams.scheduler(b, time).maxAttempts(1));
    for (MockResponse limit :
        List.of(
            Api.json(403, "{}").setHeader("Retry-After", "60"),
            Api.json(403, "{}")
                .setHeader("Date", "Sun, 13 Sep 2020 12:26:40 GMT")
                .setHeader("X-RateLimit-Remaining", "0")
                .setHeader("X-RateLimit-Reset", "1600000060"))) {
      answerWith(rig, Api.json(201, "{}"), limit, Api.json(201, "{}"));
      List<String> ids = backlog(rig, 2);
      goOnline(rig);

      awaitLanes(rig, State.RATE_LIMITED);
      assertThat(lanes(rig).get(0).detail()).contains("60 s");
      await().until(() -> time.pending().stream().anyMatch(wait -> wait.toSeconds() >= 59));
      time.advance(Duration.ofSeconds(61));

      assertAllDelivered(rig, ids);
    }
  }

  @BothClients
  void aLimitOnOneEndpointLetsOtherLanesTry(Rig rig) throws Exception {
    rig.start(b -> b.concurrency(1).route("/reports/*", r -> r.priority(1).unordered()));
    MockResponse daily = Api.json(429, "{}").setHeader("Retry-After", "86400");
    rig.api().answer(r -> r.path().equals("/orders") ? Api.json(201, "{}") : daily);
    for (int i = 0; i < 4; i++) {
      queue(rig, "POST", "/reports/" + i, "{}");
    }

    assertAllDelivered(rig, backlog(rig, 2));

    assertThat(rig.layover().outbox().size()).isEqualTo(4);
    assertThat(paths(rig)).containsOnlyOnce("/reports/0");
  }

  @BothClients
  void whatCdnsAndProxiesAddCostsNoAttempt(Rig rig) throws Exception {
    rig.start(b -> b.maxAttempts(1).retryDelay(Duration.ofMillis(1), Duration.ofMillis(2)));
    answerWith(rig, 420, 421, 430, 499, 509, 520, 522, 524, 529, 530, 598, 599, 201);

    assertDelivered(rig, queue(rig, "POST", "/orders", "{}"));
  }

  @BothClients
  void aRouteSaysWhatAStatusMeans(Rig rig) throws Exception {
    rig.start(
        b ->
            b.route("/**", r -> r.onStatus(409, Verdict.DELIVERED).onStatus(200, Verdict.DELIVERED))
                .route("/soon", r -> r.onStatus(404, Verdict.RETRY)));
    answerWith(rig, 404, 409);
    assertDelivered(rig, queue(rig, "POST", "/soon", "{}"));
    answerWith(rig, 404);
    assertDead(rig, queue(rig, "POST", "/other", "{}"), Reason.REJECTED);

    answerWith(rig, page(200));
    assertThat(rig.send("POST", "/other", "{}").status()).isEqualTo(200);
    assertDelivered(rig, queue(rig, "POST", "/other", "{}"));
    assertThatThrownBy(() -> rig.open(b -> b.route("/a", r -> r.onStatus(99, Verdict.RETRY))))
        .hasMessageContaining("onStatus");
  }

  @BothClients
  void aRouteNamesItsOwnIdempotencyHeader(Rig rig) throws Exception {
    rig.start(b -> b.route("/pay", r -> r.idempotencyHeader("Request-Id", false)));
    rig.send("POST", "/orders", "{}");
    answerWith(rig, 500, 422, 201);
    String id = queue(rig, "POST", "/pay", "1");
    assertDead(rig, id, Reason.REJECTED);
    rig.layover().deadLetters().retry(id, request -> request.withBody(Body.of("2")));
    await().until(() -> writes(rig).size() == 4);

    List<String> keys = headers(rig, "Request-Id");
    assertThat(keys.get(0)).isEmpty();
    assertThat(keys.get(1)).matches("[0-9a-f-]{36}").isEqualTo(keys.get(2));
    assertThat(keys.get(3)).matches("[0-9a-f-]{36}").isNotEqualTo(keys.get(2));
    assertThat(headers(rig, "Idempotency-Key").subList(1, 4)).containsOnly("");
  }

  @EveryWire
  void aProxyThatWantsCredentialsHoldsWritesAndIsNamed(Rig rig) throws Exception {
    AtomicInteger refusals = new AtomicInteger();
    try (RawServer proxy =
        new RawServer(
            peer -> {
              peer.readHead();
              peer.write("HTTP/1.1 407 Who\r\nProxy-Authenticate: Basic realm=\"a\"\r\n");
              peer.write("Connection: close\r\nContent-Length: 13\r\n\r\n<html></html>");
              refusals.incrementAndGet();
            })) {
      rig.open(b -> b.maxAttempts(1).route("/pay", r -> r.atMostOnce()));
      var address =
          new InetSocketAddress(
              InetAddress.getLoopbackAddress(), URI.create(proxy.url("/")).getPort());
      AtomicReference<Proxy> way = new AtomicReference<>(new Proxy(Proxy.Type.HTTP, address));
      ProxySelector selector = selecting(way);
      Client client =
          Clients.of(
              rig, "", ok -> ok.proxy(null).proxySelector(selector), jdk -> jdk.proxy(selector));

      String id = Rig.id(client.send(rig.request("POST", "/pay", "{}")));
      await().until(() -> refusals.get() > 3);

      String name = "proxy " + address.getHostString() + ":" + address.getPort();
      assertThat(rig.layover().connectivity().status().detail()).contains(name);
      assertThat(lanes(rig).get(0).detail()).contains(name);
      way.set(Proxy.NO_PROXY);
      assertDelivered(rig, id);
      assertThat(writes(rig)).hasSize(1);
    }
  }

  private static ProxySelector selecting(AtomicReference<Proxy> way) {
    return new ProxySelector() {
      @Override
      public List<Proxy> select(URI uri) {
        return List.of(way.get());
      }

      @Override
      public void connectFailed(URI uri, SocketAddress address, IOException failure) {}
    };
  }

  @OnWires({Wire.OKHTTP_H2, Wire.JDK_H2})
  void anEmptyTrustStoreGoesToTheCallerEvenOnceTheProbeHasMetIt(Rig rig) throws Exception {
    KeyStore empty = KeyStore.getInstance(KeyStore.getDefaultType());
    empty.load(null, null);
    var factory = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
    factory.init(empty);
    SSLContext tls = SSLContext.getInstance("TLS");
    tls.init(null, factory.getTrustManagers(), null);
    X509TrustManager trust = (X509TrustManager) factory.getTrustManagers()[0];
    rig.open(b -> probing(b, rig.api()));
    Client client =
        Clients.of(
            rig,
            "",
            ok -> ok.sslSocketFactory(tls.getSocketFactory(), trust),
            jdk -> jdk.sslContext(tls));
    check(rig);

    assertThatThrownBy(() -> client.send(rig.request("POST", "/orders", "{}")))
        .hasStackTraceContaining("trustAnchors");
    assertThat(rig.layover().outbox().size()).isZero();
  }
}
