package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.awaitLanes;
import static dev.layover.writes.Steps.flush;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.lanes;
import static dev.layover.writes.Steps.pass;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.replay;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.connectivity.ConnectivityStatus.Reason;
import dev.layover.connectivity.Probe;
import dev.layover.http.Request;
import dev.layover.outbox.Backoff;
import dev.layover.outbox.LaneStatus.State;
import dev.layover.outbox.Outcome;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.io.InterruptedIOException;
import java.net.ConnectException;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import okhttp3.mockwebserver.MockResponse;

class ConnectivityTest {
  private static final MockResponse PORTAL_PAGE =
      new MockResponse()
          .setHeader("Content-Type", "text/html")
          .setBody("<!DOCTYPE html><html>Log in</html>");

  private final Heard heard = new Heard();
  private final ManualScheduler time = ManualScheduler.threaded();

  private static Layover.Builder probing(Layover.Builder builder, Api api) {
    return builder.healthUrl(URI.create(api.url("/health")));
  }

  private static ConnectivityStatus check(Rig rig) throws Exception {
    return rig.layover().connectivity().checkNow().get(30, TimeUnit.SECONDS);
  }

  @BothClients
  void statusFollowsTheProbeAndKeepsTheTimes(Rig rig) throws Exception {
    Layover layover =
        rig.open(b -> probing(Seams.scheduler(b, time), rig.api()).addListener(heard));
    assertThat(layover.connectivity().status().reason()).isEqualTo(Reason.ASSUMED);
    rig.newClient("");
    assertThat(check(rig).reason()).isEqualTo(Reason.REACHABLE);
    assertThat(check(rig).lastOffline()).isEmpty();

    rig.api().stop();
    Instant wentOffline = Instant.ofEpochMilli(time.currentTimeMillis());
    assertThat(check(rig).reason()).isEqualTo(Reason.PROBE_FAILED);
    time.jumpWallClock(Duration.ofHours(1));
    assertThat(check(rig).lastOnline()).contains(wentOffline);
    assertThat(check(rig).detail()).contains("ConnectException");

    rig.api().start();
    assertThat(check(rig).lastOffline()).contains(wentOffline.plusSeconds(3600));
    layover.connectivity().forceOffline(true);
    assertThat(layover.connectivity().isOnline()).isFalse();
    heard.await("offline PROBE_FAILED", "online", "offline FORCED");
  }

  @BothClients
  void theProbeBacksOffOfflineUpToItsInterval(Rig rig) throws Exception {
    ManualScheduler stepped = ManualScheduler.stepped();
    List<Long> probedAt = new ArrayList<>();
    rig.open(
        b ->
            Seams.scheduler(b, stepped)
                .retryDelay(Backoff.linear(Duration.ofSeconds(4), Duration.ofMinutes(5)))
                .probe(
                    () -> {
                      probedAt.add(TimeUnit.NANOSECONDS.toSeconds(stepped.nanoTime()));
                      return probedAt.size() < 3 ? Probe.Result.ONLINE : Probe.Result.OFFLINE;
                    }));
    stepped.advance(Duration.ofSeconds(55));
    assertThat(probedAt).containsExactly(0L, 10L, 20L, 24L, 32L, 42L, 52L);
  }

  @BothClients
  void aProbeOfYourOwnIsCutOffAtTheTimeout(Rig rig) throws Exception {
    rig.open(
        b ->
            b.probeTimeout(Duration.ofMillis(20))
                .probe(
                    () -> {
                      pass(new CountDownLatch(1));
                      throw new InterruptedIOException();
                    }));
    assertThat(check(rig).reason()).isEqualTo(Reason.PROBE_FAILED);
  }

  @BothClients
  void aProbeThatPassesAgainEndsTheWaitAtOnce(Rig rig) throws Exception {
    rig.start(b -> probing(Seams.scheduler(b, time), rig.api()));
    check(rig);
    rig.api().stop();
    String id = Rig.id(rig.send("POST", "/a", "{}"));
    assertThat(check(rig).isOnline()).isFalse();
    awaitLanes(rig, State.OFFLINE);
    rig.api().start();
    check(rig);
    assertDelivered(rig, id);
  }

  @BothClients
  void aBrokenHealthUrlDoesNotStrandAWorkingApi(Rig rig) throws Exception {
    rig.api().answer(request -> Api.json(request.path().equals("/health") ? 500 : 201, "{}"));
    rig.start(b -> probing(b, rig.api()));
    assertThat(check(rig).isOnline()).isFalse();
    String id = Rig.id(rig.send("POST", "/a", "{}"));
    assertThat(rig.layover().outbox().outcome(id).get().kind()).isEqualTo(Outcome.Kind.DELIVERED);
    assertThat(check(rig).isOnline()).isTrue();
    assertThat(rig.send("POST", "/a", "{}").status()).isEqualTo(201);
  }

