package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.awaitLanes;
import static dev.layover.writes.Steps.bodies;
import static dev.layover.writes.Steps.flush;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.headers;
import static dev.layover.writes.Steps.lanes;
import static dev.layover.writes.Steps.paths;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Seams;
import dev.layover.connectivity.Probe;
import dev.layover.http.Response;
import dev.layover.outbox.Backoff;
import dev.layover.outbox.Classifier;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DeadLetter.Reason;
import dev.layover.outbox.DrainResult;
import dev.layover.outbox.LaneStatus.State;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;

class ReplayTableTest {
  private static final MockResponse DROP =
      new MockResponse().setSocketPolicy(SocketPolicy.DISCONNECT_AFTER_REQUEST);
  private static final MockResponse SILENCE =
      new MockResponse().setSocketPolicy(SocketPolicy.NO_RESPONSE);

  private final Heard heard = new Heard();
  private final ManualScheduler time = ManualScheduler.threaded();

  private static MockResponse redirect(int status, String location) {
    return new MockResponse().setResponseCode(status).setHeader("Location", location);
  }

  @BothClients
  void aRefusedWriteIsADeadLetterAndItsLaneMovesOn(Rig rig) throws Exception {
    rig.start();
    answerWith(
        rig, Api.json(422, "{\"error\":1}").setHeader("Set-Cookie", "a=b"), Api.json(201, "{}"));
    String refused = queue(rig, "POST", "/a", "bad", "Authorization", "secret");
    assertDelivered(rig, queue(rig, "POST", "/b", "good"));

    rig.restart();
    DeadLetter letter = assertDead(rig, refused, Reason.REJECTED);
    assertThat(letter.request().body().text()).isEqualTo("bad");
    assertThat(letter.request().headers().has("Authorization")).isFalse();
    assertThat(letter.mayHaveBeenApplied()).isFalse();
    Response last = letter.lastResponse().orElseThrow();
    assertThat(last.body().text()).isEqualTo("{\"error\":1}");
    assertThat(last.headers().has("Set-Cookie")).isFalse();
  }

  @BothClients
  void serverErrorsCostAttemptsAndKeepTheKey(Rig rig) throws Exception {
    rig.start(b -> b.maxAttempts(3).route("/once", r -> r.maxAttempts(1)));
    answerWith(rig, 500, 425, 501);
    assertThat(assertDead(rig, queue(rig, "POST", "/a", "{}"), Reason.ATTEMPTS_USED_UP).attempts())
        .isEqualTo(3);
    assertThat(headers(rig, "Idempotency-Key"))
        .hasSize(3)
        .containsOnly(headers(rig, "Idempotency-Key").get(0));
    answerWith(rig, 408);
    assertThat(
            assertDead(rig, queue(rig, "POST", "/once", "{}"), Reason.ATTEMPTS_USED_UP).attempts())
        .isEqualTo(1);
  }

  @BothClients
  void anOutageCostsNoAttempt(Rig rig) throws Exception {
    rig.start(
        b -> b.maxAttempts(1).retryDelay(Backoff.fixed(Duration.ofMillis(2))).addListener(heard));
    rig.api().stop();
    String id = Rig.id(rig.send("POST", "/a", "{}"));
    heard.awaitRetries(3);
    answerWith(
        rig,
        Api.json(511, ""),
        Api.json(502, ""),
        Api.json(503, ""),
        DROP,
        Api.json(504, ""),
        Api.json(429, ""),
        Api.json(429, ""),
        Api.json(200, ""));
    rig.api().start();
    assertDelivered(rig, id);
    assertThat(writes(rig)).hasSize(8);
  }

  @BothClients
  void a503CostsAnAttemptOnceOtherRequestsSucceed(Rig rig) throws Exception {
    rig.start(
        b ->
            Seams.scheduler(b, time)
                .maxAttempts(1)
                .healthUrl(URI.create(rig.api().url("/health"))));
    rig.api().answer(request -> Api.json(request.method().equals("GET") ? 200 : 503, "{}"));
    String id = queue(rig, "POST", "/poison", "{}");
    goOnline(rig);
    for (int i = 0; i < 2; i++) {
      rig.layover().connectivity().checkNow().get();
      assertThat(flush(rig).waiting()).isEqualTo(1);
    }
    rig.get("/fine");
    DrainResult early = flush(rig);
    assertThat(early.waiting()).isEqualTo(1);
    time.advance(early.nextDue().orElseThrow());
    assertDead(rig, id, Reason.ATTEMPTS_USED_UP);
  }

