package dev.layover.writes;

import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.headers;
import static dev.layover.writes.Steps.json;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.replay;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Body;
import dev.layover.outbox.Conflict;
import dev.layover.outbox.ConflictStrategy;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DeadLetter.Reason;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.Resolution;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;

class ConflictTest {
  private final Heard heard = new Heard();
  private TodoServer server;

  /** Starts with todo 1 in the cache. */
  private void start(Rig rig, ConflictStrategy strategy) throws IOException {
    server = new TodoServer(rig);
    server.set("1", "{'a':0,'b':0}");
    rig.start(
        b ->
            b.addListener(heard)
                .startPaused()
                .route("/todos/*", r -> r.ifMatchFromCache().onConflict(strategy)));
    rig.get("/todos/1");
  }

  private static String edit(Rig rig, String method, String body) throws IOException {
    return queue(rig, method, "/todos/1", json(body));
  }

  private static void restartAndResume(Rig rig) throws IOException {
    rig.restart().outbox().resume();
  }

  @BothClients
  void byDefaultAPersonSettlesItFromAllThreeVersions(Rig rig) throws Exception {
    start(rig, ConflictStrategy.deadLetter());
    String id = edit(rig, "PUT", "{'a':1,'b':0}");
    server.set("1", "{'a':2,'b':0}");
    restartAndResume(rig);
    assertDead(rig, id, Reason.CONFLICT);

    restartAndResume(rig);
    Conflict conflict = rig.layover().deadLetters().get(id).orElseThrow().conflict().orElseThrow();
    assertThat(conflict.base().orElseThrow().text()).isEqualTo(json("{'a':0,'b':0}"));
    assertThat(conflict.ours().body().text()).isEqualTo(json("{'a':1,'b':0}"));
    assertThat(conflict.theirs().orElseThrow().body().text()).isEqualTo(json("{'a':2,'b':0}"));
    rig.layover().deadLetters().retry(id, request -> request.withBody(Body.of(json("{'a':3}"))));
    assertDelivered(rig, id);
    assertThat(server.get("1")).isEqualTo("{'a':3}");
  }

  @BothClients
  void theClientCanWin(Rig rig) throws Exception {
    start(rig, ConflictStrategy.clientWins());
    String id = edit(rig, "PUT", "{'a':1}");
    server.set("1", "{'b':2}");
    restartAndResume(rig);
    assertDelivered(rig, id);
    assertThat(server.get("1")).isEqualTo("{'a':1}");
    assertThat(headers(rig, "If-Match")).containsExactly("\"v1\"", "\"v2\"");
  }

  @BothClients
  void aWriteThatLosesIsReported(Rig rig) throws Exception {
    start(rig, ConflictStrategy.serverWins());
    String id = edit(rig, "PUT", "{'a':1}");
    server.set("1", "{'b':2}");
    restartAndResume(rig);
    assertThat(replay(rig, id).kind()).isEqualTo(Outcome.Kind.CONFLICT_LOST);
    heard.await(json("CONFLICT_LOST {'a':1}"));
    assertThat(server.get("1")).isEqualTo("{'b':2}");
  }

  @BothClients
  void theLaterEditWinsWhateverTheClocksSay(Rig rig) throws Exception {
    start(rig, ConflictStrategy.lastWriteWins());
    server.skew(Duration.ofHours(5));
    server.set("1", "{'theirs':'earlier'}", Duration.ofMinutes(-10));
    edit(rig, "PUT", "{'ours':1}");
    String second = edit(rig, "PUT", "{'ours':2}");
    restartAndResume(rig);
    assertDelivered(rig, second);
    assertThat(server.get("1")).isEqualTo("{'ours':2}");

    rig.get("/todos/1");
    String lost = edit(rig, "PUT", "{'ours':3}");
    server.skew(Duration.ofHours(-5));
    server.set("1", "{'theirs':'later'}", Duration.ofMinutes(10));
    assertThat(replay(rig, lost).kind()).isEqualTo(Outcome.Kind.CONFLICT_LOST);
  }

  @BothClients
  void aShallowMergeKeepsNumbersAndOrderExact(Rig rig) throws Exception {
    start(rig, ConflictStrategy.shallowMerge());
    String id = edit(rig, "PUT", "{'price':1.10,'a':{'x':1}}");
    server.set("1", "{'z':12345678901234567890123,'a':{'y':1},'e':1E+400}");
    restartAndResume(rig);
    assertDelivered(rig, id);
    assertThat(server.get("1"))
        .isEqualTo("{'z':12345678901234567890123,'a':{'x':1},'e':1E+400,'price':1.10}");
  }

