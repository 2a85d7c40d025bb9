package dev.layover.reads;

import static dev.layover.reads.Reading.HOUR;
import static dev.layover.reads.Reading.answer;
import static dev.layover.reads.Reading.count;
import static dev.layover.reads.Reading.countFresh;
import static dev.layover.reads.Reading.header;
import static dev.layover.reads.Reading.letters;
import static dev.layover.reads.Reading.offline;
import static dev.layover.reads.Reading.ok;
import static dev.layover.reads.Reading.requests;
import static dev.layover.reads.Reading.serve;
import static dev.layover.reads.Reading.start;
import static dev.layover.reads.Reading.status;
import static dev.layover.reads.Reading.text;
import static dev.layover.reads.Reading.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.cache.CacheStats;
import dev.layover.http.Response;
import dev.layover.support.BothClients;
import dev.layover.support.EveryWire;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.time.Duration;
import java.util.List;

/** RFC 9111 with no route. */
class HttpCachingTest {
  @EveryWire
  void aFreshAnswerIsServedWithItsAgeUntilItGoesStale(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    count(rig, "Cache-Control", "max-age=60", "Age", "10");
    assertThat(status(rig.get("/a"))).isEqualTo("Layover; fwd=uri-miss; stored");
    clock.advance(Duration.ofSeconds(49));
    Response hit = rig.get("/a");
    assertThat(hit.body().text()).isEqualTo("v1");
    assertThat(hit.headers().all("Age")).containsExactly("59");
    assertThat(status(hit)).isEqualTo("Layover; hit; ttl=1");
    clock.advance(Duration.ofSeconds(1));
    Response miss = rig.get("/a");
    assertThat(miss.body().text()).isEqualTo("v2");
    assertThat(status(miss)).isEqualTo("Layover; fwd=stale; fwd-status=200; stored");
    CacheStats stats = rig.layover().status().cache();
    assertThat(List.of(stats.hits(), stats.misses(), stats.entries())).containsExactly(1L, 2L, 1L);
  }

  @EveryWire
  void aNotModifiedRenewsTheCopyAndPassesItsCookieOnOnce(Rig rig) throws Exception {
    start(rig);
    serve(rig, "body", "X-Version", "1", "X-Old", "kept");
    rig.get("/a");
    serve(rig, "body", "X-Version", "2", "Cache-Control", "max-age=60", "Set-Cookie", "s=1");
    Response confirmed = rig.get("/a");
    assertThat(confirmed.status()).isEqualTo(200);
    assertThat(confirmed.body().text()).isEqualTo("body");
    assertThat(status(confirmed)).isEqualTo("Layover; fwd=stale; fwd-status=304");
    assertThat(header(confirmed, "Set-Cookie")).isEqualTo("s=1");
    Response hit = rig.get("/a");
    assertThat(header(hit, "X-Version") + header(hit, "X-Old")).isEqualTo("2kept");
    assertThat(hit.headers().has("Set-Cookie")).isFalse();
    assertThat(requests(rig)).isEqualTo(2);
  }

  @BothClients
  void aNotModifiedAboutAnotherVersionIsAskedAgainInFull(Rig rig) throws Exception {
    start(rig);
    serve(rig, "old");
    rig.get("/a");
    rig.api()
        .answer(
            r -> r.headers().has("If-None-Match") ? answer(304, "", "ETag", "\"x\"") : ok("new"));
    assertThat(text(rig, "/a")).isEqualTo("new");
  }

  @BothClients
  void variantsAreKeptSideBySide(Rig rig) throws Exception {
    start(rig);
    count(rig, "Cache-Control", "max-age=60", "Vary", "Accept-Language");
    rig.get("/a", "Accept-Language", "en, de");
    assertThat(status(rig.get("/a", "Accept-Language", "fr"))).contains("fwd=vary-miss");
    rig.restart();
    assertThat(text(rig, "/a", "Accept-Language", "DE,en")).isEqualTo("v1");
    assertThat(text(rig, "/a", "Accept-Language", "fr")).isEqualTo("v2");
    assertThat(text(rig, "/a")).isEqualTo("v3");
  }

  @BothClients
  void anEncodedBodyGoesOnlyToThoseWhoAskedForItsCoding(Rig rig) throws Exception {
    start(rig);
    rig.api().answer(r -> ok("coded", "Content-Encoding", "br", "Cache-Control", "max-age=60"));
    rig.get("/a", "Accept-Encoding", "br");
    countFresh(rig);
    assertThat(text(rig, "/a", "Accept-Encoding", "br")).isEqualTo("coded");
    assertThat(text(rig, "/a")).isEqualTo("v1");
  }

