package dev.layover.admin;

import static dev.layover.admin.Desk.soon;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.support.Api;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import io.micrometer.core.instrument.FunctionTimer;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MockClock;
import io.micrometer.core.instrument.simple.SimpleConfig;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class LayoverMetricsTest {
  @AutoClose private final Rig rig = new Rig(Wire.OKHTTP);
  private final ManualScheduler time = ManualScheduler.threaded();
  private final MockClock scrapes = new MockClock();
  private final SimpleMeterRegistry registry =
      new SimpleMeterRegistry(SimpleConfig.DEFAULT, scrapes);
  private Layover layover;

  @BeforeEach
  void bind() throws IOException {
    layover = rig.start(builder -> Seams.scheduler(builder, time).trustUserHeader());
    new LayoverMetrics(layover).bindTo(registry);
  }

  @Test
  void metersFollowAnOutage() throws Exception {
    layover.connectivity().forceOffline(true);
    for (String path : List.of("/orders", "/orders", "/bad")) {
      rig.send("POST", path, "{}");
    }
    time.advance(Duration.ofSeconds(45));
    System.gc(); // Nothing but the registry refers to the binder.

    assertThat(value("online")).isZero();
    assertThat(value("outbox.waiting")).isEqualTo(3);
    assertThat(value("outbox.oldest.age")).isEqualTo(45);
    assertThat(value("outbox.stored")).isEqualTo((double) layover.status().outbox().bytes());
    assertThat(value("outbox.lanes", "state", "offline")).isEqualTo(1);
    assertThat(value("outbox.lanes", "state", "paused")).isZero();

    rig.api().answer(request -> Api.json(request.path().equals("/bad") ? 422 : 201, "{}"));
    layover.connectivity().forceOffline(false);
    soon().until(() -> layover.status().outbox().died() == 1);
    layover.outbox().pause();
    scrapes.addSeconds(1);

    assertThat(value("online")).isEqualTo(1);
    assertThat(value("origins", "reason", "reachable")).isEqualTo(1);
    assertThat(value("outbox.paused")).isEqualTo(1);
    assertThat(value("outbox.dead")).isEqualTo(1);
    assertThat(
            Stream.of("queued", "delivered", "retried", "died")
                .map(it -> value("writes", "event", it)))
        .containsExactly(3.0, 2.0, 0.0, 1.0);
    FunctionTimer delivery = registry.get("layover.delivery").functionTimer();
    assertThat(delivery.count()).isEqualTo(2);
    assertThat(delivery.mean(TimeUnit.SECONDS)).isEqualTo(45);
  }

  @Test
  void metersFollowTheCache() throws Exception {
    rig.api().answer(request -> Api.json(200, "[]").setHeader("Cache-Control", "max-age=60"));
    for (int i = 0; i < 4; i++) {
      rig.get("/todos", "Layover-User", "ana");
    }
    soon().until(() -> layover.status().cache().entries() == 1);

    assertThat(value("cache.reads", "result", "hit")).isEqualTo(3);
    assertThat(value("cache.reads", "result", "miss")).isEqualTo(1);
    assertThat(value("cache.hit.ratio")).isEqualTo(0.75);
    assertThat(value("cache.entries")).isEqualTo(1);
    assertThat(value("cache.size")).isPositive();
  }

  @Test
  void oneSnapshotServesAWholeScrape() throws Exception {
    layover.connectivity().forceOffline(true);
    assertThat(value("online")).isZero();
    rig.send("POST", "/orders", "{}");
    assertThat(value("outbox.waiting") + value("writes", "event", "queued")).isZero();

    scrapes.addSeconds(1);

    assertThat(value("outbox.waiting") + value("writes", "event", "queued")).isEqualTo(2);
  }

  @Test
  void usersLanesAndUrlsAddNoMeters() throws Exception {
    List<Meter.Id> before = registry.getMeters().stream().map(Meter::getId).toList();
    layover.connectivity().forceOffline(true);
    for (int i = 0; i < 20; i++) {
      rig.send("POST", "/orders/" + i, "{}", "Layover-User", "user" + i, "Layover-Lane", "l" + i);
    }
    assertThat(value("outbox.lanes", "state", "offline")).isEqualTo(20);
    assertThat(registry.getMeters()).extracting(Meter::getId).hasSameElementsAs(before);
  }

  @Test
  void withoutAStatusGaugesAreUnknownAndCountersHold() throws Exception {
    layover.connectivity().forceOffline(true);
    rig.send("POST", "/orders", "{}");
    assertThat(value("outbox.waiting")).isEqualTo(1);

    layover.close();
    scrapes.addSeconds(1);

    assertThat(value("outbox.waiting")).isNaN();
    assertThat(value("writes", "event", "queued")).isEqualTo(1);
  }

  private double value(String name, String... tags) {
    return registry
        .get("layover." + name)
        .tags(tags)
        .meter()
        .measure()
        .iterator()
        .next()
        .getValue();
  }
}
