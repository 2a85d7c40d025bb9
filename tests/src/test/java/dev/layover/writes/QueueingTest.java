package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.awaitLanes;
import static dev.layover.writes.Steps.bodies;
import static dev.layover.writes.Steps.flush;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.headers;
import static dev.layover.writes.Steps.lanes;
import static dev.layover.writes.Steps.pass;
import static dev.layover.writes.Steps.paths;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.reason;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.connectivity.Probe;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.LaneStatus.State;
import dev.layover.outbox.QueuedWrite;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.EveryWire;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.io.IOException;
import java.net.ConnectException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;

class QueueingTest {
  @EveryWire
  void writesMadeInAnOutageArriveInOrderAfterARestart(Rig rig) throws Exception {
    rig.start();
    assertThat(rig.send("POST", "/orders", "0").status()).isEqualTo(200);
    rig.api().stop();
    Response first = rig.send("POST", "/orders", "1");
    assertThat(reason(first)).isEqualTo("offline");
    assertThat(first.body().text()).isEqualTo("null");
    Rig.id(rig.send("PUT", "/orders/1?at=a%20b", "2"));
    Rig.id(rig.send("POST", "/orders", "1"));
    String last = Rig.id(rig.send("DELETE", "/orders/1", null));

    rig.restart();
    assertThat(rig.layover().outbox().size()).isEqualTo(4);
    rig.api().start();

    assertDelivered(rig, last);
    assertThat(bodies(rig)).containsExactly("0", "1", "2", "1", "");
    assertThat(writes(rig).get(2).query()).isEqualTo("at=a%20b");
  }

