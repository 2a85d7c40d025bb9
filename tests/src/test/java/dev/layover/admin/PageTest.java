package dev.layover.admin;

import static dev.layover.admin.Desk.soon;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.cache.CacheEntry;
import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.Outcome;
import dev.layover.support.Api;
import dev.layover.testing.InMemoryOutbox;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.Keys;

/** The page in a real browser. */
@Tag("slow")
class PageTest {
  private static final Duration HOUR = Duration.ofHours(1);
  @AutoClose private static Browser browser;

  @AutoClose
  private final Desk desk =
      new Desk(
          builder ->
              builder
                  .outboxStore(InMemoryOutbox.create())
                  .retryDelay(HOUR, HOUR)
                  .trustUserHeader()
                  .route("GET /**", route -> route.ttl(HOUR)));

  @BeforeAll
  static void startBrowser() throws IOException {
    browser = new Browser();
    browser.go("about:blank");
    browser.requests();
  }

  @AfterEach
  void thePageAskedOnlyTheDashboardAndHadNoErrors() throws IOException {
    browser.go("about:blank");
    List<String> complaints = browser.complaints();
    String home = desk.dashboard.url().resolve("/").toString();
    assertThat(browser.requests())
        .isNotEmpty()
        .allMatch(url -> url.startsWith(home) && !url.contains(desk.token()));
    assertThat(complaints).isEmpty();
  }

  @Test
  void theTokenLeavesTheAddressBarAndSurvivesAReload() {
    URI bare = desk.dashboard.url().resolve("/");
    browser.go(bare);
    browser.see("#headline", "needs its token");
    assertThat(browser.text("#figures")).isEmpty();

    browser.open(desk.dashboard);
    assertThat(browser.address()).isEqualTo(bare.toString());
    browser.go(bare);
    browser.see("#banner", "Online", "No write is waiting");

    desk.dashboard.close();
    browser.see("#banner", "does not answer", "What you see is from");
  }

  @Test
  void aGivenSecretIsTypedAndThePageNamesItsInstance() throws IOException {
    String secret = "a+secret/of=the&operator%41";
    desk.dashboard.close();
    try (Dashboard named =
        Dashboard.builder(desk.layover)
            .port(desk.dashboard.url().getPort())
            .secret(secret)
            .name("<b>Till</b> 4")
            .start()) {
      browser.go(named.url());
      browser.see("#headline", "needs its token");
      browser.type("#token", secret, Keys.ENTER);
      browser.see("#name", "<b>Till</b> 4");
      assertThat(browser.run("return document.title")).isEqualTo("<b>Till</b> 4 · Layover");
      assertThat(browser.count("#token[hidden]")).isOne();
    }
  }

  @Test
  void anOperatorFollowsAnOutage() throws Exception {
    browser.open(desk.dashboard);
    desk.api.stop();
    desk.rig.send("POST", "/orders/1", "{}");
    desk.rig.send("POST", "/orders/2", "{}");
    String unwanted = desk.enqueue("/orders/3", "{}");
    browser.see("#banner", "cannot be reached", "3 writes are stored");
    browser.see("#chart", "peak 3");

    browser.click("#lanes", "unreachable");
    browser.click("#lanes", "/orders/3");
    browser.see("#detail .why", "unreachable", "First in its lane is", "/orders/1");
    browser.click("#detail", "Cancel this write");
    browser.click("#confirm", "Cancel the write");
    assertThat(desk.outcome(unwanted)).isEqualTo(Outcome.Kind.CANCELLED);

    desk.api.answer(request -> Api.json(request.path().endsWith("2") ? 500 : 201, "{}"));
    desk.api.start();
    browser.click("#controls", "Flush");
    browser.see("#drain", "1 of 2 done");
    browser.see("#lanes", "Retrying", "500");
    browser.see("#events", "Went offline", "Back online", "Delivered", "Will retry");

    browser.click("#controls", "Pause");
    browser.see("#headline", "paused");
    assertThat(desk.layover.status().outbox().isPaused()).isTrue();
    browser.click("#controls", "Force offline");
    browser.see("#headline", "Offline is forced");
    assertThat(desk.layover.connectivity().isOnline()).isFalse();
    desk.api.answer(request -> Api.json(201, "{}"));
    browser.click("#controls", "Resume");
    browser.click("#controls", "Go online");
    browser.see("#controls", "Pause", "Force offline");
    browser.click("#controls", "Flush");
    browser.see("#banner", "Online", "No write is waiting");

    browser.type("#search", unwanted);
    browser.see("#results", "Cancelled");
    browser.replace("#search", "orders/2");
    browser.see("#results", "Delivered");
  }

