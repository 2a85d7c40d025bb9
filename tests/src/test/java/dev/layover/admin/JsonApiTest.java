package dev.layover.admin;

import static dev.layover.admin.Desk.soon;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.layover.outbox.Outcome;
import dev.layover.support.Api;
import dev.layover.testing.InMemoryOutbox;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class JsonApiTest {
  @AutoClose
  private final Desk desk = new Desk(builder -> builder.outboxStore(InMemoryOutbox.create()));

  @Test
  void statusSaysWhyWritesWait() throws Exception {
    desk.post("offline", Map.of());
    String id = desk.enqueue("/orders", "{}", "Layover-Lane", "orders");
    desk.enqueue("/orders", "{}", "Layover-Lane", "orders");

    JsonNode status = desk.get("status");

    assertThat(status.at("/connectivity/reason").asText()).isEqualTo("FORCED");
    assertThat(status.at("/outbox/waiting").asLong()).isEqualTo(2);
    assertThat(status.at("/outbox/lanes/0/state").asText()).isEqualTo("OFFLINE");
    assertThat(status.at("/outbox/lanes/0/head/id").asText()).isEqualTo(id);
    JsonNode history = status.get("history");
    assertThat(history.get(history.size() - 1).get(1).asLong()).isEqualTo(2);
    assertThat(desk.post("flush", Map.of()).path("delivered").asLong()).isZero();

    desk.post("online", Map.of());
    soon().until(() -> desk.get("status").at("/drain/emptied").asBoolean());
    assertThat(desk.get("status").at("/drain/done").asLong()).isEqualTo(2);
  }

  @Test
  void pagesHoldEveryMatchOnceAndEachCallScansABoundedNumber() throws Exception {
    desk.post("pause", Map.of());
    List<String> rare = new ArrayList<>();
    for (int i = 0; i < 4500; i++) {
      if (i < 3 || i == 4499) {
        rare.add(desk.enqueue("/refunds", "{\"for\":\"Zoë\"}", "Layover-Lane", "refunds"));
      } else {
        desk.enqueue("/orders", "{}");
      }
    }
    String lane = desk.get("writes/" + rare.get(0)).get("laneKey").asText();

    for (String filter : List.of("lane=" + lane, "q=ZO%C3%8B", "q=/refunds")) {
      List<String> found = new ArrayList<>();
      int calls = 0;
      for (String after = "0"; !after.equals("null"); calls++) {
        JsonNode page = desk.get("waiting?limit=2&after=" + after + "&" + filter);
        found.addAll(page.get("writes").findValuesAsText("id"));
        after = page.get("next").asText();
      }
      assertThat(found).isEqualTo(rare);
      assertThat(calls).isEqualTo(4);
    }
  }

  @Test
  void anIdTellsWhatBecameOfAWrite() throws Exception {
    String dead = desk.rejected("/orders", "{\"sku\":1}");
    JsonNode letter = desk.get("writes/" + dead);
    assertThat(letter.get("reason").asText()).isEqualTo("REJECTED");
    assertThat(letter.at("/request/body/text").asText()).isEqualTo("{\"sku\":1}");
    assertThat(letter.at("/response/body/text").asText()).contains("no such product");

    desk.post("writes/" + dead + "/retry", Map.of());
    desk.delivered(dead);

    assertThat(desk.get("writes/" + dead).get("state").asText()).isEqualTo("DELIVERED");
    for (String action : List.of("retry", "edit", "discard", "cancel")) {
      assertThat(desk.tryPost("writes/" + dead + "/" + action, Map.of()).status()).isEqualTo(404);
    }
    for (String unknown : List.of(UUID.randomUUID().toString(), "nonsense", "%00")) {
      assertThat(desk.call("GET", "writes/" + unknown, "").status()).isEqualTo(404);
    }
  }

  @Test
  void aListGivesTheServersOwnWords() throws Exception {
    for (var response :
        List.of(
            Api.json(400, "{\"title\":\"Bad\",\"detail\":\"Too late\"}"),
            Api.json(400, "{\"error\":{\"message\":\"No card\"}}"),
            Api.json(400, "Closed\nat line 1").setHeader("Content-Type", "text/plain"),
            Api.json(400, "<html>").setHeader("Content-Type", "text/html"),
            Api.json(400, ""))) {
      desk.api.answer(request -> response);
      desk.dead(desk.rig.request("POST", "/orders", "{}"));
    }
    assertThat(desk.get("dead").findValuesAsText("lastMessage"))
        .containsExactly("Too late", "No card", "Closed", "", "");
  }

  @Test
  void aWriteOnItsWayCannotBeCancelled() throws Exception {
    CompletableFuture<Void> release = new CompletableFuture<>();
    desk.api.answer(request -> release.thenApply(unused -> Api.json(200, "{}")).join());
    String id = desk.enqueue("/orders", "{}");
    soon().until(() -> !desk.api.received().isEmpty());

    Desk.Reply reply = desk.tryPost("writes/" + id + "/cancel", Map.of());
    release.complete(null);

    assertThat(reply.status()).isEqualTo(409);
    assertThat(desk.outcome(id)).isEqualTo(Outcome.Kind.DELIVERED);
  }

  @Test
  void discardingAllSparesLettersThatDiedSince() throws Exception {
    Instant seen = desk.layover.deadLetters().get(desk.rejected("/a", "{}")).orElseThrow().diedAt();
    soon().until(() -> Instant.now().isAfter(seen.plusMillis(2)));
    String later = desk.rejected("/b", "{}");

    assertThat(desk.tryPost("dead/discard", Map.of()).error()).isEqualTo("diedBy is missing");
    JsonNode result = desk.post("dead/discard", Map.of("diedBy", seen.toString()));

    assertThat(result.get("count").asLong()).isEqualTo(1);
    assertThat(desk.get("dead").findValuesAsText("id")).containsExactly(later);
  }

  @Test
  void aFloodOfRoutineEventsIsBoundedAndKeepsTheOthers() throws Exception {
    String dead = desk.rejected("/first", "{}");
    soon().until(() -> desk.get("events").findValuesAsText("type").contains("DEAD"));
    desk.post("pause", Map.of());
    for (int i = 0; i < 1000; i++) {
      desk.enqueue("/orders/" + i, "{}", "Layover-Meta-Ref", "ref-" + i);
    }
    soon().until(() -> desk.get("events?limit=1").toString().contains("/orders/999"));

    assertThat(desk.get("events").findValuesAsText("folded")).containsExactly("999", "0");
    assertThat(desk.get("events?q=ref-99").get("events")).hasSize(11);
    assertThat(desk.get("events?q=" + dead).findValuesAsText("type")).containsExactly("DEAD");
    assertThat(desk.get("events?routine=false").findValuesAsText("id")).containsExactly(dead);
  }

  @Test
  void badInputNamesItsCause() throws Exception {
    assertRefused(desk.call("GET", "waiting?limit=201", ""), 400, "limit must be a number from 1");
    assertRefused(desk.call("GET", "dead?after=x", ""), 400, "after must be a number");
    assertRefused(desk.call("GET", "events?routine=no", ""), 400, "true or false");
    assertRefused(desk.call("GET", "dead?limt=1", ""), 400, "Unknown field limt");
    assertRefused(desk.call("GET", "nothing", ""), 404, "no such call");
    assertRefused(desk.call("POST", "pause", "{"), 400, "not JSON");
    assertRefused(desk.call("POST", "pause", "[]"), 400, "JSON object");
    assertRefused(desk.call("POST", "pause", " ".repeat((2 << 20) + 1)), 413, "2 MiB");
    assertRefused(desk.tryPost("dead/retry", Map.of("diedBy", "today")), 400, "must be a time");
    assertRefused(desk.tryPost("cache/invalidate", Map.of("pattern", "todos")), 400, "todos");
    assertThat(desk.layover.status().outbox().isPaused()).isFalse();
  }

  @Test
  void aClosedLayoverIsReported() throws Exception {
    desk.layover.close();
    assertRefused(desk.call("GET", "status", ""), 503, "closed");
  }

  private static void assertRefused(Desk.Reply reply, int status, String cause) {
    assertThat(reply.error()).contains(cause);
    assertThat(reply.status()).isEqualTo(status);
  }

  @Test
  void anOutageIsListedOnceThoughItsReasonChanges() throws Exception {
    desk.api.stop();
    desk.rig.send("POST", "/orders", "{}");
    desk.post("offline", Map.of());
    desk.enqueue("/marker", "{}");
    soon().until(() -> desk.get("events?routine=true").toString().contains("/marker"));

    assertThat(desk.get("events?routine=true").findValuesAsText("type"))
        .containsOnlyOnce("OFFLINE");
  }

  @Test
  void anOvertakenLetterSaysSoAndRetryAllLeavesIt() throws Exception {
    String id = desk.rejected(desk.rig.request("PUT", "/doc", "1"));
    assertThat(desk.get("writes/" + id).get("overtaken").asBoolean()).isFalse();
    desk.delivered(desk.layover.outbox().enqueue(desk.rig.request("PUT", "/doc", "2")));

    assertThat(desk.get("writes/" + id).get("overtaken").asBoolean()).isTrue();
    Map<String, String> all = Map.of("diedBy", desk.get("status").get("now").asText());
    assertThat(desk.post("dead/retry", all).get("count").asLong()).isZero();
  }
}
