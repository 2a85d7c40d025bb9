package dev.layover.writes;

import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.awaitLanes;
import static dev.layover.writes.Steps.bodies;
import static dev.layover.writes.Steps.flush;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.headers;
import static dev.layover.writes.Steps.lanes;
import static dev.layover.writes.Steps.pass;
import static dev.layover.writes.Steps.paths;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.reason;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Seams;
import dev.layover.connectivity.LinkQuality;
import dev.layover.http.Response;
import dev.layover.outbox.Backoff;
import dev.layover.outbox.LaneStatus;
import dev.layover.outbox.LaneStatus.State;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

class SendPolicyTest {
  private final AtomicBoolean metered = new AtomicBoolean(true);

  @BothClients
  void aPolicyHoldsLowPriorityAndLargeWritesAndSaysSo(Rig rig) throws Exception {

    rig.start(
        b ->
            b.sendPolicy(
                    "metered",
                    link -> metered.get(),
                    p -> p.holdBelowPriority(0).holdLargerThan(100))
                .probeInterval(Duration.ofMillis(200)));
    assertThat(rig.send("POST", "/small", "{}").status()).isEqualTo(200);
    Response low = rig.send("POST", "/low", "{}", "Layover-Priority", "-1");
    Response large = rig.send("POST", "/large", "x".repeat(101));
    assertThat(List.of(reason(low), reason(large))).containsOnly("policy");

    rig.restart();
    assertThat(flush(rig).waiting()).isEqualTo(2);
    await()
        .untilAsserted(
            () ->
                assertThat(lanes(rig))
                    .extracting(LaneStatus::detail)
                    .containsOnly("Held by a send policy: metered"));
    assertThat(paths(rig)).containsExactly("/small");
    metered.set(false);
    await().until(() -> rig.layover().outbox().size() == 0);
    assertThat(paths(rig)).containsExactlyInAnyOrder("/small", "/low", "/large");
  }

  @BothClients
  void aPolicyLowersTheConcurrencyWhileItApplies(Rig rig) throws Exception {
    rig.start(
        b ->
            b.sendPolicy("battery", link -> metered.get(), p -> p.limitConcurrency(1))
                .probeInterval(Duration.ofMillis(5)));
    CountDownLatch answer = new CountDownLatch(1);
    rig.api()
        .answer(
            request -> {
              pass(answer);
              return Api.json(200, "{}");
            });
    for (String lane : List.of("a", "b", "c")) {
      queue(rig, "POST", "/a", "{}", "Layover-Lane", lane);
    }
    goOnline(rig);
    await().until(() -> !writes(rig).isEmpty());
    awaitLanes(rig, State.SENDING, State.READY, State.READY);
    metered.set(false);
    awaitLanes(rig, State.SENDING, State.SENDING, State.SENDING);
    answer.countDown();
  }

  @BothClients
  void linkQualityComesFromRealTrafficAndCanDriveAPolicy(Rig rig) throws Exception {
    ManualScheduler time = ManualScheduler.threaded();
    AtomicInteger latency = new AtomicInteger();
    rig.start(
        b ->
            Seams.scheduler(b, time)
                .sendPolicy(
                    "poor link", link -> link == LinkQuality.POOR, p -> p.holdLargerThan(10)));
    rig.api()
        .answer(
            request -> {
              time.advance(Duration.ofMillis(latency.get()));
              return Api.json(200, "{}");
            });
    List<LinkQuality> seen =
        new ArrayList<>(List.of(rig.layover().connectivity().status().linkQuality()));
    for (int millis : new int[] {20, 500, 2000}) {
      latency.set(millis);
      for (int i = 0; i < 9; i++) {
        rig.send("POST", "/a", "{}");
      }
      seen.add(rig.layover().connectivity().status().linkQuality());
    }
    assertThat(seen)
        .containsExactly(LinkQuality.UNKNOWN, LinkQuality.GOOD, LinkQuality.FAIR, LinkQuality.POOR);
    assertThat(reason(rig.send("POST", "/a", "x".repeat(11)))).isEqualTo("policy");
  }

  @BothClients
  void aFlakyNetworkLosesRequestsAndAnswersButNoWrite(Rig rig) throws Exception {
    rig.start(
        b ->
            Seams.random(b, new Random(1))
                .flakyNetwork(0.5, Duration.ofMillis(1))
                .retryDelay(Backoff.fixed(Duration.ofMillis(1)))
                .maxAttempts(100));
    List<String> sent = IntStream.range(0, 40).mapToObj(Integer::toString).toList();
    for (String body : sent) {
      assertThat(rig.send("POST", "/a", body).isSuccessful()).isTrue();
    }
    await().until(() -> rig.layover().outbox().size() == 0);
    assertThat(bodies(rig).stream().distinct()).isEqualTo(sent);
    assertThat(bodies(rig)).hasSizeGreaterThan(sent.size());
    assertThat(Set.copyOf(headers(rig, "Idempotency-Key"))).hasSameSizeAs(sent);
  }
}