  @BothClients
  void aRealAnswerGoesToTheCallerEvenIfItIsAnError(Rig rig) throws Exception {
    rig.start();
    for (int status : new int[] {400, 401, 409, 429, 500, 503}) {
      answerWith(rig, Api.json(status, "{}").setHeader("Layover-Queued", "forged"));
      Response response = rig.send("POST", "/orders", "{}");
      assertThat(response.status()).isEqualTo(status);
      assertThat(response.headers().has("Layover-Queued")).isFalse();
    }
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @BothClients
  void aRouteCanQueueOnAStatusAndItsRetryAfterIsKept(Rig rig) throws Exception {
    ManualScheduler time = ManualScheduler.threaded();
    rig.start(b -> Seams.scheduler(b, time).route("/**", r -> r.queueOn(503)));
    answerWith(rig, Api.json(503, "{}").setHeader("Retry-After", "30"), Api.json(201, "{}"));

    Response response = rig.send("POST", "/orders", "{}");

    assertThat(reason(response)).isEqualTo("status");
    assertThat(lanes(rig).get(0).detail()).isEqualTo("HTTP 503; next try in 30 s");
    await().until(() -> time.pending().stream().anyMatch(wait -> wait.toSeconds() >= 29));
    time.advance(Duration.ofSeconds(31));
    assertDelivered(rig, Rig.id(response));
    assertThat(Set.copyOf(headers(rig, "Idempotency-Key"))).hasSize(1);
  }

  @BothClients
  void aWriteJoinsTheBacklogOfItsOwnLaneAlone(Rig rig) throws Exception {
    rig.start(
        b ->
            b.startPaused()
                .route("/events", r -> r.unordered())
                .route("/audit", r -> r.lane("audit")));
    queue(rig, "PUT", "/name", "old");
    queue(rig, "POST", "/events", "waiting");
    goOnline(rig);

    Response newer = rig.send("PUT", "/name", "new");
    assertThat(reason(newer)).isEqualTo("backlog");
    assertThat(rig.send("POST", "/events", "unordered").status()).isEqualTo(200);
    assertThat(rig.send("POST", "/audit", "route").status()).isEqualTo(200);
    assertThat(rig.send("POST", "/x", "lane", "Layover-Lane", "x").status()).isEqualTo(200);
    assertThat(rig.send("POST", "/x", "priority", "Layover-Priority", "1").status()).isEqualTo(200);
    awaitLanes(rig, State.PAUSED, State.PAUSED);

    rig.layover().outbox().resume();
    assertDelivered(rig, Rig.id(newer));
    assertThat(bodies(rig)).containsSubsequence("priority", "old", "new");
  }

  @BothClients
  void higherPriorityDrainsFirst(Rig rig) throws Exception {
    rig.start(b -> b.concurrency(1).route("/pay", r -> r.priority(5)));
    String low = queue(rig, "POST", "/log", "{}", "Layover-Priority", "-1");
    queue(rig, "POST", "/order", "{}");
    queue(rig, "POST", "/pay", "{}");
    assertDelivered(rig, low);
    assertThat(paths(rig)).containsExactly("/pay", "/order", "/log");
  }

  @BothClients
  void lanesAndUnorderedWritesDrainSideBySideUpToTheConcurrency(Rig rig) throws Exception {
    for (boolean unordered : List.of(false, true)) {
      rig.start(b -> b.concurrency(3).route("/events", r -> r.unordered()));
      CountDownLatch threeAtOnce = new CountDownLatch(3);
      AtomicInteger now = new AtomicInteger();
      AtomicInteger most = new AtomicInteger();
      rig.api()
          .answer(
              request -> {
                most.accumulateAndGet(now.incrementAndGet(), Math::max);
                threeAtOnce.countDown();
                pass(threeAtOnce);
                now.decrementAndGet();
                return Api.json(200, "{}");
              });
      for (int i = 0; i < 12; i++) {
        queue(
            rig,
            "POST",
            unordered ? "/events" : "/x",
            "{}",
            "Layover-Lane",
            unordered ? "one" : "l" + i);
      }
      goOnline(rig);
      assertThat(flush(rig).waiting()).isZero();
      assertThat(most).hasValue(3);
    }
  }

  @BothClients
  void postAndPatchGetAKeyUnlessTheCallerSetOne(Rig rig) throws Exception {
    rig.start();
    rig.send("POST", "/a", "{}");
    rig.send("PATCH", "/a", "{}");
    rig.send("PUT", "/a", "{}");
    rig.send("POST", "/a", "{}", "idempotency-key", "mine");
    List<String> keys = headers(rig, "Idempotency-Key");
    assertThat(keys.subList(0, 2))
        .doesNotHaveDuplicates()
        .allMatch(k -> k.matches("\"[0-9a-f-]{36}\""));
    assertThat(keys).endsWith("", "mine");

    rig.start(b -> b.idempotencyHeader("Request-Id", false));
    rig.send("POST", "/a", "{}");
    assertThat(headers(rig, "Request-Id").get(4)).matches("[0-9a-f-]{36}");
    rig.start(Layover.Builder::noIdempotencyHeader);
    rig.send("POST", "/a", "{}");
    assertThat(headers(rig, "Idempotency-Key")).endsWith("", "");
  }

  @BothClients
  void signInPathsAreKnownByWholeSegmentsInAnySpelling(Rig rig) throws Exception {
    rig.start();
    rig.api().stop();
    for (String path :
        List.of("/Login", "/a/token/", "/a/%6Cogin", "/%FF/%6Cogin", "/OAuth2/a/b", "/oauth")) {
      assertThatThrownBy(() -> rig.send("POST", path, "{}"), "%s", path)
          .isInstanceOf(ConnectException.class);
    }
    for (String path : List.of("/", "/logins", "/token/7", "/a%2Ftoken", "/oauth3/a", "/token//")) {
      assertThat(rig.send("POST", path, "{}").status()).as(path).isEqualTo(202);
    }
  }

  @BothClients
  void whatIsBypassedOrSafeIsNeverQueued(Rig rig) throws Exception {
    rig.start(b -> b.only(rig.api().url("/api/**")).route("POST /api/sessions", r -> r.bypass()));
    rig.api().stop();
    List<Request> calls = new ArrayList<>();
    for (String path :
        List.of(
            "/other", "/api/sessions", "/api/login", "/api/logout", "/api/token", "/api/oauth/x")) {
      calls.add(rig.request("POST", path, "{}"));
    }
    calls.add(rig.request("POST", "/api/x", "{}", "Layover-Bypass", "true"));
    calls.add(
        rig.request(
            "POST",
            "/api/x",
            "a=1&grant_type=password",
            "Content-Type",
            "application/x-www-form-urlencoded"));
    calls.add(rig.request("QUERY", "/api/x", "{}"));
    calls.add(rig.request("OPTIONS", "/api/x", null));
    calls.add(rig.request("HEAD", "/api/x", null));
    for (Request call : calls) {
      assertThatThrownBy(() -> rig.client().send(call), "%s", call)
          .isInstanceOf(ConnectException.class);
    }
    assertThat(rig.layover().outbox().size()).isZero();
    Rig.id(
        rig.send(
            "POST", "/api/x", "a=grant_type", "Content-Type", "application/x-www-form-urlencoded"));
  }

  @BothClients
  void aRouteCanUndoTheSignInDefaultAndSupplyTheBody(Rig rig) throws Exception {
    rig.start(
        b -> b.route("/devices/*/token", r -> r.intercept().queuedBody(w -> '"' + w.id() + '"')));
    rig.api().stop();
    Response response = rig.send("PUT", "/devices/1/token", "{}");
    assertThat(response.body().text()).isEqualTo('"' + Rig.id(response) + '"');
  }

  @BothClients
  void layoverHeadersNeverReachTheServer(Rig rig) throws Exception {
    rig.start();
    rig.send("POST", "/login", "{}", "Layover-Lane", "a");
    rig.send("POST", "/a", "{}", "Layover-Tags", "t", "Layover-Bypass", "false");
    String id = queue(rig, "POST", "/a", "{}", "Layover-Meta-Order", "17", "Layover-User", "x");
    QueuedWrite write = rig.layover().outbox().get(id).orElseThrow();
    assertThat(write.metadata()).isEqualTo(Map.of("order", "17"));
    assertThat(write.user()).isEmpty();
    assertDelivered(rig, id);
    assertThat(writes(rig))
        .hasSize(3)
        .noneMatch(r -> r.headers().toString().matches("(?i).*layover.*"));
  }

  @BothClients
  void aBadLayoverHeaderFailsTheCallAndIsNamed(Rig rig) throws Exception {
    rig.start();
    Map.of(
            "Layover-Priority",
            "high",
            "Layover-Bypass",
            "maybe",
            "Layover-Lane",
            "x".repeat(129),
            "Layover-Tags",
            "a,,b",
            "Layover-Prio",
            "1")
        .forEach(
            (name, value) ->
                assertThatThrownBy(() -> rig.send("POST", "/a", "{}", name, value))
                    .isInstanceOf(IOException.class)
                    .hasMessageContaining(name));
    assertThat(rig.api().received()).isEmpty();
  }

  @BothClients
  void aWriteWaitsForItsOwnClient(Rig rig) throws Exception {
    rig.start();
    rig.layover().connectivity().forceOffline(true);
    String id = Rig.id(rig.newClient("billing").send(rig.request("POST", "/pay", "{}")));
    rig.restart();
    assertThat(flush(rig).waiting()).isEqualTo(1);
    awaitLanes(rig, State.NO_CLIENT);
    assertThat(lanes(rig).get(0).detail()).contains("billing");
    rig.newClient("billing");
    assertDelivered(rig, id);
  }

  @BothClients
  void aPostThatMeetsASlowServerThrowsUnlessItIsIdempotent(Rig rig) throws Exception {
    rig.timeout(Duration.ofMillis(400))
        .start(
            b ->
                b.startPaused()
                    .probe(() -> Probe.Result.ONLINE)
                    .route("/safe", r -> r.idempotent()));
    rig.get("/warm");
    answerWith(rig, new MockResponse().setSocketPolicy(SocketPolicy.NO_RESPONSE));
    assertThatThrownBy(() -> rig.send("POST", "/pay", "{}")).isInstanceOf(IOException.class);
    assertThat(rig.layover().outbox().size()).isZero();
    String id = Rig.id(rig.send("POST", "/safe", "{}"));
    assertThat(rig.layover().outbox().get(id).orElseThrow().mayHaveBeenApplied()).isTrue();
  }

  @BothClients
  void anAtMostOnceWriteIsQueuedOnlyIfItCannotHaveArrived(Rig rig) throws Exception {
    rig.start(b -> b.startPaused().route("/pay", r -> r.atMostOnce()));
    rig.get("/warm");
    answerWith(rig, new MockResponse().setSocketPolicy(SocketPolicy.DISCONNECT_AFTER_REQUEST));
    assertThatThrownBy(() -> rig.send("POST", "/pay", "{}")).isInstanceOf(IOException.class);
    assertThat(writes(rig)).hasSize(1);
    rig.api().stop();
    Rig.id(rig.send("POST", "/pay", "{}"));
  }

  @BothClients
  void anAtMostOnceWriteThatWasRedirectedIsNotQueued(Rig rig) throws Exception {
    rig.start(b -> b.route("/pay", r -> r.atMostOnce().queueOn(429)));
    answerWith(rig, Api.json(303, "").setHeader("Location", "/receipt"), Api.json(429, ""));
    assertThat(rig.send("POST", "/pay", "{}").status()).isIn(303, 429);
    assertThat(rig.layover().outbox().size()).isZero();
  }
}
