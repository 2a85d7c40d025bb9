package dev.layover.outages;

import static dev.layover.adapter.Fixtures.unanswered;
import static dev.layover.outages.Scenes.awaitWrites;
import static dev.layover.outages.Scenes.check;
import static dev.layover.outages.Scenes.probing;
import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.headers;
import static dev.layover.writes.Steps.pass;
import static dev.layover.writes.Steps.paths;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.adapter.Clients;
import dev.layover.http.Response;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Client;
import dev.layover.support.EveryWire;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import okhttp3.mockwebserver.MockResponse;
import org.junit.jupiter.api.Tag;

/** The server accepts and never answers. Silence takes real time, so most of these are slow. */
class SilentLinkTest {
  private static final Duration BOUND = Duration.ofSeconds(8);

  private static Layover.Builder quick(Layover.Builder builder, Api api) {
    return probing(builder, api).probeTimeout(Duration.ofMillis(500));
  }

  private static MockResponse slow(int seconds) {
    return Api.json(201, "{}").setHeadersDelay(seconds, TimeUnit.SECONDS);
  }

  private static CompletableFuture<Response> start(Rig rig, String method, String path) {
    return rig.client().sendAsync(rig.request(method, path, method.equals("GET") ? null : "{}"));
  }

  @BothClients
  void callersOfADeadLinkGetTheirAnswersFromOneProbe(Rig rig) throws Exception {
    ManualScheduler time = ManualScheduler.threaded();
    AtomicInteger probes = new AtomicInteger();
    AtomicBoolean dead = new AtomicBoolean();
    rig.start(
        b ->
            Seams.scheduler(b, time)
                .route("/pay", r -> r.atMostOnce())
                .retryDelay(Duration.ofMinutes(1), Duration.ofMinutes(1))
                .probe(
                    () -> {
                      if (dead.get()) {
                        probes.incrementAndGet();
                        pass(new CountDownLatch(1));
                        throw new IOException();
                      }
                      return dev.layover.connectivity.Probe.Result.ONLINE;
                    }));
    rig.get("/list");
    check(rig);
    dead.set(true);
    answerWith(rig, unanswered());
    var write = start(rig, "POST", "/orders");
    var read = start(rig, "GET", "/list");
    var payment = start(rig, "POST", "/pay");
    await().until(() -> rig.api().received().size() == 4);

    await()
        .until(
            () -> {
              time.advance(Duration.ofMillis(125));
              return !rig.layover().connectivity().isOnline() || probes.get() > 1;
            });
    assertThat(probes.get()).isLessThanOrEqualTo(2);
    await()
        .until(
            () -> {
              time.advance(Duration.ofMillis(125));
              return write.isDone() && read.isDone() && payment.isDone();
            });

    Rig.id(write.get());
    assertThat(read.get().body().text()).isEqualTo("{}");
    assertThatThrownBy(payment::get).hasCauseInstanceOf(IOException.class);
  }

  @Tag("slow")
  @EveryWire
  void onDefaultsTheCallerHasIts202OrItsCopyWithinEightSeconds(Rig rig) throws Exception {
    rig.timeout(Duration.ofMinutes(5)).start(b -> probing(b, rig.api()));
    rig.get("/list");
    check(rig);
    answerWith(rig, unanswered());

    var write = start(rig, "POST", "/orders");
    var read = start(rig, "GET", "/list");
    CompletableFuture.allOf(write, read).get(BOUND.toSeconds(), TimeUnit.SECONDS);

    assertThat(read.get().body().text()).isEqualTo("{}");
    answerWith(rig, 201);
    assertDelivered(rig, Rig.id(write.get()));
    assertThat(Set.copyOf(headers(rig, "Idempotency-Key"))).hasSize(1);
  }

  @Tag("slow")
  @BothClients
  void aReplayThatAnOutageLeftBehindGoesAgainOnceTheLinkIsBack(Rig rig) throws Exception {
    rig.start(b -> quick(b, rig.api()).sendTimeout(Duration.ofMinutes(5)).maxAttempts(1));
    check(rig);
    String id = queue(rig, "POST", "/orders", "{}");
    answerWith(rig, unanswered());
    awaitWrites(rig, 2);
    assertThat(check(rig).isOnline()).isFalse();

    answerWith(rig, 201);

    assertDelivered(rig, id);
  }

  @Tag("slow")
  @BothClients
  void aSlowServerIsLeftAloneAndGetsOneRequest(Rig rig) throws Exception {
    rig.start(b -> probing(b, rig.api()).probeTimeout(Duration.ofSeconds(1)));
    for (int health : new int[] {200, 500}) {
      rig.api().answer(r -> r.path().equals("/health") ? Api.json(health, "{}") : slow(3));
      assertThat(rig.send("POST", "/" + health, "{}").status()).isEqualTo(201);
    }
    assertThat(paths(rig)).containsExactly("/200", "/500");
  }

