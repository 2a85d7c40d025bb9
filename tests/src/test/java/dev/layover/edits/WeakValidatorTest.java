package dev.layover.edits;

import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.json;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.edits.DocumentServer.Style;
import dev.layover.http.Body;
import dev.layover.outbox.Conflict;
import dev.layover.outbox.ConflictStrategy;
import dev.layover.outbox.DeadLetter;
import dev.layover.route.Route;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import okhttp3.mockwebserver.MockResponse;

class WeakValidatorTest {
  private DocumentServer server;

  private void start(Rig rig, Style style, Consumer<Route> more) throws IOException {
    server = new DocumentServer(rig, style);
    server.change("/d", "{'a':0,'b':0}");
    rig.start(b -> b.route("/d", r -> more.accept(r.ifMatchFromCache())));
    rig.get("/d", "Accept-Encoding", "gzip");
  }

  private static String edit(Rig rig, String method, String body) throws IOException {
    return queue(rig, method, "/d", json(body));
  }

  @BothClients
  void anothersEditIsMergedWithEachOfOurs(Rig rig) throws Exception {
    start(rig, Style.EXPRESS, r -> r.onConflict(ConflictStrategy.threeWayMerge()));
    edit(rig, "PUT", "{'a':1,'b':0,'updatedAt':1}");
    edit(rig, "PUT", "{'a':2,'b':0}");
    String last = edit(rig, "PATCH", "{'a':3,'b':0}");
    server.change("/d", "{'b':9}");
    rig.restart();

    assertDelivered(rig, last);
    assertThat(rig.layover().deadLetters().size()).isZero();
    assertThat(server.get("/d")).isEqualTo("{'a':3,'b':9}");
  }

  @BothClients
  void ourOwnEditsNeverConflictLiveOrReplayed(Rig rig) throws Exception {
    for (Style style : List.of(Style.EXPRESS, Style.SILENT)) {
      start(rig, style, r -> {});
      assertThat(rig.send("PUT", "/d", json("{'a':1}")).status()).isIn(200, 204);
      assertThat(rig.send("PATCH", "/d", json("{'c':1}")).status()).isIn(200, 204);
      edit(rig, "PATCH", "{'a':2}");
      edit(rig, "PUT", "{'a':3}");
      queue(rig, "DELETE", "/d", null);

      assertDelivered(rig, edit(rig, "PUT", "{'a':4}"));
      assertThat(rig.layover().deadLetters().size()).isZero();
      assertThat(server.get("/d")).isEqualTo("{'a':4}");
    }
  }

  @BothClients
  void withNoValidatorAChangeIsALetterThatAPersonSettles(Rig rig) throws Exception {
    start(rig, Style.SILENT, r -> {});
    String id = edit(rig, "PUT", "{'a':1,'b':0}");
    server.change("/d", "{'a':2}");

    Conflict conflict = assertDead(rig, id, DeadLetter.Reason.CONFLICT).conflict().orElseThrow();
    assertThat(conflict.theirs().orElseThrow().body().text()).contains(json("'a':2"));
    rig.layover().deadLetters().retry(id);
    assertDead(rig, id, DeadLetter.Reason.CONFLICT);
    assertThat(writes(rig)).isEmpty();
    rig.layover().deadLetters().retry(id, r -> r.withBody(Body.of(json("{'a':3}"))));
    assertDelivered(rig, id);
    assertThat(server.get("/d")).isEqualTo("{'a':3,'b':0}");
  }

  @BothClients
  void aLiveWriteIsRefusedUntilItsCallerHasReadTheChange(Rig rig) throws Exception {
    List<Consumer<Route>> ways =
        List.of(r -> {}, Route::storeFirst, r -> r.answerWithin(Duration.ofSeconds(25)));
    for (Consumer<Route> way : ways) {
      start(rig, Style.EXPRESS, way);
      server.change("/d", "{'b':9}");

      assertThat(rig.send("PUT", "/d", json("{'a':1,'b':0}")).status()).isEqualTo(412);
      assertThat(rig.send("DELETE", "/d", null).status()).isEqualTo(412);
      assertThat(server.get("/d")).isEqualTo("{'a':0,'b':9}");
      rig.get("/d");
      assertThat(rig.send("PUT", "/d", json("{'a':1,'b':9}")).status()).isEqualTo(200);
      assertThat(rig.layover().outbox().size()).isZero();
    }
  }

  @BothClients
  void whatAnotherDeletedIsNotBroughtBack(Rig rig) throws Exception {
    start(rig, Style.EXPRESS, r -> {});
    String id = edit(rig, "PUT", "{'a':1}");
    server.remove("/d");

    assertDead(rig, id, DeadLetter.Reason.CONFLICT);
    assertThat(server.get("/d")).isNull();
  }

  @BothClients
  void aFailedLookSendsNothingAndSpendsNoSingleTry(Rig rig) throws Exception {
    start(rig, Style.EXPRESS, Route::atMostOnce);
    List<MockResponse> failures =
        List.of(
            Api.json(500, ""),
            Api.json(504, ""),
            Api.json(500, ""),
            Api.json(200, "not the resource"));
    AtomicInteger looks = new AtomicInteger();
    rig.api()
        .answer(
            request ->
                looks.get() < failures.size()
                    ? failures.get(looks.getAndIncrement())
                    : server.handle(request));

    assertDelivered(rig, Rig.id(rig.send("PATCH", "/d", json("{'a':1}"))));
    assertThat(writes(rig)).hasSize(1);
    assertThat(server.get("/d")).isEqualTo("{'a':1,'b':0}");
  }

  @BothClients
  void aLostAnswerIsNoConflict(Rig rig) throws Exception {
    start(rig, Style.EXPRESS, r -> {});
    rig.api()
        .answer(
            request -> {
              MockResponse response = server.handle(request);
              return request.method().equals("PUT") && writes(rig).size() == 1
                  ? Api.json(504, "")
                  : response;
            });
    edit(rig, "PUT", "{'a':1}");

    assertDelivered(rig, edit(rig, "PUT", "{'a':2}"));
    assertThat(rig.layover().deadLetters().size()).isZero();
  }
}
