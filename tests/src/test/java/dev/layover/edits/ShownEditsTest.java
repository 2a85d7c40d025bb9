package dev.layover.edits;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.headers;
import static dev.layover.writes.Steps.json;
import static dev.layover.writes.Steps.queue;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Response;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import okhttp3.mockwebserver.MockResponse;

class ShownEditsTest {
  private static final String ONE = "{'id':1,'done':true}";
  private static final String TWO = "{'id':2,'done':false}";

  /** Serves these bodies by path and query, as Express would. */
  private static void start(Rig rig, Map<String, String> bodies) throws IOException {
    rig.api()
        .answer(
            request -> {
              String body =
                  bodies.getOrDefault(request.url().substring(request.origin().length()), "{}");
              MockResponse response =
                  request.headers().all("If-None-Match").contains("\"v1\"")
                      ? new MockResponse().setResponseCode(304)
                      : Api.json(200, json(body));
              response
                  .setHeader("ETag", "\"v1\"")
                  .setHeader("Last-Modified", "Mon, 01 Jan 2024 00:00:00 GMT");
              return request.headers().has("Accept-Encoding") && response.getBody() != null
                  ? DocumentServer.gzipped(response)
                  : response;
            });
    rig.start(b -> b.startPaused().route("GET /t/**", r -> r.showWaitingWrites()));
    for (String url : bodies.keySet()) {
      rig.get(url);
    }
  }

  private static String read(Rig rig, String path, String... headers) throws IOException {
    return rig.get(path, headers).body().text().replace('"', '\'');
  }

  private static String etag(Response response) {
    return response.headers().first("ETag").orElseThrow();
  }

  @BothClients
  void noConditionHidesAWriteOrItsEnd(Rig rig) throws Exception {
    start(rig, Map.of("/t/1", ONE));
    String first = queue(rig, "PATCH", "/t/1", json("{'a':1}"));
    goOnline(rig);

    Response edited = rig.get("/t/1", "If-None-Match", "\"v1\"");
    assertThat(edited.body().text()).contains(json("'a':1"));
    assertThat(edited.headers().all("Cache-Control")).containsExactly("private, no-cache");
    assertThat(read(rig, "/t/1", "If-Modified-Since", "Tue, 02 Jan 2024 00:00:00 GMT"))
        .contains("'a':1");
    assertThat(rig.get("/t/1", "If-None-Match", etag(edited)).status()).isEqualTo(304);
    String second = queue(rig, "PATCH", "/t/1", json("{'a':2}"));
    assertThat(read(rig, "/t/1", "If-None-Match", etag(edited))).contains("'a':2");
    rig.layover().outbox().cancel(first);
    rig.layover().outbox().cancel(second);
    goOnline(rig);
    assertThat(read(rig, "/t/1", "If-None-Match", etag(edited))).isEqualTo(ONE);
    assertThat(rig.get("/t/1", "If-None-Match", "\"v1\"").status()).isEqualTo(304);
    assertThat(rig.api().received())
        .noneMatch(r -> r.headers().all("If-None-Match").contains(etag(edited)));
  }

  @BothClients
  void theServerGetsItsOwnEtagBackAndADeliveryIsNotHidden(Rig rig) throws Exception {
    start(rig, Map.of("/t/1", ONE));
    queue(rig, "PATCH", "/t/1", json("{'a':1}"));
    String ours = etag(rig.get("/t/1"));
    String second = queue(rig, "PATCH", "/t/1", json("{'a':2}"), "If-Match", ours);
    rig.layover().outbox().resume();

    assertDelivered(rig, second);
    rig.send("PUT", "/other", "{}", "If-Match", ours, "Layover-Bypass", "true");
    assertThat(headers(rig, "If-Match")).containsExactly("", "\"v1\"", "\"v1\"");
    rig.layover().connectivity().forceOffline(true);
    assertThat(read(rig, "/t/1", "If-None-Match", "\"v1\"")).contains("'a':2");
  }

