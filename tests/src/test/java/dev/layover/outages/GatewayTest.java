package dev.layover.outages;

import static dev.layover.adapter.Fixtures.dropped;
import static dev.layover.adapter.Fixtures.redirect;
import static dev.layover.outages.Scenes.assertAllDelivered;
import static dev.layover.outages.Scenes.awaitWrites;
import static dev.layover.outages.Scenes.backlog;
import static dev.layover.outages.Scenes.check;
import static dev.layover.outages.Scenes.healthy;
import static dev.layover.outages.Scenes.page;
import static dev.layover.outages.Scenes.probing;
import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.text;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.adapter.Clients;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter.Reason;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Client;
import dev.layover.support.EveryWire;
import dev.layover.support.ManualScheduler;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import okhttp3.mockwebserver.MockResponse;
import org.junit.jupiter.api.Tag;

/** Something in front of the API answers in its place. */
class GatewayTest {
  private final ManualScheduler time = ManualScheduler.threaded();

  private static Layover.Builder hasty(Layover.Builder builder, Rig rig) {
    return probing(builder, rig.api()).retryDelay(Duration.ofMillis(1), Duration.ofMillis(4));
  }

  @BothClients
  void anErrorThatTheProbeGetsTooIsNotAboutTheWrite(Rig rig) throws Exception {
    survives(rig, List.of(page(404), Api.json(403, "{}"), page(502)));
  }

  @Tag("slow")
  @EveryWire
  void soIsAnyOtherAnswerThatAGatewayGivesToEverything(Rig rig) throws Exception {
    List<MockResponse> answers = new ArrayList<>();
    for (int status : new int[] {400, 401, 402, 403, 404, 405, 410, 421, 451, 500, 503, 530}) {
      answers.add(Api.json(status, "{}"));
      answers.add(page(status));
    }
    survives(rig, answers);
  }

  private static void survives(Rig rig, List<MockResponse> answers) throws Exception {
    for (MockResponse gateway : answers) {
      answerWith(rig, 200);
      rig.start(b -> hasty(b, rig).maxAttempts(1));
      check(rig);
      answerWith(rig, gateway);
      List<String> ids = new ArrayList<>();
      ids.add(Rig.id(rig.send("POST", "/orders", "{}", "Authorization", "Bearer a")));
      ids.add(Rig.id(rig.send("DELETE", "/orders/1", null)));

      awaitWrites(rig, 3);

      assertThat(rig.layover().outbox().size()).as(gateway.getStatus()).isEqualTo(2);
      assertThat(rig.layover().connectivity().isOnline()).isFalse();
      answerWith(rig, 200);
      assertAllDelivered(rig, ids);
    }
  }

  @BothClients
  void aBacklogSurvivesAGatewayThatWasThereFromTheStart(Rig rig) throws Exception {
    AtomicInteger serial = new AtomicInteger();
    rig.api()
        .answer(r -> Api.json(404, "No route for " + r.path() + ", id a" + serial.addAndGet(1)));
    rig.start(b -> hasty(b, rig).maxAttempts(1));
    List<String> ids = backlog(rig, 3);

    awaitWrites(rig, 5);

    assertThat(rig.layover().outbox().size()).isEqualTo(3);
    answerWith(rig, 201);
    assertAllDelivered(rig, ids);
  }

  @BothClients
  void aWrongHealthUrlHidesNoRefusal(Rig rig) throws Exception {
    for (int status : new int[] {404, 401, 403}) {
      rig.api()
          .answer(
              r ->
                  switch (r.path()) {
                    case "/good" -> Api.json(201, "{}");
                    case "/refused" -> Api.json(status, "{\"error\":\"no such customer\"}");
                    default -> Api.json(status, "{\"error\":\"unknown\"}");
                  });
      rig.start(b -> hasty(b, rig));
      check(rig);
      Reason reason = status == 401 ? Reason.UNAUTHORIZED : Reason.REJECTED;

      assertDead(rig, queue(rig, "POST", "/refused", "{}", "Authorization", "a"), reason);
      assertDelivered(rig, queue(rig, "POST", "/good", "{}"));
      assertDead(rig, queue(rig, "POST", "/alike", "{}", "Authorization", "a"), reason);
      assertThat(rig.send("POST", "/alike", "{}").status()).isEqualTo(status);
    }
  }

  @BothClients
  void aWrongHealthUrlHoldsNoWriteForEver(Rig rig) throws Exception {
    rig.api().answer(r -> Api.json(r.path().equals("/good") ? 201 : 404, "{}"));
    rig.start(b -> probing(Seams.scheduler(b, time), rig.api()));
    String refused = queue(rig, "POST", "/alike", "{}");
    String behind = queue(rig, "POST", "/good", "{}");
    goOnline(rig);

    await()
        .until(
            () -> {
              time.advance(Duration.ofSeconds(30));
              return rig.layover().deadLetters().size() > 0;
            });

    assertThat(Duration.ofNanos(time.nanoTime())).isGreaterThanOrEqualTo(Duration.ofMinutes(15));
    assertDead(rig, refused, Reason.REJECTED);
    assertDelivered(rig, behind);
  }

