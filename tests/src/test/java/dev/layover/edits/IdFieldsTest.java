package dev.layover.edits;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.json;
import static dev.layover.writes.Steps.paths;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.writes;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.outbox.DeadLetter;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.Map;
import java.util.zip.GZIPInputStream;

class IdFieldsTest {
  private static final String TYPE = "Content-Type";

  private static void create(Rig rig, String... tempIds) throws IOException {
    for (String id : tempIds) {
      queue(rig, "POST", "/lists", "{}", "Layover-Temp-Id", id);
    }
  }

  /** Returns what the server gets of a request, which must be the same replayed and live. */
  private static byte[] arriving(Rig rig, Request request) throws Exception {
    rig.layover().connectivity().forceOffline(true);
    assertDelivered(rig, Rig.id(rig.client().send(request)));
    byte[] replayed = last(rig).body().bytes();
    await().until(() -> rig.layover().outbox().size() == 0);
    int status = rig.client().send(request).status();
    assertThat(status).isEqualTo(201);
    assertThat(last(rig).body().bytes()).isEqualTo(replayed);
    return replayed;
  }

  private static String arriving(Rig rig, String path, String body, String type) throws Exception {
    byte[] bytes = arriving(rig, rig.request("POST", path, json(body), TYPE, type));
    return new String(bytes, UTF_8).replace('"', '\'');
  }

  private static Request last(Rig rig) {
    return writes(rig).get(writes(rig).size() - 1);
  }

  @BothClients
  void inItsFieldsTheRealIdHasTheServersType(Rig rig) throws Exception {
    rig.start(b -> b.route("/todos", r -> r.idFields("/list", "/tags", "/lines/*/of")));
    answerWith(rig, Api.json(201, json("{'id':'8'}")), Api.json(201, json("{'id':7}")));
    create(rig, "-2", "tmp-1", "-900001");
    rig.restart();

    assertThat(
            arriving(
                rig,
                "/todos",
                "{'list':'tmp-1', 'tags':[-900001,-2],'lines':[{'of':-900001,'n':-2}],'note':'tmp-1'}",
                "application/json"))
        .isEqualTo("{'list':7, 'tags':[7,'8'],'lines':[{'of':7,'n':-2}],'note':'7'}");
  }

  @BothClients
  void withoutTheOptionNumbersAreIdsByTheirNameOrSize(Rig rig) throws Exception {
    rig.start();
    answerWith(rig, Api.json(201, json("{'id':7}")));
    create(rig, "-1", "-900001");

    assertThat(
            arriving(
                rig,
                "/a",
                "{'listId':-1,'tag_ids':[-1],'paid':-1,'parent':-900001}",
                "application/json"))
        .isEqualTo("{'listId':7,'tag_ids':[7],'paid':-1,'parent':7}");
  }

  @BothClients
  void noTemporaryIdLeavesInAnyKindOfText(Rig rig) throws Exception {
    rig.start();
    answerWith(rig, Api.json(201, json("{'id':7}")));
    create(rig, "tmp-1");
    Map<String, String> bodies =
        Map.of(
            "application/vnd.api+json",
                "{'a':'tmp-1','a':'/lists/tmp-1?x=tmp-1','é':1.10,'j':'[\\'tmp-1\\']'}",
            "application/x-ndjson", "{'a':'tmp-1'}\n{'a':'tmp-1'}\n",
            "application/x-www-form-urlencoded", "a=tmp-1&b=x+y&c=%5B%22tmp-1%22%5D",
            "application/xml", "<a of='tmp-1'><b> tmp-1 </b></a>",
            "application/graphql", "mutation { add(list: 'tmp-1') { id } }",
            "application/json", "{'query':'mutation { add(list: \\'tmp-1\\') { id } }'}",
            "text/uri-list", "http://a.test/lists/tmp-1\r\n/lists/tmp-1");

    for (Map.Entry<String, String> body : bodies.entrySet()) {
      assertThat(arriving(rig, "/a", body.getValue(), body.getKey()))
          .isEqualTo(body.getValue().replace("tmp-1", "7"));
    }
  }

  @BothClients
  void aCompressedBodyIsCompressedAgain(Rig rig) throws Exception {
    rig.start();
    answerWith(rig, Api.json(201, json("{'id':7}")));
    create(rig, "tmp-1");
    Request packed =
        rig.request("POST", "/a", "", "Content-Encoding", "gzip")
            .withBody(Body.of(DocumentServer.gzip(json("['tmp-1']"))));

    assertThat(new GZIPInputStream(new ByteArrayInputStream(arriving(rig, packed))))
        .hasContent(json("['7']"));
  }

  @BothClients
  void fieldsBesideALargeFileAreReplacedAndTheFileIsNot(Rig rig) throws Exception {
    rig.start();
    answerWith(rig, Api.json(201, json("{'id':7}")));
    create(rig, "tmp-1");
    String form =
        "--B\r\nContent-Disposition: form-data; name='f'; filename='f.txt'\r\n\r\ntmp-1\r\n"
            + "--B\r\nContent-Disposition: form-data; name='big'; filename='b'\r\n\r\n"
            + "\r\n-".repeat(400_000)
            + "\r\n--B\r\nContent-Disposition: form-data; name='list'\r\nContent-Length: %d\r\n\r\n%s\r\n"
            + "--B\r\nContent-Type: application/json\r\n\r\n['%2$s']\r\n--B--\r\n";

    String arrived =
        arriving(rig, "/a", form.formatted(5, "tmp-1"), "multipart/form-data; boundary=B");
    assertThat(arrived.getBytes(UTF_8)).isEqualTo(form.formatted(1, "7").getBytes(UTF_8));
  }

  @BothClients
  void aNumberWhoseCreateDiedNeverLeaves(Rig rig) throws Exception {
    rig.start(b -> b.route("/todos", r -> r.idFields("/list")));
    answerWith(rig, 422);
    create(rig, "-5");

    assertDead(
        rig,
        queue(rig, "POST", "/todos", json("{'list':-5}")),
        DeadLetter.Reason.DEPENDENCY_FAILED);
    assertThat(paths(rig)).containsExactly("/lists");
  }
}
