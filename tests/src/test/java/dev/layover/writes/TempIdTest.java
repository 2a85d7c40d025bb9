package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.awaitLanes;
import static dev.layover.writes.Steps.bodies;
import static dev.layover.writes.Steps.flush;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.json;
import static dev.layover.writes.Steps.pass;
import static dev.layover.writes.Steps.paths;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.reason;
import static dev.layover.writes.Steps.writes;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.http.Body;
import dev.layover.http.Response;
import dev.layover.outbox.Backoff;
import dev.layover.outbox.DeadLetter.Reason;
import dev.layover.outbox.LaneStatus.State;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;

class TempIdTest {
  private static String create(Rig rig, String tempId, String body, String... lane)
      throws IOException {
    return queue(
        rig,
        "POST",
        "/todos",
        json(body),
        "Layover-Temp-Id",
        tempId,
        "Layover-Lane",
        lane.length == 0 ? "creates" : lane[0]);
  }

  @BothClients
  void theRealIdReplacesWholeValuesAndNothingElse(Rig rig) throws Exception {
    rig.start(Layover.Builder::startPaused);
    answerWith(rig, Api.json(201, json("{'id':'a/b c'}")));
    create(rig, "tmp-7", "{'id':'tmp-7'}");
    String uses =
        queue(
            rig,
            "PUT",
            "/todos/tmp-7/tmp-77?of=tmp-7&tmp-7=xtmp-7",
            json("{ 'p': ['tmp-7'], 'tmp-7': 'see tmp-7', 'n': 1.10 }"),
            "Layover-Priority",
            "9");
    rig.restart().outbox().resume();
    assertDelivered(rig, uses);
    assertThat(writes(rig).get(1).url())
        .endsWith("/todos/a%2Fb%20c/tmp-77?of=a%2Fb%20c&tmp-7=xtmp-7");
    assertThat(bodies(rig))
        .containsExactly(
            json("{'id':'tmp-7'}"), json("{ 'p': ['a/b c'], 'tmp-7': 'see tmp-7', 'n': 1.10 }"));

    rig.restart();
    rig.get("/todos/tmp-7");
    assertThat(rig.api().received().get(2).path()).isEqualTo("/todos/a%2Fb%20c");
    assertThat(rig.send("POST", "/live", json("['tmp-7']")).status()).isEqualTo(201);
    assertThat(rig.send("POST", "/text", "tmp-7", "Content-Type", "text/plain").status())
        .isEqualTo(201);
    assertThat(bodies(rig)).endsWith(json("['a/b c']"), "tmp-7");
  }

  @BothClients
  void theIdComesFromThePointerOrLocationOfALiveCreateToo(Rig rig) throws Exception {
    rig.start(b -> b.route("/nested", r -> r.idPointer("/data/0/key")));
    answerWith(
        rig,
        Api.json(201, json("{'id':1,'data':[{'key':9007199254740993}]}")),
        Api.json(201, "").setHeader("Location", "/todos/55?x"));
    assertThat(rig.send("POST", "/nested", "{}", "Layover-Temp-Id", "one").body().text())
        .contains("data");
    rig.send("POST", "/todos", "{}", "Layover-Temp-Id", "two");
    rig.send("DELETE", "/one/two", null);
    assertThat(paths(rig)).endsWith("/9007199254740993/55");
  }

  @BothClients
  void aWriteWaitsForItsCreateEvenOnlineInAnotherLane(Rig rig) throws Exception {
    rig.start(
        b -> b.retryDelay(Backoff.fixed(Duration.ofHours(1))).probeInterval(Duration.ofHours(1)));
    answerWith(rig, Api.json(500, ""), Api.json(201, json("{'id':5}")));
    create(rig, "tmp-1", "{}");
    goOnline(rig);
    awaitLanes(rig, State.BACKOFF);
    Response response = rig.send("DELETE", "/todos/tmp-1", null);
    assertThat(reason(response)).isEqualTo("temp-id");
    awaitLanes(rig, State.BACKOFF, State.TEMP_ID);
    assertThat(flush(rig).waiting()).isZero();
    assertThat(paths(rig)).containsExactly("/todos", "/todos", "/todos/5");
  }

  @BothClients
  void aWriteWaitsForACreateThatIsStillOnTheWire(Rig rig) throws Exception {
    rig.start();
    CountDownLatch answer = new CountDownLatch(1);
    rig.api()
        .answer(
            request -> {
              pass(answer);
              return Api.json(201, json("{'id':5}"));
            });
    var create =
        rig.client().sendAsync(rig.request("POST", "/todos", "{}", "Layover-Temp-Id", "tmp-1"));
    await().until(() -> writes(rig).size() == 1);
    var update = rig.client().sendAsync(rig.request("PUT", "/todos/tmp-1", "{}"));
    answer.countDown();
    assertThat(List.of(create.get().status(), update.get().status())).containsOnly(201);
    assertThat(paths(rig)).contains("/todos/5");
  }

