package dev.layover.reads;

import static dev.layover.reads.Reading.HOUR;
import static dev.layover.reads.Reading.MINUTE;
import static dev.layover.reads.Reading.answer;
import static dev.layover.reads.Reading.count;
import static dev.layover.reads.Reading.offline;
import static dev.layover.reads.Reading.ok;
import static dev.layover.reads.Reading.requests;
import static dev.layover.reads.Reading.start;
import static dev.layover.reads.Reading.status;
import static dev.layover.reads.Reading.text;
import static dev.layover.reads.Reading.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Response;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.EveryWire;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.net.ConnectException;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

class OfflineReadsTest {
  private static final String PAGE = "<html><body>Please sign in</body></html>";

  @EveryWire
  void theLastGoodAnswerIsServedWhenTheNetworkFailsAlsoAfterARestart(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    count(rig);
    rig.get("/a");
    rig.get("/a");
    rig.api().stop();
    clock.advance(HOUR);
    rig.restart();
    Response copy = rig.get("/a");
    assertThat(copy.body().text()).isEqualTo("v2");
    assertThat(status(copy)).isEqualTo("Layover; hit; ttl=-3600; detail=offline");
    assertThatThrownBy(() -> rig.get("/b")).isInstanceOf(ConnectException.class);
    rig.api().start();
    assertThat(text(rig, "/b")).as("nothing cached always tries").isEqualTo("v3");
  }

  @BothClients
  void forcedOfflineSendsNothingAndSaysSo(Rig rig) throws Exception {
    start(rig);
    count(rig);
    rig.get("/a");
    offline(rig, true);
    assertThat(text(rig, "/a")).isEqualTo("v1");
    assertThatThrownBy(() -> rig.get("/b?token=secret"))
        .isInstanceOf(ConnectException.class)
        .hasMessageContaining("forced offline")
        .hasMessageNotContaining("secret");
    assertThatThrownBy(() -> rig.get("/a", "Cache-Control", "no-cache"))
        .isInstanceOf(ConnectException.class);
    assertThat(requests(rig)).isEqualTo(1);
  }

  @BothClients
  void aServerCanForbidOfflineUseAndATtlOverrulesItButNotNoStore(Rig rig) throws Exception {
    ManualScheduler clock =
        start(
            rig,
            b ->
                b.route("/ttl/*", r -> r.ttl(MINUTE))
                    .route("/opted/*", r -> r.ttl(MINUTE).ignoreNoStore()));
    rig.api().answer(r -> ok("x", "Cache-Control", r.path().replaceAll(".*/", "")));
    List<String> refused = List.of("/no-cache", "/must-revalidate", "/no-store", "/ttl/no-store");
    List<String> served = List.of("/ttl/no-cache", "/ttl/must-revalidate", "/opted/no-store");
    for (String path : Stream.concat(refused.stream(), served.stream()).toList()) {
      rig.get(path);
    }
    clock.advance(HOUR);
    offline(rig, true);
    for (String path : refused) {
      assertThatThrownBy(() -> rig.get(path), path).isInstanceOf(ConnectException.class);
    }
    for (String path : served) {
      assertThat(text(rig, path)).isEqualTo("x");
    }
  }

  @BothClients
  void maxStaleLimitsOfflineUse(Rig rig) throws Exception {
    ManualScheduler clock = start(rig, b -> b.route("/a", r -> r.ttl(MINUTE).maxStale(HOUR)));
    count(rig);
    rig.get("/a");
    offline(rig, true);
    clock.advance(HOUR.plus(MINUTE));
    assertThat(text(rig, "/a")).isEqualTo("v1");
    clock.advance(Duration.ofSeconds(1));
    assertThatThrownBy(() -> rig.get("/a")).isInstanceOf(ConnectException.class);
  }

  @BothClients
  void aNotFoundEndsTheCopyAndAnUnauthorizedDoesNot(Rig rig) throws Exception {
    start(rig);
    count(rig);
    rig.get("/404");
    rig.get("/401");
    rig.api().answer(r -> answer(Integer.parseInt(r.path().substring(1)), "no"));
    assertThat(rig.get("/404").status()).isEqualTo(404);
    assertThat(rig.get("/401").status()).isEqualTo(401);
    offline(rig, true);
    assertThatThrownBy(() -> rig.get("/404")).isInstanceOf(ConnectException.class);
    assertThat(text(rig, "/401")).isEqualTo("v2");
  }

  @BothClients
  void a511IsAnOutage(Rig rig) throws Exception {
    start(rig);
    count(rig);
    rig.get("/a");
    rig.api().answer(r -> answer(511, PAGE, "Cache-Control", "max-age=60"));
    assertThat(text(rig, "/a")).isEqualTo("v1");
    assertThat(rig.get("/b").status()).isEqualTo(511);
    assertThat(rig.layover().cache().list("/b", 1)).isEmpty();
  }

