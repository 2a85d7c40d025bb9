package dev.layover.postgres;

import static dev.layover.support.Api.json;
import static dev.layover.support.Rig.id;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.OutboxFullException;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedWrite;
import dev.layover.route.Route;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import javax.crypto.SecretKey;
import javax.crypto.spec.SecretKeySpec;
import javax.sql.DataSource;
import org.awaitility.Awaitility;

/** Two Layovers on one database, through the public API. */
class SharedOutboxTest extends DatabaseFixture {
  private static final SecretKey KEY = new SecretKeySpec(new byte[32], "AES");

  private Layover start(Rig rig, UnaryOperator<Layover.Builder> options) throws IOException {
    return start(rig, database.dataSource(), options);
  }

  private static Layover start(Rig rig, DataSource source, UnaryOperator<Layover.Builder> options)
      throws IOException {
    return rig.start(builder -> options.apply(builder.outboxStore(PostgresOutbox.create(source))));
  }

  private Layover startOffline(Rig rig, UnaryOperator<Layover.Builder> options) throws IOException {
    Layover layover = start(rig, options);
    layover.connectivity().forceOffline(true);
    return layover;
  }

  private Rig another(Rig rig) {
    return closeLater(new Rig(rig.wire()));
  }

  private static Outcome outcome(Layover layover, String id) throws Exception {
    return layover.outbox().outcome(id).get(60, TimeUnit.SECONDS);
  }

  private static List<String> calls(Rig rig) throws IOException {
    List<String> calls = new ArrayList<>();
    for (Request request : rig.api().received()) {
      calls.add(request.method() + " " + request.path() + " " + request.body().text());
    }
    return calls;
  }

  @BothClients
  void oneInstanceQueuesAnotherDeliversAndEitherSeesTheOutcome(Rig rig) throws Exception {
    rig.api().answer(request -> json(201, "{\"id\":7}"));
    Layover offline = startOffline(rig, builder -> builder);
    Layover online = start(another(rig), builder -> builder);

    String id = id(rig.send("POST", "/orders", "{}"));

    assertThat(outcome(offline, id).response().orElseThrow().body().text()).isEqualTo("{\"id\":7}");
    assertThat(outcome(online, id).kind()).isEqualTo(Outcome.Kind.DELIVERED);
    assertThat(calls(rig)).containsExactly("POST /orders {}");
    assertThat(rig.dir().resolve("outbox")).doesNotExist();
  }

  @BothClients
  void aLiveWriteJoinsAnotherInstancesBacklogUnlessItIsUnordered(Rig rig) throws Exception {
    UnaryOperator<Layover.Builder> options =
        builder -> builder.startPaused().route("POST /events", Route::unordered);
    startOffline(rig, options);
    Rig second = another(rig);
    Layover online = start(second, options);
    id(rig.send("PUT", "/name", "1"));
    id(rig.send("POST", "/events", "1"));

    Response ordered = second.client().send(rig.request("PUT", "/name", "2"));
    Response unordered = second.client().send(rig.request("POST", "/events", "2"));

    assertThat(ordered.headers().first("Layover-Reason")).contains("backlog");
    assertThat(unordered.status()).isEqualTo(200);
    online.outbox().resume();
    outcome(online, id(ordered));
    assertThat(calls(rig))
        .startsWith("POST /events 2")
        .containsSubsequence("PUT /name 1", "PUT /name 2");
  }

  @BothClients
  void oneInstanceMovesAnOriginAndAnotherOvertakesALetter(Rig rig) throws Exception {
    rig.api().answer(request -> json(422, "{}"));
    Layover first = startOffline(rig, builder -> builder.encryptionKey(KEY));
    String v1 = id(rig.send("PUT", "/doc", "1"));
    first.connectivity().forceOffline(false);
    assertThat(outcome(first, v1).kind()).isEqualTo(Outcome.Kind.DEAD);
    first.connectivity().forceOffline(true);
    Rig second = another(rig);
    second.api().answer(request -> json(200, "{\"id\":7}"));
    id(rig.send("POST", "/todos", "{}", "Layover-Temp-Id", "tmp"));
    id(rig.client().send(second.request("PUT", "/doc", "2")));
    String last = id(rig.send("PUT", "/todos/tmp", "3"));

    assertThat(first.outbox().moveOrigin(rig.api().origin(), second.api().origin())).isEqualTo(3);
    start(second, builder -> builder.encryptionKey(KEY));

    assertThat(outcome(first, last).kind()).isEqualTo(Outcome.Kind.DELIVERED);
    assertThat(calls(second)).containsExactly("POST /todos {}", "PUT /doc 2", "PUT /todos/7 3");
    assertThat(first.deadLetters().get(v1).orElseThrow().isOvertaken()).isTrue();
  }

