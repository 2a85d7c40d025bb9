package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.flush;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.json;
import static dev.layover.writes.Steps.pass;
import static dev.layover.writes.Steps.queue;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Body;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter.Reason;
import dev.layover.outbox.Overlay;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.IOException;
import java.net.ConnectException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import okhttp3.mockwebserver.MockResponse;

class OwnEditsTest {
  private TodoServer server;

  private void start(Rig rig) throws IOException {
    server = new TodoServer(rig);
    server.set("1", "{'id':1,'t':'one','n':1.10}");
    server.set("2", "{'id':2,'t':'two'}");
    rig.start(
        b ->
            b.startPaused()
                .route("/todos/**", r -> r.showWaitingWrites().invalidates("/todos/**")));
    rig.get("/todos");
    rig.get("/todos/1");
    rig.get("/todos/2");
  }

  private static String read(Rig rig, String path) throws IOException {
    Response response = rig.get(path);
    String waiting = response.headers().first("Layover-Waiting").orElseThrow();
    return waiting
        + " "
        + (response.status() == 200
            ? response.body().text().replace('"', '\'')
            : response.status());
  }

  @BothClients
  void waitingWritesShowOverCachedAndLiveAnswers(Rig rig) throws Exception {
    start(rig);
    queue(rig, "PATCH", "/todos/1", json("{'t':null,'done':true}"));
    queue(rig, "DELETE", "/todos/2", null);
    queue(rig, "POST", "/todos", json("{'t':'new'}"), "Layover-Temp-Id", "tmp-1");
    queue(rig, "PUT", "/todos/tmp-1", json("{'t':'newer'}"));
    String list = "{'id':1,'n':1.10,'done':true},%s{'id':'tmp-1','t':'newer'}";
    assertThat(read(rig, "/todos")).isEqualTo("4 [" + list.formatted("") + "]");
    assertThat(read(rig, "/todos/1")).isEqualTo("1 {'id':1,'n':1.10,'done':true}");
    assertThat(read(rig, "/todos/2")).isEqualTo("1 404");
    assertThat(read(rig, "/todos/tmp-1")).isEqualTo("1 {'id':'tmp-1','t':'newer'}");
    assertThatThrownBy(() -> rig.get("/todos/3")).isInstanceOf(ConnectException.class);

    rig.restart();
    server.set("3", "{'id':3}");
    assertThat(read(rig, "/todos")).isEqualTo("4 [" + list.formatted("{'id':3},") + "]");
  }

  @BothClients
  void aCancelOrADeadLetterRollsBackAndSubscribersHear(Rig rig) throws Exception {
    start(rig);
    String before = read(rig, "/todos");
    List<Object> changes = new CopyOnWriteArrayList<>();
    rig.layover().cache().addListener("/todos", changes::add);
    String cancelled = queue(rig, "DELETE", "/todos/1", null);
    await().until(() -> !changes.isEmpty());
    String refused = queue(rig, "POST", "/todos", "{}");
    rig.layover().outbox().cancel(cancelled);
    answerWith(rig, 400);
    rig.layover().outbox().resume();
    assertDead(rig, refused, Reason.REJECTED);
    rig.api().stop();
    assertThat(read(rig, "/todos")).isEqualTo(before);
    await().until(() -> changes.size() >= 4);
  }

  @BothClients
  void aDeliveredWriteStaysInViewOverAnOlderCopy(Rig rig) throws Exception {
    start(rig);
    queue(rig, "DELETE", "/todos/1", null);
    String create = queue(rig, "POST", "/todos", json("{'t':'new'}"));
    rig.layover().outbox().resume();
    assertDelivered(rig, create);
    rig.api().stop();
    rig.restart();
    assertThat(read(rig, "/todos")).isEqualTo("0 [{'id':2,'t':'two'},{'t':'new','id':100}]");
    assertThat(read(rig, "/todos/1")).isEqualTo("0 404");

    rig.api().start();
    server.set("100", "{'id':100,'t':'changed by another'}");
    flush(rig);
    assertThat(read(rig, "/todos"))
        .isEqualTo("0 [{'id':2,'t':'two'},{'id':100,'t':'changed by another'}]");
  }

