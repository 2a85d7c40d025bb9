package dev.layover.edits;

import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.bodies;
import static dev.layover.writes.Steps.json;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.text;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.edits.DocumentServer.Style;
import dev.layover.http.Body;
import dev.layover.outbox.ConflictStrategy;
import dev.layover.outbox.DeadLetter;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.IOException;

class VersionFieldTest {
  private DocumentServer server;

  private void start(Rig rig, Style style, ConflictStrategy strategy) throws IOException {
    server = new DocumentServer(rig, style);
    server.change("/db/d", "{'a':0,'b':0}");
    String field = style == Style.COUCH ? "/_rev" : "/version";
    rig.start(b -> b.route("/db/**", r -> r.versionField(field).onConflict(strategy)));
    rig.get("/db/d");
  }

  private static String put(Rig rig, String body) throws IOException {
    return queue(rig, "PUT", "/db/d", json(body));
  }

  @BothClients
  void theRevisionMovesPastOurOwnEditsLiveAndReplayed(Rig rig) throws Exception {
    start(rig, Style.COUCH, ConflictStrategy.deadLetter());
    assertThat(rig.send("PUT", "/db/d", json("{'_rev':'1-x','a':1}")).status()).isEqualTo(201);
    assertThat(rig.send("PUT", "/db/d", json("{'_rev':'1-x','a':2}")).status()).isEqualTo(201);
    put(rig, "{'_rev':'1-x','a':3}");
    put(rig, "{'_rev':'1-x','a':4}");
    String last = queue(rig, "DELETE", "/db/d?rev=1-x", null);
    rig.restart();

    assertDelivered(rig, last);
    assertThat(bodies(rig).get(3)).isEqualTo(json("{'_rev':'4-x','a':4}"));
    assertThat(server.get("/db/d")).isNull();
  }

  @BothClients
  void aNumberStaysANumberAndAnothersEditIsStillAConflict(Rig rig) throws Exception {
    start(rig, Style.COUNTER, ConflictStrategy.deadLetter());
    put(rig, "{'version':1,'a':1}");
    assertDelivered(rig, put(rig, "{'version':1,'a':2}"));
    String third = put(rig, "{'version':1,'a':3}");
    server.change("/db/d", "{'b':9}");

    assertDead(rig, third, DeadLetter.Reason.CONFLICT);
    rig.layover()
        .deadLetters()
        .retry(third, r -> r.withBody(Body.of(text(r.body()).replace("}", json(",'b':9}")))));
    assertDelivered(rig, third);
    assertThat(bodies(rig)).endsWith(json("{'version':4,'a':3,'b':9}"));
  }

  @BothClients
  void mergesTakeTheServersVersion(Rig rig) throws Exception {
    start(rig, Style.COUCH, ConflictStrategy.threeWayMerge());
    assertDelivered(rig, put(rig, "{'_rev':'1-x','a':1,'b':0}"));
    put(rig, "{'_rev':'2-x','a':2,'b':0}");
    put(rig, "{'_rev':'2-x','a':3,'b':0}");
    String last = queue(rig, "PATCH", "/db/d", json("{'_rev':'2-x','a':4}"));
    server.change("/db/d", "{'b':9}");

    assertDelivered(rig, last);
    assertThat(rig.layover().deadLetters().size()).isZero();
    assertThat(server.get("/db/d")).isEqualTo("{'a':4,'b':9}");
  }

  @BothClients
  void theClientCanWin(Rig rig) throws Exception {
    start(rig, Style.COUCH, ConflictStrategy.clientWins());
    put(rig, "{'_rev':'1-x','a':1}");
    String second = put(rig, "{'_rev':'1-x','a':2}");
    server.change("/db/d", "{'b':9}");

    assertDelivered(rig, second);
    assertThat(server.get("/db/d")).isEqualTo("{'a':2}");
    assertThat(writes(rig)).hasSize(3);
  }

  @BothClients
  void whatWasCreatedOfflineCanBeEditedWithoutAVersion(Rig rig) throws Exception {
    start(rig, Style.COUCH, ConflictStrategy.deadLetter());
    queue(rig, "PUT", "/db/own", json("{'a':1}"));
    queue(rig, "PUT", "/db/own", json("{'a':2}"));
    queue(rig, "POST", "/db", json("{'a':1}"), "Layover-Temp-Id", "tmp-1");

    assertDelivered(rig, queue(rig, "PUT", "/db/tmp-1", json("{'a':3}")));
    assertThat(server.get("/db/own")).isEqualTo("{'a':2}");
    assertThat(server.get("/db/new")).isEqualTo("{'a':3}");
    assertDead(rig, put(rig, "{'a':'blind'}"), DeadLetter.Reason.CONFLICT);
  }

  @BothClients
  void aBadPointerIsRefused(Rig rig) {
    assertThatThrownBy(() -> rig.start(b -> b.route("/**", r -> r.versionField("_rev"))))
        .hasMessageContainingAll("versionField", "JSON pointer", "_rev");
  }
}