  @BothClients
  void waitsFollowTheBackoffAndRetryAfterUpToItsCap(Rig rig) throws Exception {
    rig.start(
        b ->
            Seams.scheduler(b, time)
                .retryDelay(Backoff.linear(Duration.ofSeconds(1), Duration.ofMinutes(1)))
                .maxRetryAfter(Duration.ofMinutes(10))
                .addListener(heard));
    answerWith(
        rig,
        Api.json(500, ""),
        Api.json(500, "").setHeader("Retry-After", "soon"),
        Api.json(503, "").setHeader("Retry-After", "90"),
        Api.json(500, "")
            .setHeader("Date", "Mon, 01 Jan 2001 00:00:00 GMT")
            .setHeader("Retry-After", "Mon, 01 Jan 2001 00:02:00 GMT"),
        Api.json(429, "").setHeader("Retry-After", "99999999999999999999"),
        Api.json(200, ""));
    String id = queue(rig, "POST", "/a", "{}");
    goOnline(rig);
    for (int tries = 1; tries <= 5; tries++) {
      heard.awaitRetries(tries);
      Duration delay = heard.delays.get(tries - 1);
      await()
          .until(() -> time.pending().stream().anyMatch(w -> w.minus(delay).abs().toMillis() <= 2));
      time.jumpWallClock(Duration.ofDays(-400));
      time.advance(delay.minusMillis(10));
      assertThat(lanes(rig).get(0).state())
          .isEqualTo(tries < 5 ? State.BACKOFF : State.RATE_LIMITED);
      assertThat(writes(rig)).hasSize(tries);
      time.advance(Duration.ofMillis(12));
    }
    assertDelivered(rig, id);
    assertThat(heard.delays)
        .extracting(Duration::toSeconds)
        .containsExactly(1L, 2L, 90L, 120L, 600L);
  }

  @BothClients
  void a429OnTwoEndpointsHoldsThatUsersLanesAlone(Rig rig) throws Exception {
    rig.start(b -> Seams.scheduler(b, time).trustUserHeader().concurrency(1));
    rig.api().answer(request -> Api.json(request.path().startsWith("/limited") ? 429 : 200, "{}"));
    queue(rig, "POST", "/limited", "{}", "Layover-User", "a", "Layover-Priority", "3");
    queue(rig, "POST", "/limited-too", "{}", "Layover-User", "a", "Layover-Priority", "2");
    queue(rig, "POST", "/same-user", "{}", "Layover-User", "a", "Layover-Priority", "1");
    assertDelivered(rig, queue(rig, "POST", "/other-user", "{}", "Layover-User", "b"));
    awaitLanes(rig, State.RATE_LIMITED, State.RATE_LIMITED, State.RATE_LIMITED);
    assertThat(paths(rig)).containsExactly("/limited", "/limited-too", "/other-user");
  }

  @BothClients
  void a404DeliversADeleteOnlyIfItMayHaveBeenSentBefore(Rig rig) throws Exception {
    rig.start();
    answerWith(rig, 404);
    assertDead(rig, queue(rig, "DELETE", "/a", null), Reason.REJECTED);
    answerWith(rig, 504, 410);
    assertDelivered(rig, queue(rig, "DELETE", "/a", null));
  }

  @BothClients
  void only307And308WithinTheOriginAreFollowed(Rig rig) throws Exception {
    Api elsewhere = rig.newApi();
    rig.start(b -> b.route("/form", r -> r.acceptRedirects()));
    answerWith(rig, redirect(307, "/b"), redirect(308, rig.api().url("/c")), Api.json(201, ""));
    assertDelivered(rig, queue(rig, "POST", "/a", "body"));
    assertThat(paths(rig)).containsExactly("/a", "/b", "/c");
    assertThat(bodies(rig)).containsOnly("body");

    for (MockResponse answer :
        List.of(
            redirect(307, elsewhere.url("/")), redirect(302, "/sign-on"), redirect(307, "/a"))) {
      answerWith(rig, answer);
      assertThat(
              assertDead(rig, queue(rig, "POST", "/a", "{}"), Reason.REDIRECTED)
                  .mayHaveBeenApplied())
          .isTrue();
    }
    answerWith(rig, redirect(308, elsewhere.url("/")));
    assertDead(rig, queue(rig, "POST", "/form", "{}"), Reason.REDIRECTED);
    assertThat(elsewhere.received()).isEmpty();
    answerWith(rig, redirect(303, "/done"));
    assertDelivered(rig, queue(rig, "POST", "/form", "{}"));
  }

