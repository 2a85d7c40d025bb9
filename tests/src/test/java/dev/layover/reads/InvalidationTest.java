package dev.layover.reads;

import static dev.layover.reads.Reading.HOUR;
import static dev.layover.reads.Reading.MINUTE;
import static dev.layover.reads.Reading.answer;
import static dev.layover.reads.Reading.count;
import static dev.layover.reads.Reading.countFresh;
import static dev.layover.reads.Reading.killAndRestart;
import static dev.layover.reads.Reading.letters;
import static dev.layover.reads.Reading.offline;
import static dev.layover.reads.Reading.ok;
import static dev.layover.reads.Reading.onDisk;
import static dev.layover.reads.Reading.put;
import static dev.layover.reads.Reading.requests;
import static dev.layover.reads.Reading.start;
import static dev.layover.reads.Reading.status;
import static dev.layover.reads.Reading.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.cache.Cache;
import dev.layover.http.Request;
import dev.layover.route.Route;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class InvalidationTest {
  private static void read(Rig rig, String... paths) throws IOException {
    for (String path : paths) {
      rig.get(path);
    }
  }

  private static List<String> stale(Rig rig) {
    return rig.layover().cache().list("/**", Integer.MAX_VALUE).stream()
        .filter(entry -> !entry.isFresh())
        .map(entry -> entry.url().substring(rig.api().origin().length()))
        .sorted()
        .toList();
  }

  @BothClients
  void patternsAndUrlsMarkWhatTheyMatchOverARestart(Rig rig) throws Exception {
    start(rig);
    countFresh(rig);
    read(rig, "/todos", "/todos/1", "/todosx", "/u/1/a%20b", "/u/1/c", "/q?a=1", "/q?a=2");
    rig.layover().cache().invalidate("/todos/**");
    rig.layover().cache().invalidate("/u/1/a%20b");
    rig.layover().cache().invalidate("https://elsewhere.example/**");
    rig.layover().cache().invalidateUrl(rig.api().url("/q?a=1"));
    rig.restart();
    assertThat(stale(rig)).containsExactly("/q?a=1", "/todos", "/todos/1", "/u/1/a%20b");
    offline(rig, true);
    assertThat(text(rig, "/todos")).isEqualTo("v1");
    offline(rig, false);
    assertThat(text(rig, "/todos") + text(rig, "/todos")).isEqualTo("v8v8");
  }

  @BothClients
  void anInvalidationOutlivesAKill(Rig rig) throws Exception {
    start(rig);
    countFresh(rig);
    read(rig, "/a");
    rig.restart();
    read(rig, "/b");
    rig.layover().cache().invalidate("/a");
    killAndRestart(rig);
    offline(rig, true);
    assertThat(text(rig, "/a") + text(rig, "/b")).isEqualTo("v1v2");
    rig.restart();
    assertThat(text(rig, "/a") + text(rig, "/a")).isEqualTo("v3v3");
  }

  @BothClients
  void anInvalidatedAnswerIsNotServedStaleOnline(Rig rig) throws Exception {
    start(rig, b -> b.route("/a", r -> r.ttl(MINUTE).staleWhileRevalidate(HOUR)));
    count(rig, "Cache-Control", "immutable, stale-if-error=600");
    read(rig, "/a");
    rig.layover().cache().invalidate("/a");
    assertThat(text(rig, "/a", "Cache-Control", "max-stale")).isEqualTo("v2");
    rig.layover().cache().invalidate("/a");
    rig.api().answer(r -> answer(500, "no"));
    assertThat(rig.get("/a").status()).isEqualTo(500);
  }

  @BothClients
  void aWriteMarksItsUrlItsPatternsAndWhatTheAnswerNamesUnlessRefused(Rig rig) throws Exception {
    start(rig, b -> b.route("PUT /todos/{id}", r -> r.invalidates("/notes/{id}/**")));
    countFresh(rig);
    read(rig, "/todos/1", "/todos/2", "/notes/1/x", "/notes/2/x", "/made", "/other");
    rig.api().answer(r -> answer(422, "no"));
    rig.send("PUT", "/todos/2", "{}");
    rig.api()
        .answer(r -> ok("{}", "Location", "/made", "Content-Location", "http://x.example/other"));
    rig.send("PUT", "/todos/1", "{}");
    assertThat(stale(rig)).containsExactly("/made", "/notes/1/x", "/todos/1");
  }

  @BothClients
  void aQueuedWriteMarksWhenQueuedAndAgainWhenDelivered(Rig rig) throws Exception {
    rig.start(b -> b.startPaused().route("POST /todos", r -> r.invalidates("/todos/**")));
    countFresh(rig);
    read(rig, "/todos/1");
    offline(rig, true);
    String id = Rig.id(rig.send("POST", "/todos", "{}"));
    assertThat(stale(rig)).containsExactly("/todos/1");
    offline(rig, false);
    assertThat(text(rig, "/todos/1") + text(rig, "/todos/1")).isEqualTo("v2v2");
    rig.layover().outbox().resume();
    rig.layover().outbox().outcome(id).get();
    assertThat(text(rig, "/todos/1")).isEqualTo("v3");
  }

  @BothClients
  void tagsComeFromRoutesCallsAndTheServer(Rig rig) throws Exception {
    start(rig, b -> b.route("/routed/**", r -> r.tags("r")));
    countFresh(rig);
    read(rig, "/routed/1", "/plain");
    rig.get("/called", "Layover-Tags", "x, c");
    count(rig, "Cache-Control", "max-age=60", "Cache-Groups", "\"a,b\";p=1, \"g\"");
    read(rig, "/grouped");
    Api other = rig.newApi();
    other.answer(r -> ok("{}", "Cache-Group-Invalidation", "\"g\""));
    rig.client().send(Request.of("DELETE", other.url("/w")));
    assertThat(stale(rig)).as("groups belong to one origin").isEmpty();
    rig.layover().cache().invalidateTag("c");
    assertThat(stale(rig)).containsExactly("/called");
    rig.send("POST", "/routed/2", "{}");
    assertThat(stale(rig)).containsExactly("/called", "/routed/1");
    rig.api().answer(r -> ok("{}", "Cache-Group-Invalidation", "\"a,b\""));
    rig.get("/safe", "Cache-Control", "no-store");
    assertThat(stale(rig)).hasSize(2);
    rig.send("POST", "/w", "{}");
    rig.restart();
    assertThat(stale(rig)).containsExactly("/called", "/grouped", "/routed/1");
  }

  @Test
  void noInvalidationIsForgottenHoweverManyFollow() throws Exception {
    try (Rig rig = new Rig(Wire.OKHTTP)) {
      start(rig, b -> b.route("/tagged", r -> r.tags("t")));
      for (String path : List.of("/exact/1", "/exact/2", "/wild/1/x", "/tagged", "/untouched")) {
        put(rig, path, "x");
      }
      Cache cache = rig.layover().cache();
      cache.invalidate("/exact/1");
      cache.invalidate("/wild/1/**");
      cache.invalidateTag("t");
      for (int i = 0; i < 11_000; i++) {
        cache.invalidate("/noise/" + i + "/**");
      }
      rig.restart();
      assertThat(stale(rig)).containsExactly("/exact/1", "/tagged", "/wild/1/x");
    }
  }

  @BothClients
  void clearingErasesFromTheDiskAndLeavesTheOutbox(Rig rig) throws Exception {
    start(rig);
    rig.api().answer(r -> ok("body of " + r.path(), "Cache-Control", "max-age=60"));
    read(rig, "/config", "/todos");
    offline(rig, true);
    Rig.id(rig.send("POST", "/w", "{}"));
    rig.layover().cache().clearExcept("/config");
    assertThat(onDisk(rig)).contains("body of /config").doesNotContain("body of /todos");
    assertThat(status(rig.get("/config"))).isEqualTo("Layover; hit; ttl=60");
    rig.layover().cache().clear();
    assertThat(onDisk(rig)).doesNotContain("body of");
    assertThat(rig.layover().outbox().size()).isEqualTo(1);
    killAndRestart(rig);
    assertThat(rig.layover().cache().list("/**", 9)).isEmpty();
  }

  @BothClients
  void pushedDataIsServed(Rig rig) throws Exception {
    start(rig);
    countFresh(rig);
    read(rig, "/a");
    String large = letters(100_000, 3);
    put(rig, "/a", large);
    assertThat(text(rig, "/a")).isEqualTo(large);
    assertThat(requests(rig)).isEqualTo(1);
  }

  @Test
  void badInputIsRefusedByName() throws Exception {
    try (Rig rig = new Rig(Wire.OKHTTP)) {
      start(rig, b -> b.maxCacheEntryBytes(10).route("/live", Route::networkOnly));
      Cache cache = rig.layover().cache();
      assertThatThrownBy(() -> cache.invalidate("todos")).hasMessageContaining("\"todos\"");
      assertThatThrownBy(() -> cache.invalidateUrl("/a")).hasMessageContaining("http://");
      assertThatThrownBy(() -> cache.invalidateTag("")).hasMessageContaining("tag");
      assertThatThrownBy(() -> cache.list("/**", -1)).hasMessageContaining("limit");
      put(rig, "/a", "x");
      assertThat(cache.list("/**", 0)).isEmpty();
      assertThatThrownBy(() -> cache.watch(rig.api().url("/a"), Duration.ZERO))
          .hasMessageContaining("interval");
      assertThatThrownBy(() -> put(rig, "/live", "x")).hasMessageContaining("network-only");
      assertThatThrownBy(() -> cache.offlineSet().add(rig.api().url("/login")))
          .hasMessageContaining("bypassed");
      assertThatThrownBy(() -> put(rig, "/a", "more than ten"))
          .isInstanceOf(IOException.class)
          .hasMessageContaining("limit of 10 bytes");
      rig.layover().close();
      assertThatThrownBy(cache::clear).isInstanceOf(IllegalStateException.class);
    }
  }
}