  @BothClients
  void aPassingProbeDoesNotHideAnOriginThatIsDown(Rig rig) throws Exception {
    Api other = rig.newApi();
    rig.start(b -> probing(Seams.scheduler(b, time), other));
    rig.api().stop();
    String id = Rig.id(rig.send("POST", "/a", "{}"));
    Request toOther = rig.request("POST", "/", "{}").withUrl(other.url("/b"));
    assertThat(rig.client().send(toOther).status()).isEqualTo(200);

    assertThat(check(rig).origins())
        .isEqualTo(
            Map.of(rig.api().origin(), Reason.UNREACHABLE, other.origin(), Reason.REACHABLE));
    assertThat(rig.layover().connectivity().isOnline()).isTrue();
    rig.api().start();
    assertThat(flush(rig).delivered()).isEqualTo(1);
    assertDelivered(rig, id);
  }

  @BothClients
  void portalsAreToldFromServers(Rig rig) throws Exception {
    rig.start(b -> probing(b, rig.api()));
    String away = rig.newApi().url("/welcome");
    for (MockResponse portal :
        List.of(PORTAL_PAGE, Api.json(511, ""), Api.json(302, "").setHeader("Location", away))) {
      answerWith(rig, portal);
      assertThat(check(rig).reason()).isEqualTo(Reason.CAPTIVE_PORTAL);
      answerWith(rig, new MockResponse().setHeader("Content-Type", "text/html").setBody("OK"));
      assertThat(check(rig).reason()).isEqualTo(Reason.REACHABLE);
    }
    rig.api()
        .answer(
            r ->
                r.path().equals("/health")
                    ? Api.json(301, "").setHeader("Location", "/health/")
                    : Api.json(200, ""));
    assertThat(check(rig).reason()).isEqualTo(Reason.REACHABLE);

    rig.start(b -> b.healthUrl(URI.create(rig.api().url("/ping")), r -> r.status() == 401));
    assertThat(check(rig).reason()).isEqualTo(Reason.CAPTIVE_PORTAL);
    answerWith(rig, 401);
    assertThat(check(rig).reason()).isEqualTo(Reason.REACHABLE);
  }

  @BothClients
  void aPortalsAnswerIsNeverDelivery(Rig rig) throws Exception {
    MockResponse redirect = Api.json(302, "").setHeader("Location", rig.newApi().url("/welcome"));
    for (MockResponse portal : List.of(PORTAL_PAGE, redirect)) {
      AtomicBoolean captive = new AtomicBoolean();
      AtomicBoolean armed = new AtomicBoolean(true);
      rig.api()
          .answer(
              request -> {
                if (request.method().equals("POST") && armed.getAndSet(false)) {
                  captive.set(true);
                }
                return captive.get() ? portal : Api.json(201, "{}");
              });
      rig.start(b -> probing(b, rig.api()).maxAttempts(1));
      String replayed = queue(rig, "POST", "/a", "{}");
      goOnline(rig);
      assertThat(flush(rig).waiting()).isEqualTo(1);
      assertThat(lanes(rig).get(0).detail()).contains("captive portal");
      captive.set(false);
      assertThat(replay(rig, replayed).response().orElseThrow().status()).isEqualTo(201);

      armed.set(true);
      String live = Rig.id(rig.send("POST", "/a", "{}"));
      captive.set(false);
      assertDelivered(rig, live);
    }
  }

  @BothClients
  void aRealServersHtmlCountsOnceTheProbeRulesOutAPortal(Rig rig) throws Exception {
    rig.api()
        .answer(request -> request.path().equals("/health") ? Api.json(200, "{}") : PORTAL_PAGE);
    rig.start(b -> probing(b, rig.api()));
    String[] form = {"Content-Type", "application/x-www-form-urlencoded"};
    assertThat(rig.send("POST", "/a", "a=b", form).body().text()).contains("Log in");
    assertDelivered(rig, queue(rig, "POST", "/a", "a=b", form));
  }

  @BothClients
  void withNoProbeAWriteGoesLiveAgainOnceTheWaitIsOver(Rig rig) throws Exception {
    rig.start(b -> Seams.scheduler(b, time));
    rig.api().stop();
    assertThatThrownBy(() -> rig.get("/a")).isInstanceOf(ConnectException.class);
    assertThat(rig.layover().connectivity().status().reason()).isEqualTo(Reason.UNREACHABLE);
    rig.api().start();
    time.advance(Duration.ofSeconds(1));
    assertThat(rig.send("POST", "/a", "{}").status()).isEqualTo(200);
    assertThat(rig.layover().connectivity().isOnline()).isTrue();
  }
}
