package dev.layover.admin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.cli.Cli;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.QueuedWrite;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Glimpses, and the calls that act on a selection or on what a search finds. */
class BulkActionsTest {
  private static final String EVER = "2999-01-01T00:00:00Z";

  @AutoClose private final Desk desk = new Desk();

  private int count(String call, Map<String, ?> fields) throws Exception {
    return desk.post(call, fields).get("count").asInt();
  }

  @Test
  void aRowHasTheStartOfItsBodyMaskedAndOnOneLine() throws Exception {
    desk.layover.outbox().pause();
    desk.enqueue("/a", "{\n  \"sku\": 7,\n  \"password\": \"s3cr3t\"\n}");
    desk.enqueue("/b", "{\"password\":\"" + "s3cr3t".repeat(2000) + "\"}");
    desk.enqueue("/c", "x".repeat(100_000));
    desk.enqueue("/d", "\0binary");
    List<String> glimpses = desk.get("waiting").findValuesAsText("glimpse");
    assertThat(glimpses).hasSize(4).noneMatch(text -> text.contains("s3cr3t"));
    assertThat(glimpses.get(0)).isEqualTo("{ \"sku\": 7, \"password\": \"***hidden***\" }");
    assertThat(glimpses.subList(2, 4)).containsExactly("x".repeat(160) + "…", "");
  }

  @Test
  void deadLettersAreChosenByIdOrBySearch() throws Exception {
    String red = desk.rejected("/a", "{\"colour\":\"crimson\",\"password\":\"s3cr3t\"}");
    desk.rejected("/b", "{\"colour\":\"crimson\"}");
    String blue = desk.rejected("/c", "{\"colour\":\"blue\"}");
    assertThat(desk.get("dead/count?q=CRIMSON&diedBy=" + EVER).get("count").asInt()).isEqualTo(2);
    assertThat(count("dead/discard", Map.of("diedBy", EVER, "q", "s3cr3t"))).isZero();
    assertThat(count("dead/discard", Map.of("diedBy", EVER, "ids", List.of()))).isZero();
    assertThat(desk.tryPost("dead/discard", Map.of("diedBy", EVER, "q", " ")).status())
        .isEqualTo(400);
    assertThat(count("dead/retry", Map.of("diedBy", EVER, "ids", List.of(red, "gone")))).isOne();
    assertThat(desk.delivered(red).path()).isEqualTo("/a");
    assertThat(count("dead/discard", Map.of("diedBy", EVER, "q", "crimson"))).isOne();
    assertThat(desk.layover.deadLetters().list(9)).extracting(DeadLetter::id).containsExactly(blue);
  }

  @Test
  void waitingWritesAreCancelledOnlyIfChosenAndAlreadySeen() throws Exception {
    desk.layover.outbox().pause();
    desk.enqueue("/orders/1", "{}");
    String kept = desk.enqueue("/notes/1", "{}");
    assertThat(desk.tryPost("waiting/cancel", Map.of("queuedBy", EVER)).error())
        .contains("ids or q");
    assertThat(count("waiting/cancel", Map.of("queuedBy", "2001-01-01T00:00:00Z", "q", "orders")))
        .isZero();
    assertThat(desk.get("waiting/count?q=orders&queuedBy=" + EVER).get("count").asInt()).isOne();
    assertThat(count("waiting/cancel", Map.of("queuedBy", EVER, "q", "orders"))).isOne();
    assertThat(desk.layover.outbox().list(9)).extracting(QueuedWrite::id).containsExactly(kept);
  }

  @Test
  void anExportIsWhatTheCommandWrites() throws Exception {
    desk.rejected(
        "/a?token=s3cr3t",
        "{\"name\":\"Zoë\"}",
        "Authorization",
        "s3cr3t",
        "X-Shop-Token",
        "s3cr3t");
    desk.rejected("/b", "x".repeat(100_000));
    HttpRequest request =
        HttpRequest.newBuilder(desk.dashboard.url().resolve("/api/dead/export"))
            .header("Authorization", "Bearer " + desk.token())
            .POST(HttpRequest.BodyPublishers.ofString("{\"diedBy\":\"" + EVER + "\"}"))
            .build();
    HttpResponse<String> file =
        HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString());
    assertThat(file.headers().firstValue("Layover-Exported")).contains("2");
    assertThat(file.body())
        .hasLineCount(2)
        .doesNotContain("s3cr3t")
        .isEqualTo(Cli.run("dead", "export", "--dir", desk.layover.directory()).exits(0).out());
  }
}