  @Test
  void deadLettersAreRetriedAndDiscarded() throws Exception {
    List<String> ids = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      ids.add(desk.rejected("/orders/" + i, "{\"id\":12345678901234567890}"));
    }
    browser.open(desk.dashboard);
    browser.see("#dead", "HTTP 422: no such product");
    browser.click("#dead", "/orders/0");
    browser.see("#detail", "Rejected", "HTTP 422", "no such product", "12345678901234567890");
    browser.click("#detail", "Retry");
    assertThat(desk.delivered(ids.get(0)).path()).isEqualTo("/orders/0");

    String row = "#dead [data-key='" + ids.get(1) + "']";
    browser.click(row, "Discard");
    browser.see("#confirm", "/orders/1");
    browser.click("#confirm", "Go back");
    browser.click(row, "Discard");
    browser.see("#confirm", "/orders/1");
    assertThat(desk.layover.deadLetters().size()).isEqualTo(3);
    browser.click("#confirm", "Discard");
    browser.see("#dead-count", "2");
    assertThat(desk.outcome(ids.get(1))).isEqualTo(Outcome.Kind.DISCARDED);

    desk.api.answer(request -> Api.json(410, "{}"));
    browser.click("#dead", "Retry all");
    browser.click("#confirm", "Retry all");
    browser.see("#dead [data-key='" + ids.get(2) + "']", "HTTP 410");
    browser.see("#dead [data-key='" + ids.get(3) + "']", "HTTP 410");