  @BothClients
  void a409AfterALostAnswerIsRetriedUnchangedAFewTimes(Rig rig) throws Exception {
    rig.start();
    answerWith(rig, 504, 409, 409, 201);
    assertDelivered(rig, queue(rig, "POST", "/a", "{}"));
    assertThat(Set.copyOf(headers(rig, "Idempotency-Key"))).hasSize(1);

    answerWith(rig, 504, 409);
    assertDead(rig, queue(rig, "POST", "/b", "{}"), Reason.CONFLICT);
    answerWith(rig, 409);
    assertDead(rig, queue(rig, "POST", "/c", "{}"), Reason.CONFLICT);
    assertThat(paths(rig)).containsOnlyOnce("/c").filteredOn("/b"::equals).hasSize(5);
  }

  @BothClients
  void aPostThatTimesOutWhileTheProbePassesIsNotSentAgain(Rig rig) throws Exception {
    rig.start(b -> b.sendTimeout(Duration.ofMillis(500)).probe(() -> Probe.Result.ONLINE));
    rig.get("/warm");
    answerWith(rig, SILENCE, SILENCE, Api.json(200, ""));
    assertThat(
            assertDead(rig, queue(rig, "POST", "/a", "{}"), Reason.UNCONFIRMED)
                .mayHaveBeenApplied())
        .isTrue();
    assertDelivered(rig, queue(rig, "PUT", "/b", "{}"));
    assertThat(paths(rig)).containsExactly("/a", "/b", "/b");
  }

  @BothClients
  void withNoProbeAPostThatTimesOutIsSentOnceMore(Rig rig) throws Exception {
    rig.start(b -> b.sendTimeout(Duration.ofMillis(500)));
    rig.get("/warm");
    answerWith(rig, SILENCE);
    assertDead(rig, queue(rig, "POST", "/a", "{}"), Reason.UNCONFIRMED);
    assertThat(writes(rig)).hasSize(2);
  }

  @BothClients
  void anAtMostOnceWriteIsResentOnlyWhenTheServerSaysItDidNothing(Rig rig) throws Exception {
    rig.start(b -> b.route("/pay", r -> r.atMostOnce()));
    answerWith(rig, 429, 201);
    assertDelivered(rig, queue(rig, "POST", "/pay", "1"));
    answerWith(rig, DROP);
    assertDead(rig, queue(rig, "POST", "/pay", "2"), Reason.UNCONFIRMED);
    answerWith(rig, 502);
    assertDead(rig, queue(rig, "POST", "/pay", "3"), Reason.UNCONFIRMED);

    answerWith(rig, SILENCE);
    String cutOff = queue(rig, "POST", "/pay", "4");
    goOnline(rig);
    await().until(() -> bodies(rig).contains("4"));
    rig.restart();
    assertDead(rig, cutOff, Reason.UNCONFIRMED);
    assertThat(bodies(rig)).containsExactly("1", "1", "2", "3", "4");
  }

  @BothClients
  void aWritePastItsMaximumAgeIsNotSent(Rig rig) throws Exception {
    rig.start(
        b -> Seams.scheduler(b, time).route("/quote", r -> r.expireAfter(Duration.ofHours(1))));
    String id = queue(rig, "POST", "/quote", "{}");
    time.advance(Duration.ofMinutes(61));
    assertDead(rig, id, Reason.EXPIRED);
    assertThat(writes(rig)).isEmpty();
    rig.layover().deadLetters().retry(id);
    assertDelivered(rig, id);
  }

  @BothClients
  void aClassifierSeesTheBodyAndItsFailureCostsAnAttempt(Rig rig) throws Exception {
    rig.start(
        b ->
            b.maxAttempts(2)
                .classifier(
                    (write, response, standard) ->
                        switch (response.body().text()) {
                          case "errors" -> Classifier.Verdict.REJECTED;
                          case "duplicate" -> Classifier.Verdict.DELIVERED;
                          case "bug" -> throw new IllegalStateException();
                          default -> standard;
                        }));
    answerWith(
        rig,
        Api.json(200, "errors"),
        Api.json(400, "duplicate"),
        Api.json(200, ""),
        Api.json(200, "bug"));
    assertDead(rig, queue(rig, "POST", "/a", "{}"), Reason.REJECTED);
    assertDelivered(rig, queue(rig, "POST", "/a", "{}"));
    assertDelivered(rig, queue(rig, "POST", "/a", "{}"));
    assertThat(assertDead(rig, queue(rig, "POST", "/a", "{}"), Reason.ATTEMPTS_USED_UP).lastError())
        .contains("classifier");
  }
}