  @BothClients
  void successiveEditsEachMergeWithTheOthersChangeAndNotWithEachOther(Rig rig) throws Exception {
    start(rig, ConflictStrategy.threeWayMerge());
    edit(rig, "PUT", "{'a':1,'b':0}");
    edit(rig, "PUT", "{'a':2,'b':0}");
    String last = edit(rig, "PATCH", "{'a':3,'b':0}");
    server.set("1", "{'a':0,'b':9}");
    restartAndResume(rig);
    assertDelivered(rig, last);
    assertThat(rig.layover().deadLetters().size()).isZero();
    assertThat(server.get("1")).isEqualTo("{'a':3,'b':9}");
    assertThat(headers(rig, "Idempotency-Key").subList(4, 6))
        .doesNotHaveDuplicates()
        .doesNotContain("");
  }

  @BothClients
  void whatCannotBeMergedSaysWhy(Rig rig) throws Exception {
    start(rig, ConflictStrategy.threeWayMerge());
    server.set("1", "{'a':2,'b':0}");
    rig.layover().outbox().resume();
    Map<String, String> reasons =
        Map.of(
            "{'a':1,'b':0}",
            "both sides changed /a",
            "<todo/>",
            "our version is not JSON",
            "[".repeat(65) + "]".repeat(65),
            "deeper than 64",
            "'" + "x".repeat(1 << 20) + "'",
            "larger than 1 MiB");
    for (Map.Entry<String, String> body : reasons.entrySet()) {
      DeadLetter letter = assertDead(rig, edit(rig, "PUT", body.getKey()), Reason.CONFLICT);
      assertThat(letter.lastError()).contains(body.getValue());
      assertThat(letter.request().body().text()).isEqualTo(json(body.getKey()));
    }
  }

  @BothClients
  void roundsAreBounded(Rig rig) throws Exception {
    start(
        rig,
        conflict -> {
          server.set("1", "{'moved':true}");
          return new Resolution.Send(conflict.ours().withBody(Body.of("{}")));
        });
    String id = edit(rig, "PUT", "{'a':1}");
    server.set("1", "{}");
    restartAndResume(rig);
    assertThat(assertDead(rig, id, Reason.CONFLICT).lastError()).contains("3 rounds");
    assertThat(writes(rig)).hasSize(4);
  }

  @BothClients
  void thePreconditionAdvancesFromOurOwnDeliveriesAlone(Rig rig) throws Exception {
    start(rig, ConflictStrategy.deadLetter());
    assertThat(rig.send("PUT", "/todos/1", json("{'a':'live'}")).status()).isEqualTo(200);
    edit(rig, "PUT", "{'a':1}");
    String second = edit(rig, "PATCH", "{'b':2}");
    restartAndResume(rig);
    assertDelivered(rig, second);

    rig.restart();
    String third = edit(rig, "PUT", "{'a':3}");
    server.set("1", "{'other':true}");
    goOnline(rig);
    rig.get("/todos/1");
    rig.layover().outbox().resume();
    assertDead(rig, third, Reason.CONFLICT);
    assertThat(headers(rig, "If-Match")).containsExactly("\"v1\"", "\"v2\"", "\"v3\"", "\"v4\"");
  }

  @BothClients
  void aLostAnswerDoesNotMakeAnEditConflictWithItself(Rig rig) throws Exception {
    start(rig, ConflictStrategy.serverWins());
    AtomicBoolean lose = new AtomicBoolean(true);
    rig.api()
        .answer(
            request -> {
              var response = server.handle(request);
              return lose.getAndSet(false) ? Api.json(504, "") : response;
            });
    String first = edit(rig, "PUT", "{'a':1}");
    String second = edit(rig, "PUT", "{'a':2}");
    restartAndResume(rig);
    assertDelivered(rig, first);
    assertDelivered(rig, second);
    assertThat(server.get("1")).isEqualTo("{'a':2}");
  }

  @BothClients
  void anUnchangedWriteThatMayHaveBeenAppliedKeepsItsKey(Rig rig) throws Exception {
    rig.start(b -> b.route("/**", r -> r.onConflict(ConflictStrategy.clientWins())));
    Steps.answerWith(rig, 504, 409, 409, 409, 409, 201);
    assertDelivered(rig, queue(rig, "POST", "/orders", "{}"));
    assertThat(Set.copyOf(headers(rig, "Idempotency-Key"))).hasSize(1);
  }

  @BothClients
  void aWeakEtagIsNotSent(Rig rig) throws Exception {
    rig.start(b -> b.route("/**", r -> r.ifMatchFromCache()));
    Steps.answerWith(rig, Api.json(200, "{}").setHeader("ETag", "W/\"1\""));
    rig.get("/a");
    rig.send("PUT", "/a", "{}");
    assertThat(headers(rig, "If-Match")).containsExactly("");
  }
}