    browser.click("#dead", "Discard all");
    browser.click("#confirm", "Discard all");
    browser.see("#dead", "None.");
    assertThat(desk.outcome(ids.get(3))).isEqualTo(Outcome.Kind.DISCARDED);
  }

  @Test
  void aSelectionIsExportedRetriedAndCancelled(@TempDir Path downloads) throws Exception {
    String first =
        desk.rejected("/orders/0", "{\"note\":\"<i>first</i>\",\"password\":\"s3cr3t\"}");
    String second = desk.rejected("/orders/1", "{}");
    desk.layover.outbox().pause();
    String waiting = desk.enqueue("/orders/2", "{\"sku\":2}");
    browser.saveDownloadsIn(downloads);
    browser.open(desk.dashboard);
    browser.see("#dead .glimpse", "<i>first</i>", "***hidden***");
    browser.see("#lanes .glimpse", "{\"sku\":2}");

    browser.tick("#dead header");
    browser.see("#selection", "2 dead letters selected");
    browser.tick("#dead [data-key='" + second + "']");
    browser.tick("#lanes");
    browser.see("#selection", "1 dead letter selected", "1 waiting write selected");
    browser.click("#selection", "Export");
    browser.see("#confirm", "nothing masked");
    browser.click("#confirm", "Export");
    Path file = downloads.resolve("dead-letters.jsonl");
    Desk.soon().untilAsserted(() -> assertThat(file).content().hasLineCount(1).contains(first));

    browser.click("#selection", "Cancel");
    browser.click("#confirm", "Cancel all");
    assertThat(desk.outcome(waiting)).isEqualTo(Outcome.Kind.CANCELLED);
    browser.click("#selection", "Retry");
    browser.click("#confirm", "Retry all");
    browser.see("#toast", "Retried 1 dead letter.");
    assertThat(desk.layover.deadLetters().list(9))
        .extracting(DeadLetter::id)
        .containsExactly(second);
    Desk.soon().until(() -> browser.text("#selection").isEmpty());
  }

  @Test
  void anActionOnSearchResultsTakesEveryPageAndNothingElse() throws Exception {
    for (int i = 0; i < 10; i++) {
      desk.rejected("/orders/" + i, "{\"shop\":\"north\"}");
    }
    String other = desk.rejected("/orders/10", "{\"shop\":\"south\"}");
    desk.layover.outbox().pause();
    String waiting = desk.enqueue("/orders/11", "{\"shop\":\"north\"}");
    browser.open(desk.dashboard);
    browser.type("#search", "north");
    browser.see("#results", "“north”");
    browser.click("#results", "Discard all matches");
    browser.see("#confirm", "Discard 10 dead letters matching “north”?");
    browser.click("#confirm", "Discard all");
    browser.see("#toast", "Discarded 10");
    assertThat(desk.layover.deadLetters().list(9))
        .extracting(DeadLetter::id)
        .containsExactly(other);
    browser.click("#results", "Cancel all matches");
    browser.click("#confirm", "Cancel all");
    assertThat(desk.outcome(waiting)).isEqualTo(Outcome.Kind.CANCELLED);
  }

  @Test
  void anOvertakenLetterIsSentOnlyAfterAWarning() throws Exception {
    String old = desk.rejected(desk.rig.request("PUT", "/notes/1", "{\"v\":1}"));
    desk.delivered(desk.layover.outbox().enqueue(desk.rig.request("PUT", "/notes/1", "{\"v\":2}")));
    browser.open(desk.dashboard);
    browser.see("#dead", "Overtaken by a later write");
    browser.click("#dead", "Retry all");
    browser.click("#confirm", "Retry all");
    browser.see("#toast", "Retried 0", "had to stay");
    browser.click("#dead li", "Retry");
    browser.see("#confirm", "would undo it");
    assertThat(desk.layover.deadLetters().size()).isOne();
    browser.click("#confirm", "Retry");
    assertThat(desk.delivered(old).body().text()).isEqualTo("{\"v\":1}");
  }

  @Test
  void anEditChangesOnlyWhatWasTyped() throws Exception {
    String text = "password=s3cr3t\r\nsku=";
    String form = desk.rejected("/form?token=s3cr3t", text);
    byte[] bytes = {(byte) 0xff, 0, '\r', 1};
    String photo = desk.rejected(desk.rig.request("PUT", "/photo", null).withBody(Body.of(bytes)));
    String mixed = desk.rejected("/mixed", "a\r\nb\nc");
    browser.open(desk.dashboard);

    edit("/form");
    browser.type("#edit-url", "x");
    browser.click("#detail", "Save and retry");
    browser.see("#detail-error", "moved or changed");
    browser.type("#edit-url", Keys.BACK_SPACE, "&n=2");
    browser.type("#edit-body", "7\nmore");
    browser.click("#detail", "Save and retry");
    Request sent = desk.delivered(form);
    assertThat(sent.query()).isEqualTo("token=s3cr3t&n=2");
    assertThat(sent.body().text()).isEqualTo(text + "7\r\nmore");

    edit("/photo");
    browser.see("#kept", "not text");
    browser.type("#edit-headers", "Content-Type: image/png");
    browser.click("#detail", "Save and retry");
    sent = desk.delivered(photo);
    assertThat(sent.body().bytes()).isEqualTo(bytes);
    assertThat(sent.headers().all("Content-Type")).containsExactly("image/png");

    edit("/mixed");
    browser.see("#kept", "line endings");
    browser.click("#detail", "Save and retry");
    assertThat(desk.delivered(mixed).body().text()).isEqualTo("a\r\nb\nc");
  }

  @Test
  void jsonIsIndentedForEditingAndCheckedBeforeItIsSent() throws Exception {
    String id = desk.rejected("/orders", "{\"id\":12345678901234567890,\"cvv\":123,\"n\":1}");
    browser.open(desk.dashboard);
    edit("/orders");
    browser.press(Keys.BACK_SPACE, Keys.BACK_SPACE, "0");
    browser.click("#detail", "Save and retry");
    browser.see("#confirm", "not JSON");
    browser.click("#confirm", "Go back");
    browser.type("#edit-body", "}");
    browser.click("#detail", "Save and retry");

    assertThat(desk.delivered(id).body().text())
        .isEqualTo("{\n  \"id\": 12345678901234567890,\n  \"cvv\": 123,\n  \"n\": 10}");
  }

  private static void edit(String path) {
    browser.click("#dead", path);
    browser.click("#detail", "Edit and retry");
  }

  @Test
  void aConflictIsShownSideBySideAndSettled() throws Exception {
    String id =
        desk.conflict(
            "/todos/1", "{\"id\":1,\"by\":\"ana\"}", "{\"id\":1,\"by\":\"ben\",\"done\":true}");
    browser.open(desk.dashboard);
    browser.click("#dead", "Compare");

    browser.see("#detail td.ours", "ana");
    browser.see("#detail td.theirs", "ben");
    assertThat(browser.count("#detail mark")).isEqualTo(3);
    browser.click("#detail", "Send ours");
    browser.click("#confirm", "Send ours");

    Request sent = desk.delivered(id);
    assertThat(sent.headers().all("If-Match")).containsExactly("\"2\"");
    assertThat(sent.body().text()).contains("ana");
  }

  @Test
  void theCacheIsListedInvalidatedAndCleared() throws Exception {
    desk.rig.get("/todos/1");
    desk.rig.get("/prices");
    browser.open(desk.dashboard);
    browser.see("#entries", "/todos/1", "/prices", "Fresh");

    browser.type("#pattern", "/todos/**");
    browser.click("#cache", "Invalidate");
    browser.see("#entries", "Stale");
    assertThat(desk.layover.cache().list("/**", 9))
        .filteredOn(CacheEntry::isFresh)
        .extracting(CacheEntry::url)
        .containsExactly(desk.api.url("/prices"));

    browser.click("#cache", "Clear");
    browser.click("#confirm", "Clear");
    soon().until(() -> desk.layover.cache().list("/**", 9).isEmpty());
  }

  @Test
  void theKeyboardAloneFindsEditsAndDiscards() throws Exception {
    String edited = desk.rejected("/orders", "order 1042", "Layover-Meta-Ref", "order 1042");
    String discarded = desk.rejected("/refunds", "{}");
    browser.open(desk.dashboard);

    browser.press("/", "order 1042");
    browser.see("#results", "POST /orders");
    browser.tabTo("POST /orders");
    desk.rejected("/later", "{}");
    browser.see("#dead", "/later");
    browser.press(Keys.ENTER);
    browser.see("#detail", "order 1042");
    browser.tabTo("Edit and retry");
    browser.press(Keys.ENTER, "b", Keys.ESCAPE);
    browser.see("#confirm", "Drop your edit?");
    browser.press(Keys.ENTER);
    browser.tabTo("Save and retry");
    browser.press(Keys.ENTER);
    assertThat(desk.delivered(edited).body().text()).isEqualTo("order 1042b");

    browser.see("#results", "Delivered");
    assertThat(browser.focused()).isEqualTo("results");
    soon().until(() -> browser.count("#dead li") == 2);
    browser.tabTo("Discard…");
    browser.press(Keys.ENTER);
    browser.see("#confirm", "/refunds");
    assertThat(browser.focused()).isEqualTo("confirm-no");
    browser.press(Keys.TAB, Keys.ENTER);
    soon().until(() -> desk.outcome(discarded) == Outcome.Kind.DISCARDED);
    soon().until(() -> browser.focused().equals("dead"));
  }

  @Test
  void storedMarkupStaysText() throws Exception {
    String markup =
        "<img/src=" + desk.api.url("/pixel") + "/onerror=window.ran=1><script>ran=1</script>";
    String[] headers = {"Layover-User", markup, "Layover-Meta-Note", markup, "X-Note", markup};
    desk.api.answer(
        request ->
            Api.json(400, markup)
                .setHeader("Content-Type", "text/html")
                .setHeader("X-Note", markup));
    desk.dead(
        desk.rig.request("POST", "/dead?" + markup, markup + "\u202egnp.exe\033[2J", headers));
    desk.conflict("/conflict", markup, "theirs " + markup);
    desk.layover.outbox().pause();
    desk.enqueue("/waiting?" + markup, markup, headers);
    browser.open(desk.dashboard);
    browser.type("#search", "<script>");

    for (String card : List.of("#dead", "#lanes", "#lanes .writes", "#events", "#results li")) {
      browser.see(card, markup);
    }
    browser.click("#dead", "/conflict");
    browser.see("#detail td.theirs", markup);
    browser.press(Keys.ESCAPE);
    browser.click("#dead", "/dead");
    browser.see("#detail", "X-Note: " + markup, markup + "\\u202egnp.exe\\u001b[2J");
    browser.click("#detail", "Discard");
    browser.see("#confirm", markup);

    assertThat(browser.count("body script, img:not(h1 img)")).isZero();
    assertThat(browser.run("return window.ran")).isNull();
    assertThat(desk.api.received()).noneMatch(request -> request.path().startsWith("/pixel"));
  }

  @Test
  void aHundredThousandWritesMakeASmallPage() throws Exception {
    desk.layover.outbox().pause();
    for (int i = 1; i <= 100_000; i++) {
      desk.layover.outbox().enqueue(Request.of("PUT", desk.api.url("/orders/" + i + "/state")));
    }
    browser.open(desk.dashboard);
    browser.see("#waiting", "100,000");
    browser.see("#lanes", "Paused", "/orders/1/", "/orders/10/");
    browser.click("#lanes", "Next");
    browser.see("#lanes", "/orders/11/", "Page 2");

    assertThat(browser.count("*")).isLessThan(500);
    assertThat(
            (Long)
                browser.run(
                    "return Math.max(...performance.getEntriesByType('resource').map(it => it.encodedBodySize))"))
        .isBetween(1L, 20_000L);
    browser.type("#search", "/9999/");
    browser.see("#results", "/orders/9999/state", "Replay is paused");
  }

  @Test
  void longTextFitsEveryScreenInBothSchemes() throws Exception {
    String word = "w".repeat(128);
    desk.rejected("/" + word, word, "Layover-User", word, "Layover-Meta-Note", word);
    desk.layover.outbox().pause();
    desk.enqueue("/" + word, "{}", "Layover-User", word);
    browser.open(desk.dashboard);
    browser.click("#dead", "/www");
    browser.see("#detail", "Rejected");

    Set<Object> backgrounds = new HashSet<>();
    for (int width : List.of(360, 800, 1280)) {
      browser.screen(width, 1000, width == 800 ? "dark" : "light");
      backgrounds.add(browser.run("return getComputedStyle(document.body).backgroundColor"));
      assertThat(
              browser.run(
                  "return [...document.querySelectorAll('html, .card, #detail, .content')]"
                      + ".filter(it => it.scrollWidth > it.clientWidth).map(it => it.id || it.tagName)"))
          .as("overflow at %d px", width)
          .isEqualTo(List.of());
    }
    assertThat(backgrounds).hasSize(2);
  }
}