  @BothClients
  void aWeakEtagStaysWeakAndComesBack(Rig rig) throws Exception {
    start(rig, Map.of());
    answerWith(rig, Api.json(200, json(ONE)).setHeader("ETag", "W/\"1\""));
    queue(rig, "PATCH", "/t/1", json("{'a':1}"));
    goOnline(rig);
    String ours = etag(rig.get("/t/1"));
    rig.send("PUT", "/t/1", "{}", "If-Match", ours, "Layover-Bypass", "true");

    assertThat(ours).startsWith("W/").isNotEqualTo("W/\"1\"");
    assertThat(headers(rig, "If-Match")).containsExactly("W/\"1\"");
  }

  @BothClients
  void aCompressedAnswerIsDecodedAndAPutKeepsTheId(Rig rig) throws Exception {
    start(rig, Map.of());
    rig.api().answer(request -> DocumentServer.gzipped(Api.json(200, json(ONE))));
    rig.get("/t/1", "Accept-Encoding", "gzip, br");
    queue(rig, "PUT", "/t/1", json("{'a':1}"));

    assertThat(rig.api().received().get(0).headers().all("Accept-Encoding"))
        .containsExactly("gzip");
    assertThat(read(rig, "/t/1", "Accept-Encoding", "gzip, br")).isEqualTo("{'id':1,'a':1}");
    goOnline(rig);
    Response live = rig.get("/t/1", "Accept-Encoding", "gzip");
    assertThat(live.headers().has("Content-Encoding")).isFalse();
    assertThat(live.body().text()).isEqualTo(json("{'id':1,'a':1}"));
  }

  @BothClients
  void itemsJoinAndLeaveTheListsThatTheyMatch(Rig rig) throws Exception {
    String both = "[" + ONE + "," + TWO + "]";
    start(
        rig,
        Map.of(
            "/t",
            both,
            "/t?done=true",
            "[" + ONE + "]",
            "/t?done=false",
            "[" + TWO + "]",
            "/t?sort=done&done=any",
            both,
            "/t?tag=x",
            "[]"));
    queue(rig, "PATCH", "/t/1", json("{'done':false}"));
    queue(rig, "POST", "/t", json("{'done':false,'tag':'y'}"), "Layover-Temp-Id", "-9");
    queue(rig, "PATCH", "/t/-9", json("{'done':true}"));

    assertThat(read(rig, "/t?done=true")).isEqualTo("[{'id':-9,'done':true,'tag':'y'}]");
    assertThat(read(rig, "/t?done=false")).isEqualTo("[" + TWO + ",{'id':1,'done':false}]");
    assertThat(read(rig, "/t?sort=done&done=any")).contains("'id':-9", "'id':1", "'id':2");
    assertThat(read(rig, "/t?tag=x")).isEqualTo("[]");
  }

  @BothClients
  void anItemShowsOnOnePage(Rig rig) throws Exception {
    Map<String, String> pages =
        Map.of(
            "_page=1&_limit=1",
            "_page=2&_limit=1",
            "page=0",
            "page=1",
            "offset=0",
            "offset=1",
            "limit=1",
            "limit=1&cursor=abc");
    Map<String, String> bodies = new HashMap<>();
    pages.forEach(
        (first, second) -> {
          bodies.put("/t?" + first, "[" + ONE + "]");
          bodies.put("/t?" + second, "[" + TWO + "]");
        });
    start(rig, bodies);
    queue(rig, "POST", "/t", json("{'a':'new'}"));
    queue(rig, "PUT", "/t/2", json("{'a':'put'}"));

    for (Map.Entry<String, String> pair : pages.entrySet()) {
      assertThat(read(rig, "/t?" + pair.getKey())).isEqualTo("[" + ONE + ",{'a':'new'}]");
      assertThat(read(rig, "/t?" + pair.getValue())).isEqualTo("[{'id':2,'a':'put'}]");
    }
  }
}