  @BothClients
  void theApisOwnErrorsReachTheCallerAfterOneRequest(Rig rig) throws Exception {
    rig.start(b -> probing(b, rig.api()));
    rig.get("/list");
    for (int status : new int[] {400, 403, 500, 502}) {
      healthy(rig, r -> Api.json(status, "\"no\"").setHeader("X-Trace", "7"));
      int before = rig.api().received().size();

      for (Response answer : List.of(rig.send("POST", "/orders", "{}"), rig.get("/list"))) {
        assertThat(answer.status()).isEqualTo(status);
        assertThat(answer.body().text()).isEqualTo("\"no\"");
        assertThat(answer.headers().first("X-Trace")).contains("7");
      }
      assertThat(rig.api().received().stream().skip(before).map(Request::path))
          .containsOnlyOnce("/orders", "/list");
    }
    assertThat(rig.layover().connectivity().isOnline()).isTrue();
  }

  @EveryWire
  void readsKeepTheirCopiesAndAGatewaysAnswerEndsNoOutage(Rig rig) throws Exception {
    for (MockResponse gateway : List.of(page(502), Api.json(404, "{}"), page(200))) {
      answerWith(rig, Api.json(200, "[1]"));
      rig.start(b -> hasty(b, rig));
      check(rig);
      rig.get("/list");
      answerWith(rig, gateway);

      assertThat(rig.get("/list").body().text()).as(gateway.getStatus()).isEqualTo("[1]");
      rig.get("/never-stored");

      assertThat(rig.layover().connectivity().isOnline()).isFalse();
      assertThat(rig.get("/list").body().text()).isEqualTo("[1]");
      String id = Rig.id(rig.send("POST", "/orders", "{}"));
      answerWith(rig, 200);
      check(rig);
      assertDelivered(rig, id);
    }
  }

  @EveryWire
  void aMaintenancePageIsNoDelivery(Rig rig) throws Exception {
    rig.start(b -> hasty(b, rig).maxAttempts(1));
    rig.get("/list", "Accept", "application/json");
    healthy(rig, r -> page(200));
    List<String> ids = new ArrayList<>(List.of(Rig.id(rig.send("POST", "/orders", "{}"))));
    ids.addAll(backlog(rig, 2));

    awaitWrites(rig, 4);

    assertThat(rig.layover().outbox().size()).isEqualTo(3);
    assertThat(rig.get("/list", "Accept", "application/json").body().text()).isEqualTo("{}");
    healthy(rig, r -> Api.json(201, "{}"));
    assertAllDelivered(rig, ids);
  }

  @OnWires({Wire.OKHTTP_H2, Wire.JDK_H2})
  void norIsOneThatEverythingIsRedirectedTo(Rig rig) throws Exception {
    rig.open(b -> hasty(b, rig));
    Client client = Clients.redirecting(rig);
    check(rig);
    rig.api().answer(r -> r.path().equals("/soon") ? page(200) : redirect(302, "/soon"));

    String id = Rig.id(client.send(rig.request("POST", "/orders", "{}")));
    awaitWrites(rig, 2);

    answerWith(rig, 201);
    assertDelivered(rig, id);
  }

  @BothClients
  void aPayloadThatAlwaysFailsDiesAndItsLaneMovesOn(Rig rig) throws Exception {
    for (MockResponse failure : List.of(page(502), page(503), dropped())) {
      healthy(rig, r -> text(r.body()).equals("0") ? failure : Api.json(201, "{}"));
      rig.start(b -> hasty(b, rig).maxAttempts(2));
      List<String> ids = backlog(rig, 2);

      assertThat(assertDead(rig, ids.get(0), Reason.ATTEMPTS_USED_UP).attempts()).isEqualTo(2);
      assertDelivered(rig, ids.get(1));
    }
  }

  @BothClients
  void ifTheNextWriteFailsAlikeItIsAnOutageAfterAll(Rig rig) throws Exception {
    healthy(rig, r -> page(502));
    rig.start(b -> hasty(b, rig).maxAttempts(2));
    List<String> ids = backlog(rig, 4);
    assertDead(rig, ids.get(0), Reason.ATTEMPTS_USED_UP);

    awaitWrites(rig, 8);

    assertThat(rig.layover().outbox().size()).isEqualTo(3);
    answerWith(rig, 201);
    assertAllDelivered(rig, ids.subList(1, 4));
  }

  @BothClients
  void aPaymentIsNotSpentOnFindingOutWhetherAnOutageIsOver(Rig rig) throws Exception {
    rig.start(b -> hasty(b, rig).route("/pay", r -> r.atMostOnce()));
    check(rig);
    answerWith(rig, page(502));
    check(rig);
    String id = Rig.id(rig.send("POST", "/pay", "{}"));
    int requests = rig.api().received().size();

    await().until(() -> rig.api().received().size() > requests + 8);

    assertThat(writes(rig)).isEmpty();
    answerWith(rig, 201);
    assertDelivered(rig, id);
  }
}