  @BothClients
  void aLiveWriteOvertakesTheLetterOfAnotherInstance(Rig rig) throws Exception {
    Layover first = start(rig, builder -> builder);
    Rig second = another(rig);
    start(second, Layover.Builder::startPaused);
    Request put = rig.request("PUT", "/doc", "2");
    second.client().send(put);
    rig.api().answer(request -> json(422, "{}"));
    String v1 = first.outbox().enqueue(rig.request("PUT", "/doc", "1"));
    assertThat(outcome(first, v1).kind()).isEqualTo(Outcome.Kind.DEAD);

    rig.api().answer(request -> json(200, "{}"));
    assertThat(second.client().send(put).status()).isEqualTo(200);

    Awaitility.await().until(() -> first.deadLetters().get(v1).orElseThrow().isOvertaken());
  }

  @BothClients
  void anyInstanceManagesDeadLetters(Rig rig) throws Exception {
    rig.api().answer(request -> json(422, "{}"));
    Layover offline = startOffline(rig, builder -> builder);
    start(another(rig), builder -> builder);
    String kept = id(rig.send("POST", "/orders", "1"));
    String dropped = id(rig.send("POST", "/orders", "2"));
    assertThat(outcome(offline, dropped).kind()).isEqualTo(Outcome.Kind.DEAD);
    assertThat(offline.deadLetters().list(9))
        .extracting(DeadLetter::id)
        .containsExactly(kept, dropped);

    rig.api().answer(request -> json(200, "{}"));
    assertThat(offline.deadLetters().discard(dropped)).isTrue();
    assertThat(offline.deadLetters().retry(kept, request -> request.withBody(Body.of("3"))))
        .isTrue();

    assertThat(outcome(offline, kept).kind()).isEqualTo(Outcome.Kind.DELIVERED);
    assertThat(calls(rig)).containsExactly("POST /orders 1", "POST /orders 2", "POST /orders 3");
  }

  @BothClients
  void temporaryIdsAndReplacingWorkAcrossInstances(Rig rig) throws Exception {
    rig.api().answer(request -> json(200, "{\"id\":\"42\"}"));
    startOffline(rig, builder -> builder);
    Rig second = another(rig);
    Layover other = startOffline(second, builder -> builder);

    id(rig.send("POST", "/todos", "{}", "Layover-Temp-Id", "tmp-1"));
    String old = id(rig.send("PUT", "/todos/tmp-1", "1", "Layover-Replace", "title"));
    String last =
        id(
            second
                .client()
                .send(rig.request("PUT", "/todos/tmp-1", "2", "Layover-Replace", "title")));
    other.connectivity().forceOffline(false);

    assertThat(outcome(other, old).replacedBy()).contains(last);
    assertThat(outcome(other, last).kind()).isEqualTo(Outcome.Kind.DELIVERED);
    assertThat(calls(rig)).containsExactly("POST /todos {}", "PUT /todos/42 2");
  }

  @BothClients
  void limitsCountTheWholeFleetsWrites(Rig rig) throws Exception {
    startOffline(rig, builder -> builder.maxWrites(1));
    Rig second = another(rig);
    Layover evicting = startOffline(second, builder -> builder.maxWrites(1).evictOldestWhenFull());
    String first = id(rig.send("POST", "/orders", "1"));

    String newer = id(second.client().send(rig.request("POST", "/orders", "2")));

    assertThat(outcome(evicting, first).kind()).isEqualTo(Outcome.Kind.EVICTED);
    assertThatThrownBy(() -> rig.send("POST", "/orders", "3"))
        .isInstanceOf(OutboxFullException.class);
    assertThat(evicting.outbox().list(9)).extracting(QueuedWrite::id).containsExactly(newer);
  }

