package dev.layover.writes;

import static dev.layover.testing.Replays.awaitIdle;
import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.flush;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.pass;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.outbox.Backoff;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.Outcome;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import dev.layover.testing.TestClock;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import okhttp3.mockwebserver.MockResponse;

class WaitsTest {
  private static final Duration HOUR = Duration.ofHours(1);
  private final TestClock clock = TestClock.create();

  private Layover start(Rig rig) throws IOException {
    return rig.start(
        b ->
            clock
                .applyTo(b)
                .retryDelay(Backoff.fixed(Duration.ofMinutes(5)))
                .maxAttempts(2)
                .route("/live", r -> r.queueOn(503)));
  }

  private static MockResponse notNow(int status, int seconds) {
    return Api.json(status, "{}").setHeader("Retry-After", seconds);
  }

  @BothClients
  void twelveFlushesSpendNoAttemptAndPutTheCountedTryNoLater(Rig rig) throws Exception {
    Layover layover = start(rig);
    answerWith(rig, 500);
    String id = queue(rig, "POST", "/a", "{}");
    goOnline(rig);
    awaitIdle(layover);
    for (int i = 0; i < 12; i++) {
      clock.advance(Duration.ofSeconds(10));
      flush(rig);
    }
    assertThat(writes(rig)).hasSize(13);
    assertThat(layover.outbox().get(id).orElseThrow().attempts()).isEqualTo(1);
    assertThat(awaitIdle(layover).nextDue()).contains(Duration.ofMinutes(3));

    clock.advance(Duration.ofMinutes(3));
    assertDead(rig, id, DeadLetter.Reason.ATTEMPTS_USED_UP);
  }

  @BothClients
  void aFlushHonoursRetryAfterAlsoAfterARestart(Rig rig) throws Exception {
    for (int status : new int[] {429, 503, 500}) {
      Layover layover = start(rig);
      int before = writes(rig).size();
      answerWith(rig, notNow(status, 120), Api.json(200, "{}"));
      queue(rig, "POST", "/a", "{}");
      goOnline(rig);
      awaitIdle(layover);
      assertThat(flush(rig).nextDue()).contains(Duration.ofMinutes(5));
      rig.restart();
      clock.advance(Duration.ofSeconds(119));
      assertThat(flush(rig).waiting()).isEqualTo(1);
      assertThat(writes(rig)).hasSize(before + 1);

      clock.advance(Duration.ofSeconds(1));
      assertThat(flush(rig).delivered()).isEqualTo(1);
    }
  }

  @BothClients
  void aFlushHonoursTheRetryAfterOfALiveTry(Rig rig) throws Exception {
    start(rig);
    answerWith(rig, notNow(503, 3600), Api.json(200, "{}"));
    Rig.id(rig.send("POST", "/live", "{}"));
    assertThat(flush(rig).nextDue()).contains(HOUR);
    assertThat(writes(rig)).hasSize(1);
  }

  @BothClients
  void aDrainCutsNoWaitShortAndSaysWhenTheSoonestEnds(Rig rig) throws Exception {
    Layover layover = start(rig);
    rig.api().answer(r -> r.path().equals("/slow") ? notNow(500, 3600) : Api.json(500, ""));
    queue(rig, "POST", "/slow", "{}", "Layover-Lane", "slow");
    String soon = queue(rig, "POST", "/soon", "{}");
    assertThat(layover.outbox().drain().get().nextDue()).isEmpty();
    goOnline(rig);

    assertThat(layover.outbox().drain().get().nextDue()).contains(Duration.ofMinutes(5));
    layover.outbox().cancel(soon);
    assertThat(layover.outbox().drain().get().nextDue()).contains(HOUR);
    assertThat(writes(rig)).hasSize(2);
    answerWith(rig, 200);
    clock.advance(HOUR);
    assertThat(layover.outbox().size()).isZero();
    assertThat(layover.outbox().drain().get().nextDue()).isEmpty();
  }

  @BothClients
  void timeAsleepCountsTowardsAWait(Rig rig) throws Exception {
    ManualScheduler time = ManualScheduler.threaded();
    Layover layover = rig.start(b -> Seams.scheduler(b, time));
    answerWith(rig, notNow(429, 3600), Api.json(200, "{}"));
    String id = queue(rig, "POST", "/a", "{}");
    goOnline(rig);
    awaitIdle(layover);
    time.sleep(Duration.ofMinutes(20));
    assertThat(awaitIdle(layover).nextDue()).contains(Duration.ofMinutes(40));

    time.sleep(HOUR);
    time.advance(Duration.ofSeconds(10));
    assertThat(layover.outbox().outcome(id).get(30, TimeUnit.SECONDS).kind())
        .isEqualTo(Outcome.Kind.DELIVERED);
  }

  @BothClients
  void timeAsleepCountsTowardsTheNextTryOfAnOriginToo(Rig rig) throws Exception {
    ManualScheduler time = ManualScheduler.threaded();
    Layover layover = rig.start(b -> Seams.scheduler(b, time).retryDelay(Backoff.fixed(HOUR)));
    rig.api().stop();
    Rig.id(rig.send("POST", "/a", "{}"));
    assertThat(awaitIdle(layover).nextDue()).contains(HOUR);
    rig.api().start();
    time.sleep(HOUR);
    assertThat(awaitIdle(layover).waiting()).isZero();
  }

  @BothClients
  void awaitIdleNamesTheWriteThatKeepsReplayBusy(Rig rig) throws Exception {
    Layover layover = rig.start();
    CountDownLatch answer = new CountDownLatch(1);
    rig.api()
        .answer(
            request -> {
              pass(answer);
              return Api.json(200, "{}");
            });
    queue(rig, "POST", "/stuck", "{}");
    goOnline(rig);
    assertThatThrownBy(() -> awaitIdle(layover, Duration.ofMillis(20)))
        .hasMessageContaining("/stuck");
    answer.countDown();
    assertThat(awaitIdle(layover).waiting()).isZero();
  }

  @BothClients
  void aFlushKeepsToTheWaitThatAGatewayAskedOfALiveWrite(Rig rig) throws Exception {
    rig.start(b -> b.healthUrl(URI.create(rig.api().url("/health"))));
    rig.layover().connectivity().checkNow().get();
    rig.api().answer(r -> r.path().equals("/health") ? Api.json(503, "") : notNow(503, 600));
    Rig.id(rig.send("POST", "/a", "{}"));
    answerWith(rig, 200);
    rig.layover().connectivity().checkNow().get();

    assertThat(flush(rig).waiting()).isEqualTo(1);
    assertThat(writes(rig)).hasSize(1);
  }
}