  private static void startProbed(Rig rig) throws Exception {
    count(rig);
    start(rig, b -> b.healthUrl(URI.create(rig.api().url("/health"))));
    rig.layover().connectivity().checkNow().get();
    rig.api().answer(r -> ok("good"));
    rig.get("/a");
  }

  @BothClients
  void aPortalsPageIsNeitherServedNorStoredEvenBeforeTheProbeHasNoticed(Rig rig) throws Exception {
    startProbed(rig);
    rig.api().answer(r -> ok(PAGE, "Content-Type", "text/html", "Cache-Control", "max-age=60"));
    assertThat(text(rig, "/a")).isEqualTo("good");
    assertThat(text(rig, "/b")).isEqualTo(PAGE);
    assertThat(rig.layover().cache().list("/b", 1)).isEmpty();
  }

  @BothClients
  void aPortalsRedirectIsNotServedInPlaceOfACopy(Rig rig) throws Exception {
    startProbed(rig);
    Api portal = rig.newApi();
    portal.answer(r -> ok(PAGE, "Content-Type", "text/html"));
    rig.api().answer(r -> answer(302, "", "Location", portal.url("/welcome")));
    assertThat(text(rig, "/a")).isEqualTo("good");
  }

  @BothClients
  void aRealPageIsServedAndStoredOnceTheProbePasses(Rig rig) throws Exception {
    startProbed(rig);
    rig.api()
        .answer(r -> r.path().equals("/health") ? ok("{}") : ok(PAGE, "Content-Type", "text/html"));
    assertThat(text(rig, "/a")).isEqualTo(PAGE);
    rig.get("/b");
    until(() -> rig.layover().cache().list("/b", 1).size() == 1);
    offline(rig, true);
    assertThat(text(rig, "/a")).isEqualTo(PAGE);
  }

  @BothClients
  void withNoProbeAPageDoesNotReplaceData(Rig rig) throws Exception {
    start(rig);
    count(rig);
    rig.get("/a");
    rig.api().answer(r -> ok(PAGE));
    assertThat(text(rig, "/a")).isEqualTo(PAGE);
    rig.api().answer(r -> ok(PAGE, "Content-Type", "text/html", "Cache-Control", "no-store"));
    assertThat(text(rig, "/a")).isEqualTo(PAGE);
    offline(rig, true);
    assertThat(text(rig, "/a")).isEqualTo("v1");
  }

  @BothClients
  void aPortalsNotFoundDoesNotEndACopyAndTheServersDoes(Rig rig) throws Exception {
    startProbed(rig);
    rig.get("/b");
    rig.api()
        .answer(
            r ->
                r.path().equals("/health")
                    ? ok("{}")
                    : answer(404, PAGE, "Content-Type", "text/html"));
    assertThat(rig.get("/b").status()).isEqualTo(404);
    assertThat(rig.layover().cache().list("/b", 1)).isEmpty();
    rig.api()
        .answer(
            r -> answer(r.path().equals("/health") ? 200 : 404, PAGE, "Content-Type", "text/html"));
    assertThat(text(rig, "/a")).isEqualTo("good");
  }

  @BothClients
  void aCompressedPageDoesNotReplaceDataEither(Rig rig) throws Exception {
    start(rig);
    count(rig);
    rig.get("/a", "Accept-Encoding", "br");
    rig.api().answer(r -> ok("coded", "Content-Type", "text/html", "Content-Encoding", "br"));
    assertThat(text(rig, "/a", "Accept-Encoding", "br")).isEqualTo("coded");
    offline(rig, true);
    assertThat(text(rig, "/a", "Accept-Encoding", "br")).isEqualTo("v1");
  }

  @BothClients
  void aNotFoundEndsTheWholeAndItsPartsThoughItsOwnBodyIsNotStored(Rig rig) throws Exception {
    start(rig, b -> b.maxCacheEntryBytes(100));
    rig.api()
        .answer(
            r ->
                r.headers().has("Range")
                    ? answer(206, "wh", "Content-Range", "bytes 0-1/5")
                    : ok("whole"));
    rig.get("/a", "Range", "bytes=0-1");
    rig.get("/a");
    rig.api().answer(r -> answer(404, "x".repeat(200), "Cache-Control", "max-age=60"));
    assertThat(rig.get("/a").status()).isEqualTo(404);
    offline(rig, true);
    assertThatThrownBy(() -> rig.get("/a")).isInstanceOf(ConnectException.class);
    assertThatThrownBy(() -> rig.get("/a", "Range", "bytes=0-1"))
        .isInstanceOf(ConnectException.class);
  }
}