  @BothClients
  void withAKeyTheDatabaseHoldsNoPlainText(Rig rig) throws Exception {
    String large = "secret".repeat(20_000);
    startOffline(rig, builder -> builder.encryptionKey(KEY));
    id(rig.send("POST", "/secret", "secret", "Authorization", "secret", "Layover-Lane", "secret"));
    String id = id(rig.send("POST", "/secret", large, "Layover-Lane", "secret"));

    assertThat(
            database.number(
                """
                SELECT count(*) FROM (
                  SELECT record || body || decode(lane_key, 'base64') FROM layover_write
                  UNION ALL SELECT data FROM layover_chunk
                  UNION ALL SELECT value FROM layover_note) stored (bytes)
                WHERE position('secret' IN bytes) > 0
                """))
        .isZero();
    Rig second = another(rig);
    assertThatThrownBy(() -> start(second, builder -> builder)).hasMessageContaining("encrypted");
    outcome(start(second, builder -> builder.encryptionKey(KEY)), id);
    assertThat(calls(rig)).containsExactly("POST /secret secret", "POST /secret " + large);
  }

  @BothClients
  void noTransactionIsOpenDuringASend(Rig rig) throws Exception {
    CompletableFuture<Long> lockedRows = new CompletableFuture<>();
    Layover layover = startOffline(rig, builder -> builder);
    String id = id(rig.send("POST", "/orders", "{}"));
    rig.api()
        .answer(
            request -> {
              lockedRows.complete(
                  database.connections("state LIKE 'idle in transaction%'")
                      + database.number(
                          "SELECT 1 - count(*) FROM (SELECT FROM layover_lane FOR UPDATE SKIP"
                              + " LOCKED) free"));
              return json(200, "{}");
            });

    layover.connectivity().forceOffline(false);

    outcome(layover, id);
    assertThat(lockedRows).isCompletedWithValue(0L);
  }

  @BothClients
  void anInstanceThatCannotListenPolls(Rig rig) throws Exception {
    DataSource hidingTheDriver =
        intercepted(
            database.dataSource(),
            (method, real) -> method.equals("isWrapperFor") ? false : real.call());
    Layover offline = startOffline(rig, builder -> builder);
    start(another(rig), hidingTheDriver, builder -> builder).outbox().flush().get();

    String id = id(rig.send("POST", "/orders", "{}"));

    assertThat(outcome(offline, id).kind()).isEqualTo(Outcome.Kind.DELIVERED);
  }

  @BothClients
  void withoutTheDatabaseNoWriteGoesOutThatMayHoldATemporaryId(Rig rig) throws Exception {
    Cable cable = closeLater(new Cable(database));
    start(rig, cable.dataSource(), builder -> builder.route("POST /events", Route::unordered));
    rig.api().answer(request -> Api.json(201, "{\"id\":7}"));
    rig.send("POST", "/todos", "{}", "Layover-Temp-Id", "new-1");

    cable.cut();

    assertThatThrownBy(() -> rig.send("POST", "/events", "{\"todo\":\"new-1\"}"))
        .hasMessageContaining("The outbox database is unreachable");
    assertThat(calls(rig)).containsExactly("POST /todos {}");
  }

  @BothClients
  void withoutTheDatabaseOnlyUnorderedWritesAndReadsGoOnAndThenAllResumes(Rig rig)
      throws Exception {
    Cable cable = closeLater(new Cable(database));
    Layover layover =
        start(rig, cable.dataSource(), builder -> builder.route("POST /events", Route::unordered));
    layover.connectivity().forceOffline(true);
    String before = id(rig.send("POST", "/orders", "1", "Layover-Lane", "before"));

    cable.cut();
    for (String path : List.of("/orders", "/events")) {
      assertThatThrownBy(() -> rig.send("POST", path, "offline"))
          .isInstanceOf(IOException.class)
          .hasMessageContaining("The outbox database is unreachable");
    }
    layover.connectivity().forceOffline(false);
    assertThatThrownBy(() -> rig.send("POST", "/orders", "online"))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("The outbox database is unreachable");
    assertThat(rig.send("POST", "/events", "2").status()).isEqualTo(200);
    assertThat(rig.get("/todos").status()).isEqualTo(200);
    cable.mend();

    assertThat(outcome(layover, before).kind()).isEqualTo(Outcome.Kind.DELIVERED);
    assertThat(rig.send("POST", "/orders", "3").status()).isEqualTo(200);
    assertThat(calls(rig))
        .containsExactly("POST /events 2", "GET /todos ", "POST /orders 1", "POST /orders 3");
  }
}
