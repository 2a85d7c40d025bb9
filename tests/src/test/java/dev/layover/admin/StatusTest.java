package dev.layover.admin;

import static dev.layover.admin.Desk.soon;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.Status;
import dev.layover.cache.CacheStats;
import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.connectivity.ConnectivityStatus.Reason;
import dev.layover.http.Request;
import dev.layover.outbox.LaneStatus;
import dev.layover.outbox.LaneStatus.State;
import dev.layover.outbox.OutboxStatus;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.ManualScheduler;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import dev.layover.testing.InMemoryOutbox;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;

class StatusTest {
  private static final Duration HOUR = Duration.ofHours(1);

  private final ManualScheduler clock = ManualScheduler.threaded();

  private Layover.Builder onTheClock(Layover.Builder builder) {
    return Seams.scheduler(builder, clock).retryDelay(HOUR, HOUR);
  }

  @BothClients
  void countsAgeAndLatencyFollowTheWrites(Rig rig) throws Exception {
    Layover layover = rig.start(this::onTheClock);
    layover.connectivity().forceOffline(true);
    rig.send("POST", "/orders", "{}");
    clock.advance(Duration.ofSeconds(30));
    rig.send("POST", "/orders", "{}");
    rig.send("POST", "/bad", "{}");
    clock.advance(Duration.ofSeconds(10));
    Status before = layover.status();

    rig.api().answer(request -> Api.json(request.path().equals("/bad") ? 422 : 201, "{}"));
    layover.connectivity().forceOffline(false);
    soon().until(() -> layover.status().outbox().died() == 1);

    OutboxStatus after = layover.status().outbox();
    assertThat(List.of(after.waiting(), after.queued(), after.delivered(), after.deadLetters()))
        .containsExactly(0L, 3L, 2L, 1L);
    assertThat(after.totalDeliveryTime()).hasSeconds(50);
    assertThat(after.oldestAge()).isZero();
    assertThat(after.lanes()).isEmpty();
    assertThat(before.connectivity().reason()).isEqualTo(Reason.FORCED);
    assertThat(before.outbox().waiting()).isEqualTo(3);
    assertThat(before.outbox().oldestAge()).hasSeconds(40);
    assertThat(before.outbox().bytes()).isGreaterThan(after.bytes());
    assertThatThrownBy(() -> before.outbox().lanes().clear())
        .isInstanceOf(UnsupportedOperationException.class);
    assertThatThrownBy(() -> before.outbox().damage().add(""))
        .isInstanceOf(UnsupportedOperationException.class);
  }

  @BothClients
  void connectivityIsByOrigin(Rig rig) throws Exception {
    Layover layover = rig.start(this::onTheClock);
    Api down = rig.newApi();
    down.stop();
    rig.get("/todos");
    Rig.id(rig.client().send(Request.of("POST", down.url("/orders"))));

    assertLane(layover, State.OFFLINE, "unreachable");
    ConnectivityStatus status = layover.status().connectivity();
    assertThat(status.isOnline()).isTrue();
    assertThat(status.origins())
        .isEqualTo(Map.of(rig.api().origin(), Reason.REACHABLE, down.origin(), Reason.UNREACHABLE));
    assertThatThrownBy(() -> status.origins().clear())
        .isInstanceOf(UnsupportedOperationException.class);
  }

  @OnWires(Wire.OKHTTP)
  void aLaneSaysWhatTheApplicationIsHoldingItFor(Rig rig) throws Exception {
    AtomicReference<String> user = new AtomicReference<>("ana");
    AtomicBoolean metered = new AtomicBoolean();

    Layover layover =
        rig.open(
            b ->
                onTheClock(b)
                    .currentUser(user::get)
                    .sendPolicy("metered", link -> metered.get(), p -> p.holdBelowPriority(1))
                    .startPaused());
    layover.outbox().enqueue("billing", rig.request("POST", "/orders", "{}"));
    assertLane(layover, State.PAUSED, "paused");

    layover.outbox().resume();
    assertLane(layover, State.NO_CLIENT, "\"billing\"");

    user.set("ben");
    rig.newClient("billing");
    assertLane(layover, State.OTHER_USER, "user");

    metered.set(true);
    user.set("ana");
    assertLane(layover, State.POLICY, "metered");
  }