  @BothClients
  void dependentsDieWithTheirCreateAndComeBackWithIt(Rig rig) throws Exception {
    rig.start();
    answerWith(rig, 422);
    String parent = create(rig, "tmp-1", "{}");
    String child = create(rig, "tmp-2", "{'parent':'tmp-1'}", "children");
    String grandchild = queue(rig, "PATCH", "/todos/tmp-2", json("{'done':true}"));
    assertDead(rig, grandchild, Reason.DEPENDENCY_FAILED);
    assertThat(assertDead(rig, child, Reason.DEPENDENCY_FAILED).lastError()).contains(parent);
    assertThat(writes(rig)).hasSize(1);

    rig.restart();
    TodoServer server = new TodoServer(rig);
    rig.layover()
        .deadLetters()
        .retry(parent, request -> request.withBody(Body.of(json("{'t':1}"))));
    assertDelivered(rig, grandchild);
    assertThat(server.get("101")).isEqualTo("{'id':101,'parent':'100','done':true}");
  }

  @BothClients
  void aTemporaryIdNeverReachesTheServerWhenItsCreateGaveNoId(Rig rig) throws Exception {
    rig.start();
    String cancelled = create(rig, "tmp-1", "{}");
    String orphan = queue(rig, "DELETE", "/todos/tmp-1", null);
    rig.layover().outbox().cancel(cancelled);
    assertDead(rig, orphan, Reason.DEPENDENCY_FAILED);
    assertDelivered(rig, create(rig, "tmp-2", "{}"));
    assertDead(rig, Rig.id(rig.send("DELETE", "/todos/tmp-2", null)), Reason.DEPENDENCY_FAILED);
    assertThat(paths(rig)).containsExactly("/todos");
  }

  @BothClients
  void anIdBelongsToItsUserAndCannotBeTakenTwice(Rig rig) throws Exception {
    AtomicReference<String> user = new AtomicReference<>("a");
    rig.start(b -> b.currentUser(user::get));
    answerWith(rig, Api.json(201, json("{'id':5}")));
    String id = create(rig, "tmp-1", "{}");
    assertThatThrownBy(() -> create(rig, "tmp-1", "{}"))
        .hasMessageContainingAll("Layover-Temp-Id", id);
    assertDelivered(rig, id);
    user.set("b");
    rig.send("DELETE", "/todos/tmp-1", null);
    assertThat(paths(rig)).endsWith("/todos/tmp-1");
  }

  @BothClients
  void aFailedLiveCreateEndsWhatItsIdUsedToMean(Rig rig) throws Exception {
    rig.start();
    answerWith(rig, Api.json(201, json("{'id':42}")), Api.json(500, ""));
    rig.send("POST", "/todos", "{}", "Layover-Temp-Id", "tmp-1");
    rig.send("POST", "/todos", "{}", "Layover-Temp-Id", "tmp-1");
    assertDead(rig, Rig.id(rig.send("DELETE", "/todos/tmp-1", null)), Reason.DEPENDENCY_FAILED);
    assertThat(paths(rig)).containsOnly("/todos");
  }

  @BothClients
  void aLetterEditedToUseALaterCreateDoesNotBlockIt(Rig rig) throws Exception {
    rig.start();
    answerWith(rig, Api.json(400, ""), Api.json(201, json("{'id':5}")));
    String letter = queue(rig, "PUT", "/todos/0", "{}", "Layover-Lane", "creates");
    assertDead(rig, letter, Reason.REJECTED);
    String create = create(rig, "tmp-1", "{}");
    rig.layover()
        .deadLetters()
        .retry(letter, request -> request.withUrl(rig.api().url("/todos/tmp-1")));
    assertDelivered(rig, create);
    rig.layover().deadLetters().retry(letter);
    assertDelivered(rig, letter);
    assertThat(paths(rig)).endsWith("/todos/5");
  }

  @BothClients
  void theIdIsFoundInAnAnswerThatTheCallerAskedToHaveCompressed(Rig rig) throws Exception {
    okio.Buffer packed = new okio.Buffer();
    try (OutputStream out = new java.util.zip.GZIPOutputStream(packed.outputStream())) {
      out.write(json("{'id':5}").getBytes(UTF_8));
    }
    rig.start();
    answerWith(rig, Api.json(201, "").setHeader("Content-Encoding", "gzip").setBody(packed));
    queue(rig, "POST", "/todos", "{}", "Layover-Temp-Id", "tmp-1", "Accept-Encoding", "gzip");
    assertDelivered(rig, queue(rig, "DELETE", "/todos/tmp-1", null));
    assertThat(paths(rig)).endsWith("/todos/5");
  }
}
