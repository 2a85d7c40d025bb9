package dev.layover.reads;

import static dev.layover.reads.Reading.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.layover.cache.NoUsableCopyException;
import dev.layover.support.BothClients;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.net.ConnectException;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Answers that the server wants validated, served when it cannot be asked or only fails. */
class StandingInTest {
  private static final List<String> STRICT = List.of("no-cache", "max-age=0, must-revalidate");

  private static String whyNot(Rig rig, String path, String... headers) {
    Throwable thrown = catchThrowable(() -> rig.get(path, headers));
    assertThat(thrown).isInstanceOf(ConnectException.class);
    return Stream.of(thrown.getSuppressed())
        .filter(NoUsableCopyException.class::isInstance)
        .map(Throwable::getMessage)
        .collect(Collectors.joining());
  }

  @BothClients
  void maxStaleAndNetworkFirstServeOfflineWhatMustBeValidatedOnline(Rig rig) throws Exception {
    ManualScheduler clock =
        start(
            rig,
            b ->
                b.route("/stale/*", r -> r.maxStale(HOUR))
                    .route("/first/*", r -> r.networkFirst(MINUTE)));
    for (int i = 0; i < STRICT.size(); i++) {
      count(rig, "Cache-Control", STRICT.get(i));
      assertThat(text(rig, "/stale/" + i) + text(rig, "/stale/" + i) + text(rig, "/first/" + i))
          .isEqualTo("v1v2v3");
      rig.get("/plain/" + i);
    }
    rig.api().stop();

    for (int i = 0; i < STRICT.size(); i++) {
      assertThat(text(rig, "/stale/" + i) + text(rig, "/first/" + i)).isEqualTo("v2v3");
    }
    assertThat(whyNot(rig, "/plain/0")).contains("no-cache", "maxStale");
    assertThat(whyNot(rig, "/plain/1")).contains("must-revalidate", "maxStale");
    assertThat(whyNot(rig, "/stale/0", "Cache-Control", "no-cache"))
        .contains("the request's no-cache");
    offline(rig, true);
    clock.advance(HOUR.plus(MINUTE));
    assertThat(whyNot(rig, "/stale/0")).contains("longer than the route's maxStale");
  }

  @BothClients
  void aMissNamesTheOptionThatWouldHaveMadeItAHit(Rig rig) throws Exception {
    start(rig);
    count(rig, "Cache-Control", "no-store");
    rig.get("/secret");
    count(rig, "Vary", "*");
    rig.get("/any");
    count(rig, "Vary", "X-Version");
    rig.get("/versioned", "X-Version", "1");
    rig.get("/list?_dc=1");
    rig.api().stop();

    assertThat(whyNot(rig, "/secret")).contains("ignoreNoStore");
    assertThat(whyNot(rig, "/any")).contains("ignoreVary(\"*\")");
    assertThat(whyNot(rig, "/versioned", "X-Version", "2")).contains("x-version", "ignoreVary");
    assertThat(whyNot(rig, "/list?_dc=2")).contains("ignoreQuery");
    assertThat(whyNot(rig, "/never?read")).isEmpty();
  }

  @BothClients
  void staleIfErrorHidesTheServersErrorsForItsTime(Rig rig) throws Exception {
    ManualScheduler clock = start(rig, b -> b.route("/a", r -> r.staleIfError(HOUR)));
    count(rig, "Cache-Control", "no-cache");
    rig.get("/a");
    rig.get("/other");

    for (int status : new int[] {500, 502, 503, 504, 522}) {
      rig.api().answer(request -> answer(status, "down"));
      assertThat(text(rig, "/a")).as("after %d", status).isEqualTo("v1");
      assertThat(rig.get("/other").status()).isEqualTo(status);
    }
    rig.api().answer(request -> answer(500, "down"));
    assertThat(status(rig.get("/a"))).contains("hit");
    clock.advance(HOUR.plus(MINUTE));
    assertThat(rig.get("/a").status()).isEqualTo(500);
  }

  @BothClients
  void staleIfErrorHidesNoRefusal(Rig rig) throws Exception {
    start(rig, b -> b.route("/*", r -> r.staleIfError(HOUR)));
    for (int status : new int[] {400, 401, 403, 404, 501}) {
      count(rig);
      rig.get("/" + status);
      rig.api().answer(request -> answer(status, "no"));
      assertThat(rig.get("/" + status).status()).isEqualTo(status);
    }
  }
}