  @Tag("slow")
  @BothClients
  void aHealthUrlThatHangsDoesNotEndTheCallsOfAWorkingApi(Rig rig) throws Exception {
    rig.api().answer(r -> r.path().equals("/health") ? unanswered() : slow(3));
    rig.start(b -> quick(b, rig.api()));
    check(rig);

    assertDelivered(rig, Rig.id(rig.send("POST", "/trial", "{}")));
    assertThat(rig.send("POST", "/live", "{}").status()).isEqualTo(201);

    assertThat(paths(rig)).containsExactly("/trial", "/live");
  }

  @Tag("slow")
  @BothClients
  void otherTrafficShowsThatTheLinkIsAlive(Rig rig) throws Exception {
    rig.start(b -> probing(b, rig.api()).probeTimeout(Duration.ofSeconds(1)));
    check(rig);
    rig.api()
        .answer(
            r ->
                switch (r.path()) {
                  case "/health" -> unanswered();
                  case "/orders" -> slow(4);
                  default -> Api.json(200, "{}").setHeader("Cache-Control", "no-store");
                });
    var write = start(rig, "POST", "/orders");

    await().until(() -> rig.get("/other").isSuccessful() && write.isDone());

    assertThat(write.get().status()).isEqualTo(201);
  }

  @Tag("slow")
  @BothClients
  void theHealthUrlsSilenceSaysLittleOfAnotherOrigin(Rig rig) throws Exception {
    Api other = rig.newApi();
    rig.start(b -> quick(b, other));
    check(rig);
    other.answer(r -> unanswered());
    answerWith(rig, slow(3));

    var write = start(rig, "POST", "/orders");
    await().until(() -> writes(rig).size() == 1);
    check(rig);

    assertThat(write.get().status()).isEqualTo(201);
  }

  @Tag("slow")
  @BothClients
  void withNoProbeAndNoTimeOutSendTimeoutEndsTheWait(Rig rig) throws Exception {
    Layover layover = rig.open(b -> b.sendTimeout(Duration.ofSeconds(2)).startPaused());
    answerWith(rig, unanswered());
    if (rig.wire().isOkHttp()) {
      Client client = Clients.of(rig, "", ok -> ok.readTimeout(Duration.ZERO), jdk -> jdk);
      Rig.id(client.sendAsync(rig.request("PUT", "/a", "{}")).get(30, TimeUnit.SECONDS));
    } else {
      var put =
          HttpRequest.newBuilder(URI.create(rig.api().url("/a")))
              .PUT(HttpRequest.BodyPublishers.ofString("{}"));
      LayoverHttpClient.wrap(layover, rig.jdk().build())
          .sendAsync(put.build(), HttpResponse.BodyHandlers.discarding())
          .get(30, TimeUnit.SECONDS);
    }
    assertThat(layover.outbox().size()).isEqualTo(1);
  }

  @Tag("slow")
  @BothClients
  void aTimeOutOfTheCallersOwnIsNotShortened(Rig rig) throws Exception {
    rig.start(b -> b.sendTimeout(Duration.ofSeconds(1)));
    answerWith(rig, slow(3));

    assertThat(rig.send("POST", "/orders", "{}").status()).isEqualTo(201);
  }

  @BothClients
  void silenceBeforeACancelIsAnOutageAndAPromptCancelIsNot(Rig rig) throws Exception {
    ManualScheduler time = ManualScheduler.threaded();
    rig.start(b -> Seams.scheduler(b, time).retryDelay(Duration.ofHours(1), Duration.ofHours(1)));
    answerWith(rig, unanswered());
    var hasty = start(rig, "POST", "/a");
    await().until(() -> writes(rig).size() == 1);
    hasty.cancel(true);
    var patient = start(rig, "POST", "/b");
    await().until(() -> writes(rig).size() == 2);
    assertThat(rig.layover().connectivity().isOnline()).isTrue();
    for (int sweeps = 0; sweeps < 8; sweeps++) {
      await().until(() -> time.pending().contains(Duration.ofMillis(250)));
      time.advance(Duration.ofMillis(250));
    }

    patient.cancel(true);

    await().until(() -> !rig.layover().connectivity().isOnline());
    Rig.id(rig.send("POST", "/c", "{}"));
    assertThat(rig.layover().outbox().size()).isEqualTo(1);
  }

  @BothClients
  void aLongPollThatTimesOutIsNoOutageButTwoOtherSilentReadsAre(Rig rig) throws Exception {
    rig.timeout(Duration.ofMillis(200));
    rig.start(b -> b.retryDelay(Duration.ofHours(1), Duration.ofHours(1)));
    rig.api().answer(r -> r.method().equals("GET") ? unanswered() : Api.json(201, "{}"));
    for (String path : List.of("/poll?since=1", "/poll?since=2")) {
      assertThatThrownBy(() -> rig.get(path)).isInstanceOf(IOException.class);
      assertThat(rig.layover().connectivity().isOnline()).isTrue();
    }

    assertThatThrownBy(() -> rig.get("/list")).isInstanceOf(IOException.class);

    assertThat(rig.layover().connectivity().isOnline()).isFalse();
    Client patient = rig.timeout(Duration.ofSeconds(30)).newClient("patient");
    assertThat(patient.send(rig.request("POST", "/orders", "{}")).status()).isEqualTo(201);
    assertThat(rig.layover().connectivity().isOnline()).isTrue();
  }
}
