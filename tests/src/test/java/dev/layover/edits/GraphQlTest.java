package dev.layover.edits;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.bodies;
import static dev.layover.writes.Steps.json;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter;
import dev.layover.route.Route;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import okio.ByteString;

class GraphQlTest {
  private static final String BOTH = "query Q { a } mutation M { b }";
  private static final String FAILED =
      "{'data':{'b':null},'errors':[{'path':['b'],'message':'No\\nstock'}]}";

  private static void start(Rig rig, Consumer<Route> options) throws IOException {
    rig.start(b -> b.route("/graphql", r -> options.accept(r.ttl(Duration.ofHours(1)))));
    answerWith(rig, Api.json(200, json("{'data':{'errors':[1]},'errors':[]}")));
  }

  private static Request post(Rig rig, String body) {
    return rig.request("POST", "/graphql", json(body));
  }

  private static Request document(Rig rig, String text) {
    return rig.request("POST", "/graphql", text, "Content-Type", "application/graphql");
  }

  private static String hashed(String text, boolean withText) {
    String hash = ByteString.encodeUtf8(text).sha256().hex();
    return "{'extensions':{'persistedQuery':{'version':1,'sha256Hash':'"
        + hash
        + "'}}"
        + (withText ? ",'query':'" + text + "'}" : "}");
  }

  /** Returns how many of two equal calls reach the server. */
  private static int arrivals(Rig rig, Request request) throws IOException {
    int before = rig.api().received().size();
    assertThat(rig.client().send(request).status()).isEqualTo(200);
    assertThat(rig.client().send(request).status()).isEqualTo(200);
    return rig.api().received().size() - before;
  }

  @BothClients
  void queriesAreCachedHoweverTheyAreWritten(Rig rig) throws Exception {
    start(rig, r -> r.graphQl().persistedQueries("Listed"));
    for (Request query :
        List.of(
            post(rig, "{'query':'{ mutation }'}"),
            post(rig, "{'query':'" + BOTH + "','operationName':'Q'}"),
            post(rig, "[{'query':'{ a }'},{'query':'query mutation { a }'}]"),
            post(rig, "{'documentId':'7','operationName':'Listed'}"),
            document(
                rig,
                "# mutation {\nfragment mutation on T { a } query($s: In = {s: \"} mutation {\"}) @live { ...mutation }"),
            document(rig, "{ a(s: \"\"\" \\\"\"\" \" } mutation M { \"\"\") }"),
            rig.request("GET", "/graphql?query=%7Ba%7D", null),
            rig.request("GET", "/graphql?documentId=9", null))) {
      assertThat(arrivals(rig, query)).as(query.url() + text(query.body())).isOne();
    }
  }

  @BothClients
  void whatMayBeAMutationIsAlwaysSent(Rig rig) throws Exception {
    start(rig, r -> r.asRead().graphQl());
    for (Request mutation :
        List.of(
            post(rig, "{'query':'\\u006dutation{b}'}"),
            post(rig, "{'query':'" + BOTH + "','operationName':'M'}"),
            post(rig, "{'query':'" + BOTH + "'}"),
            post(rig, "[{'query':'{ a }'},{'query':'mutation { b }'}]"),
            post(rig, "{'query':'{ a }','query':'mutation { b }'}"),
            post(rig, "{'query':'{ a '}"),
            post(rig, hashed("{ unseen }", false)),
            post(rig, "{'query':'subscription { c }'}"),
            rig.request(
                "POST",
                "/graphql?operationName=M",
                json("{'query':'" + BOTH + "','operationName':'Q'}")),
            document(rig, "# query {\rfragment F on T { a(s: \"\\\\\") },mutation { ...F }"),
            rig.request("GET", "/graphql?query=mutation+%7Bb%7D", null))) {
      assertThat(arrivals(rig, mutation)).as(mutation.url() + text(mutation.body())).isEqualTo(2);
    }
  }

  @BothClients
  void asReadAloneDoesNotSwallowAMutation(Rig rig) throws Exception {
    start(rig, Route::asRead);

    assertThat(arrivals(rig, post(rig, "{'query':'mutation { b }'}"))).isEqualTo(2);
    assertThat(arrivals(rig, post(rig, "{'query':'mutation'}"))).isOne();
  }