  @BothClients
  void aCreateThatTheServerHasAppliedButNotAnsweredShowsOnce(Rig rig) throws Exception {
    start(rig);
    CountDownLatch applied = new CountDownLatch(1);
    CountDownLatch answer = new CountDownLatch(1);
    rig.api()
        .answer(
            request -> {
              MockResponse response = server.handle(request);
              if (request.method().equals("POST")) {
                applied.countDown();
                pass(answer);
              }
              return response;
            });
    queue(rig, "POST", "/todos", json("{'t':'new'}"), "Layover-Temp-Id", "tmp-1");
    rig.layover().outbox().resume();
    goOnline(rig);
    pass(applied);
    assertThat(read(rig, "/todos")).startsWith("1 ").containsOnlyOnce("new");
    answer.countDown();
  }

  @BothClients
  void envelopesAreUnderstoodAndWhatIsNotJsonIsLeftAlone(Rig rig) throws Exception {
    rig.start(b -> b.startPaused().trustUserHeader().route("GET /**", r -> r.showWaitingWrites()));
    queue(rig, "POST", "/a", json("{'x':1}"));
    queue(rig, "POST", "/a", "not JSON");
    queue(rig, "POST", "/a", json("{'other':'user'}"), "Layover-User", "b");
    goOnline(rig);
    answerWith(
        rig,
        Api.json(200, json("{'items':[],'page':1}")),
        Api.json(200, "[ broken"),
        Api.json(401, "[]"));
    assertThat(read(rig, "/a")).isEqualTo("2 {'items':[{'x':1}],'page':1}");
    assertThat(read(rig, "/a")).isEqualTo("2 [ broken");
    assertThat(read(rig, "/a")).isEqualTo("2 401");
  }

  @BothClients
  void aRouteCanSupplyItsOwnFunction(Rig rig) throws Exception {
    Overlay counting =
        (read, response, write) ->
            response.withBody(
                Body.of(
                    ""
                        + (Integer.parseInt(response.body().text())
                            + Integer.parseInt(write.request().body().text()))));
    rig.start(b -> b.route("GET /total", r -> r.showWaitingWrites(counting)));
    answerWith(rig, Api.json(200, "9"));
    rig.get("/total");
    for (String amount : List.of("1", "this one throws", "90")) {
      queue(rig, "POST", "/sales", amount);
    }
    assertThat(rig.get("/total").body().text()).isEqualTo("100");
  }

  /** Whatever is read before, between and after deliveries is what the server ends up with. */
  @BothClients
  void theViewAlwaysEqualsTheServersFinalState(Rig rig) throws Exception {
    Random random = new Random(5);
    start(rig);
    List<String> alive = new ArrayList<>(List.of("1", "2"));
    for (int round = 0; round < 12; round++) {
      rig.layover().outbox().pause();
      for (int i = random.nextInt(6); i >= 0; i--) {
        String title = "t" + random.nextInt(4);
        int roll = alive.isEmpty() ? 0 : random.nextInt(4);
        if (roll <= 1) {
          alive.add("tmp-" + round + "-" + i);
          queue(
              rig,
              "POST",
              "/todos",
              json("{'t':'" + title + "'}"),
              "Layover-Temp-Id",
              alive.get(alive.size() - 1));
        } else if (roll == 2) {
          queue(
              rig,
              "PATCH",
              "/todos/" + alive.get(random.nextInt(alive.size())),
              json("{'t':'" + title + "'}"));
        } else {
          queue(rig, "DELETE", "/todos/" + alive.remove(random.nextInt(alive.size())), null);
        }
      }
      List<String> expected = titles(rig.get("/todos"));
      rig.layover().outbox().resume();
      goOnline(rig);
      do {
        rig.layover().connectivity().forceOffline(random.nextBoolean());
        assertThat(titles(rig.get("/todos"))).as("round %d", round).isEqualTo(expected);
        goOnline(rig);
      } while (rig.layover().outbox().size() > 0);
      assertThat(titles(rig.bareClient().send(rig.request("GET", "/todos", null))))
          .isEqualTo(expected);
    }
  }

  private static List<String> titles(Response list) throws IOException {
    return new com.fasterxml.jackson.databind.ObjectMapper()
        .readTree(list.body().text())
        .findValuesAsText("t");
  }
}
