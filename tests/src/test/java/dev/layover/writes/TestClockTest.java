package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.outbox.Backoff;
import dev.layover.outbox.DeadLetter;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import dev.layover.testing.TestClock;
import java.time.Duration;
import java.time.Instant;

class TestClockTest {
  @BothClients
  void backoffAndExpiryGoByTheClockAlsoAcrossARestart(Rig rig) throws Exception {
    TestClock clock = TestClock.create();
    Instant start = clock.instant();
    rig.start(
        b ->
            clock
                .applyTo(b)
                .retryDelay(Backoff.fixed(Duration.ofHours(1)))
                .route("/**", r -> r.expireAfter(Duration.ofDays(1))));
    answerWith(rig, 500);
    String id = queue(rig, "POST", "/a", "{}");
    goOnline(rig);

    clock.advance(Duration.ofMinutes(59));
    assertThat(writes(rig)).hasSize(1);
    clock.advance(Duration.ofMinutes(1));
    assertThat(writes(rig)).hasSize(2);

    rig.restart();
    clock.advance(Duration.ofDays(1));
    DeadLetter letter = rig.layover().deadLetters().get(id).orElseThrow();
    assertThat(letter.reason()).isEqualTo(DeadLetter.Reason.EXPIRED);
    assertThat(letter.diedAt())
        .isEqualTo(start.plus(Duration.ofHours(25)))
        .isEqualTo(clock.instant());
    assertThatThrownBy(() -> clock.advance(Duration.ofSeconds(-1))).hasMessageContaining("forward");
  }

  @BothClients
  void cachedAnswersAgeByTheClock(Rig rig) throws Exception {
    TestClock clock = TestClock.create();
    rig.start(clock::applyTo);
    answerWith(rig, Api.json(200, "{}").setHeader("Cache-Control", "max-age=60"));
    rig.get("/a");
    clock.advance(Duration.ofSeconds(59));
    rig.get("/a");
    assertThat(rig.api().received()).hasSize(1);
    clock.advance(Duration.ofSeconds(2));
    rig.get("/a");
    assertThat(rig.api().received()).hasSize(2);
  }
}