  @BothClients
  void aLaneSaysWhatTheServerIsHoldingItFor(Rig rig) throws Exception {
    Layover layover = rig.start(builder -> onTheClock(builder).currentUser(() -> "ana"));
    CompletableFuture<Integer> answer = new CompletableFuture<>();
    rig.api().answer(request -> Api.json(answer.join(), "{}"));
    layover.outbox().enqueue(rig.request("POST", "/orders", "{}", "Authorization", "Bearer a"));
    assertLane(layover, State.SENDING, "being sent");

    answer.complete(500);
    assertLane(layover, State.BACKOFF, "500");
    soon().until(() -> layover.status().outbox().retried() == 1);

    Api limiting = rig.newApi();
    limiting.answer(request -> Api.json(429, "{}").setHeader("Retry-After", "90"));
    layover
        .outbox()
        .enqueue(Request.of("PUT", limiting.url("/a")).withHeader("Layover-Priority", "1"));
    assertLane(layover, State.RATE_LIMITED, "next try in");

    Api refusing = rig.newApi();
    refusing.answer(request -> Api.json(401, "{}"));
    layover
        .outbox()
        .enqueue(
            Request.of("PUT", refusing.url("/a"))
                .withHeader("Layover-Priority", "2")
                .withHeader("Authorization", "Bearer a"));
    assertLane(layover, State.CREDENTIALS, "credentials");
  }

  @OnWires(Wire.OKHTTP)
  void aLaneSaysThatItNeedsAnotherLanesCreate(Rig rig) throws Exception {
    Layover layover = rig.start(this::onTheClock);
    rig.api().answer(request -> Api.json(500, "{}"));
    String temp = "tmp-" + new UUID(1, 2);
    layover.outbox().enqueue(rig.request("POST", "/orders", "{}", "Layover-Temp-Id", temp));
    layover.outbox().enqueue(rig.request("PUT", "/orders/" + temp, "{}", "Layover-Priority", "1"));
    assertLane(layover, State.TEMP_ID, "temporary id");
  }

  @OnWires(Wire.OKHTTP)
  void lanesAreCappedWithTheMostUrgentFirst(Rig rig) throws Exception {
    Layover layover = rig.open(builder -> builder.outboxStore(InMemoryOutbox.create()));
    for (int priority = 1; priority <= 210; priority++) {
      layover.outbox().enqueue(rig.request("PUT", "/a", "{}", "Layover-Priority", "" + priority));
    }
    OutboxStatus status = layover.status().outbox();
    assertThat(status.waiting()).isEqualTo(210);
    assertThat(status.lanes())
        .extracting(lane -> lane.head().priority())
        .hasSize(200)
        .startsWith(210, 209)
        .endsWith(11);
  }

  @BothClients
  void theCacheReportsHitsAndSize(Rig rig) throws Exception {
    Layover layover = rig.start(builder -> builder.route("/todos", route -> route.ttl(HOUR)));
    CacheStats before = layover.status().cache();
    for (int i = 0; i < 4; i++) {
      rig.get("/todos");
    }
    assertThat(layover.status().cache().hitRate()).isEqualTo(0.75);
    soon().until(() -> layover.status().cache().entries() == 1);
    assertThat(layover.status().cache().bytes()).isPositive();
    assertThat(before.hits() + before.misses() + before.entries()).isZero();
  }

  private static void assertLane(Layover layover, State state, String detail) {
    soon()
        .untilAsserted(
            () -> {
              LaneStatus lane = layover.status().outbox().lanes().get(0);
              assertThat(lane.state()).isEqualTo(state);
              assertThat(lane.detail()).contains(detail);
            });
  }
}