  @BothClients
  void requestDirectivesAreObeyed(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    count(rig, "Cache-Control", "max-age=60");
    assertThat(rig.get("/a", "Cache-Control", "only-if-cached").status()).isEqualTo(504);
    assertThat(text(rig, "/a")).isEqualTo("v1");
    assertThat(text(rig, "/a", "Cache-Control", "no-cache")).isEqualTo("v2");
    assertThat(text(rig, "/a", "Pragma", "no-cache")).isEqualTo("v3");
    assertThat(text(rig, "/a", "Cache-Control", "no-store")).isEqualTo("v4");
    assertThat(text(rig, "/a", "Cache-Control", "only-if-cached")).isEqualTo("v3");
    assertThat(text(rig, "/a", "Cache-Control", "min-fresh=61")).isEqualTo("v5");
    assertThat(text(rig, "/a", "Cache-Control", "max-age=0")).isEqualTo("v6");
    clock.advance(Duration.ofSeconds(70));
    assertThat(text(rig, "/a", "Cache-Control", "max-stale=10")).isEqualTo("v6");
    assertThat(text(rig, "/a", "Cache-Control", "max-stale=9")).isEqualTo("v7");
  }

  @BothClients
  void aReloadDoesNotRevalidateWhatIsImmutable(Rig rig) throws Exception {
    start(rig);
    count(rig, "Cache-Control", "max-age=60, immutable");
    rig.get("/a");
    assertThat(text(rig, "/a", "Cache-Control", "max-age=0")).isEqualTo("v1");
    assertThat(text(rig, "/a", "Cache-Control", "no-cache")).isEqualTo("v2");
  }

  @BothClients
  void rangesHeadAndConditionsAreAnsweredFromAWholeCopy(Rig rig) throws Exception {
    start(rig);
    String body = letters(200_000, 1);
    serve(rig, body, "Cache-Control", "max-age=60");
    String tag = header(rig.get("/a"), "ETag");
    Response part = rig.get("/a", "Range", "bytes=61000-130000", "If-Range", tag);
    assertThat(part.status()).isEqualTo(206);
    assertThat(header(part, "Content-Range")).isEqualTo("bytes 61000-130000/200000");
    assertThat(part.body().text()).isEqualTo(body.substring(61_000, 130_001));
    assertThat(text(rig, "/a", "Range", "bytes=-3")).isEqualTo(body.substring(199_997));
    assertThat(rig.get("/a", "Range", "bytes=200000-").status()).isEqualTo(416);
    assertThat(text(rig, "/a", "Range", "bytes=0-1", "If-Range", "\"other\"")).isEqualTo(body);
    assertThat(rig.get("/a", "If-None-Match", "W/" + tag).status()).isEqualTo(304);
    assertThat(rig.get("/a", "If-None-Match", "\"other\"").status()).isEqualTo(200);
    Response head = rig.send("HEAD", "/a", null);
    assertThat(header(head, "Content-Length")).isEqualTo("200000");
    assertThat(head.body().bytes()).isEmpty();
    assertThat(requests(rig)).isEqualTo(1);
  }

  @BothClients
  void aPartAnswersOnlyTheSameRange(Rig rig) throws Exception {
    start(rig);
    rig.api()
        .answer(
            r -> answer(206, "ab", "Content-Range", "bytes 0-1/9", "Cache-Control", "max-age=9"));
    rig.get("/a", "Range", "bytes=0-1");
    countFresh(rig);
    assertThat(text(rig, "/a", "Range", "bytes=0-1")).isEqualTo("ab");
    assertThat(text(rig, "/a")).isEqualTo("v1");
  }

  @BothClients
  void staleIfErrorCoversServerErrorsWithinItsWindow(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    count(rig, "Cache-Control", "max-age=10, stale-if-error=60");
    rig.get("/a");
    rig.api().answer(r -> answer(503, "down"));
    clock.advance(Duration.ofSeconds(70));
    assertThat(status(rig.get("/a"))).isEqualTo("Layover; hit; ttl=-60; detail=error");
    clock.advance(Duration.ofSeconds(1));
    assertThat(rig.get("/a").status()).isEqualTo(503);
    offline(rig, true);
    assertThat(text(rig, "/a")).isEqualTo("v1");
  }

  @BothClients
  void theServersStaleWhileRevalidateIsHonoured(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    count(rig, "Cache-Control", "max-age=10, stale-while-revalidate=60");
    rig.get("/a");
    clock.advance(Duration.ofSeconds(30));
    assertThat(text(rig, "/a")).isEqualTo("v1");
    until(() -> text(rig, "/a").equals("v2"));
    clock.advance(Duration.ofSeconds(70));
    assertThat(text(rig, "/a")).isEqualTo("v3");
  }

  @BothClients
  void aClockThatJumpsBackMakesAnswersStale(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    countFresh(rig);
    rig.get("/a");
    clock.jumpWallClock(Duration.ofDays(-1));
    assertThat(text(rig, "/a")).isEqualTo("v2");
  }

  @BothClients
  void eventStreamsAreNotStoredAndOtherCachesKeepTheirStatus(Rig rig) throws Exception {
    start(rig, b -> b.route("/**", r -> r.ttl(HOUR)));
    count(rig, "Content-Type", "text/event-stream", "Cache-Status", "Edge; hit");
    assertThat(status(rig.get("/a"))).isEqualTo("Edge; hit, Layover; fwd=uri-miss");
    assertThat(text(rig, "/a")).isEqualTo("v2");
  }
}