  @BothClients
  void aHashIsKnownByItsTextAcrossARestart(Rig rig) throws Exception {
    start(rig, Route::graphQl);
    rig.client().send(post(rig, hashed("mutation { b }", true)));
    rig.client().send(post(rig, hashed("{ a }", true)));
    rig.client().send(post(rig, hashed("mutation { c }", true).replace("mutation { c }", "{ c }")));
    rig.restart().connectivity().forceOffline(true);

    assertThat(rig.client().send(post(rig, hashed("{ a }", false))).status()).isEqualTo(200);
    assertThat(rig.client().send(post(rig, hashed("mutation { b }", false))).status())
        .isEqualTo(202);
    assertThat(rig.client().send(post(rig, hashed("mutation { c }", false))).status())
        .isEqualTo(202);
  }

  @BothClients
  void aMutationOutdatesQueriesAndErrorsDoNotReplaceTheirCopies(Rig rig) throws Exception {
    start(rig, Route::graphQl);
    Request query = post(rig, "{'query':'{ a }'}");
    String good = rig.client().send(query).body().text();
    answerWith(rig, Api.json(200, json(FAILED)));

    assertThat(rig.client().send(post(rig, "{'query':'mutation { b }'}")).body().text())
        .isEqualTo(json(FAILED));
    assertThat(arrivals(rig, query)).isEqualTo(2);
    rig.api().stop();
    assertThat(rig.client().send(query).body().text()).isEqualTo(good);
    assertThatThrownBy(() -> rig.client().send(post(rig, "{'query':'{ other }'}")))
        .isInstanceOf(IOException.class);
    assertThat(rig.layover().outbox().size() + rig.layover().deadLetters().size()).isZero();
  }

  @BothClients
  void the202IsAResultAndErrorsMakeALetter(Rig rig) throws Exception {
    start(rig, Route::graphQl);
    rig.layover().connectivity().forceOffline(true);
    Response single = rig.client().send(post(rig, "{'query':'mutation { b }'}"));
    Response batch = rig.client().send(post(rig, "[{'query':'{ a }'},{'query':'mutation { b }'}]"));
    Response cut = rig.client().send(post(rig, "{'query':'mutation { c }'}"));
    answerWith(
        rig,
        DocumentServer.gzipped(Api.json(200, json(FAILED))),
        Api.json(200, json("[{'data':{}}," + FAILED + "]")),
        Api.json(200, json("{'data':'" + "x".repeat(300_000) + "','errors':[{}]}")));

    JsonNode result = new ObjectMapper().readTree(single.body().text());
    assertThat(result.get("data").isNull()).isTrue();
    assertThat(result.at("/errors/0/extensions/code").asText()).isEqualTo("LAYOVER_QUEUED");
    assertThat(new ObjectMapper().readTree(batch.body().text())).containsExactly(result, result);
    assertThat(assertDead(rig, Rig.id(single), DeadLetter.Reason.REJECTED).lastError())
        .contains("No stock");
    assertDead(rig, Rig.id(batch), DeadLetter.Reason.REJECTED);
    assertDead(rig, Rig.id(cut), DeadLetter.Reason.UNCONFIRMED);
  }

  @BothClients
  void aCreateGivesItsRealIdToLaterVariables(Rig rig) throws Exception {
    start(rig, r -> r.queuedBody(write -> "{}").graphQl());
    answerWith(rig, Api.json(200, json("{'data':{'add':{'todo':{'id':'7'}}}}")));
    queue(
        rig,
        "POST",
        "/graphql",
        json("{'query':'mutation { add { todo { id } } }'}"),
        "Layover-Temp-Id",
        "tmp-1");
    Response edit =
        rig.client().send(post(rig, "{'query':'mutation { b }','variables':{'id':'tmp-1'}}"));

    assertThat(edit.body().text()).isEqualTo("{}");
    assertDelivered(rig, Rig.id(edit));
    assertThat(bodies(rig).get(1)).contains(json("{'id':'7'}"));
  }
}
