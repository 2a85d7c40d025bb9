package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.flush;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.json;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.replay;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.crash.SimulatedDisk;
import dev.layover.http.Request;
import dev.layover.outbox.ConflictStrategy;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.ExportedLetter;
import dev.layover.outbox.Outcome;
import dev.layover.support.Api;
import dev.layover.support.ManualScheduler;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;

class WrongClockTest {
  private static final Duration MONTH = Duration.ofDays(30);
  private static final List<Instant> IMPLAUSIBLE =
      List.of(
          Instant.EPOCH,
          Instant.parse("2000-01-01T00:00:00Z"),
          Instant.parse("2099-01-01T00:00:00Z"));

  private final ManualScheduler time = ManualScheduler.threaded();
  private final Instant today = Instant.now();
  private final Instant lastYear = today.minus(Duration.ofDays(200));

  private Layover.Builder options(Layover.Builder builder) {
    return Seams.scheduler(builder, time)
        .startPaused()
        .route("/**", r -> r.expireAfter(MONTH).onConflict(ConflictStrategy.lastWriteWins()));
  }

  private void setClock(Instant to) {
    time.jumpWallClock(Duration.ofMillis(to.toEpochMilli() - time.currentTimeMillis()));
  }

  private void boot(Rig rig, Instant at) throws IOException {
    rig.layover().close();
    setClock(at);
    rig.restart();
  }

  private static Outcome.Kind end(Rig rig, String id) throws Exception {
    rig.layover().outbox().resume();
    return replay(rig, id).kind();
  }

  @OnWires(Wire.OKHTTP)
  void settingTheClockExpiresNothingAndAgesNothing(Rig rig) throws Exception {
    rig.start(this::options);
    List<Instant> wrong = new ArrayList<>(IMPLAUSIBLE);
    wrong.addAll(List.of(lastYear, today.plus(Duration.ofDays(400))));
    for (Instant other : wrong) {
      for (List<Instant> jump : List.of(List.of(other, today), List.of(today, other))) {
        boot(rig, jump.get(0));
        String id = queue(rig, "POST", "/a", "{}");
        time.advance(Duration.ofSeconds(5));
        setClock(jump.get(1));
        assertThat(rig.layover().status().outbox().oldestAge()).as("%s", jump).hasSeconds(5);
        assertThat(end(rig, id)).as("%s", jump).isEqualTo(Outcome.Kind.DELIVERED);
        assertThat(rig.layover().status().outbox().totalDeliveryTime()).hasSeconds(5);
      }
    }
  }

  @OnWires(Wire.OKHTTP)
  void aRunWithAnImplausibleClockExpiresNothingNorDoesTheNext(Rig rig) throws Exception {
    rig.start(this::options);
    for (Instant other : IMPLAUSIBLE) {
      for (List<Instant> boots : List.of(List.of(other, today), List.of(today, other))) {
        boot(rig, boots.get(0));
        String id = queue(rig, "POST", "/a", "{}");
        boot(rig, boots.get(1));
        assertThat(rig.layover().status().outbox().oldestAge()).as("%s", boots).isZero();
        assertThat(end(rig, id)).as("%s", boots).isEqualTo(Outcome.Kind.DELIVERED);
      }
    }
  }

  @OnWires(Wire.OKHTTP)
  void theTimeThatARunLearnsDatesItsWritesInLaterRuns(Rig rig) throws Exception {
    rig.start(this::options);
    for (Instant wrong : List.of(Instant.EPOCH, lastYear)) {
      for (int days : new int[] {29, 31}) {
        boot(rig, wrong);
        String id = queue(rig, "POST", "/a", "{}");
        setClock(today);
        boot(rig, today.plus(Duration.ofDays(days)));
        assertThat(rig.layover().outbox().get(id).orElseThrow().queuedAt())
            .isEqualTo(today.truncatedTo(ChronoUnit.MILLIS));
        assertThat(end(rig, id)).isEqualTo(days < 30 ? Outcome.Kind.DELIVERED : Outcome.Kind.DEAD);
      }
    }
  }

  @OnWires(Wire.OKHTTP)
  void timeThatReallyPassesStillExpiresAWrite(Rig rig) throws Exception {
    rig.start(this::options);
    String overARestart = queue(rig, "POST", "/a", "{}");
    boot(rig, today.plus(MONTH).plusSeconds(60));
    rig.layover().outbox().resume();
    assertDead(rig, overARestart, DeadLetter.Reason.EXPIRED);

    String asleep = queue(rig, "POST", "/a", "{}");
    time.sleep(MONTH.plusSeconds(60));
    assertDead(rig, asleep, DeadLetter.Reason.EXPIRED);
    assertThat(writes(rig)).isEmpty();
  }

  @OnWires(Wire.OKHTTP)
  void lastWriteWinsNeverDropsAnEditForAWrongClock(Rig rig) throws Exception {
    TodoServer server = new TodoServer(rig);
    rig.start(this::options);
    for (Instant wrong : List.of(Instant.EPOCH, lastYear)) {
      server.set("1", "{'by':'them'}", Duration.ofHours(-1));
      boot(rig, wrong);
      String id = queue(rig, "PUT", "/todos/1", json("{'by':'us'}"), "If-Match", "\"old\"");
      setClock(today);
      assertThat(end(rig, id)).isEqualTo(Outcome.Kind.DELIVERED);
    }

    boot(rig, Instant.EPOCH);
    String undated = queue(rig, "PUT", "/todos/1", "{}", "If-Match", "\"older\"");
    boot(rig, today);
    rig.layover().outbox().resume();
    assertThat(assertDead(rig, undated, DeadLetter.Reason.CONFLICT).lastError())
        .contains("the clock was not set");
  }

  @OnWires(Wire.OKHTTP)
  void aTemporaryIdOutlivesARunWithAWrongClock(Rig rig) throws Exception {
    new TodoServer(rig);
    rig.start(b -> Seams.scheduler(b, time));
    assertDelivered(rig, queue(rig, "POST", "/todos", "{}", "Layover-Temp-Id", "tmp-1"));
    for (Instant wrong : IMPLAUSIBLE) {
      boot(rig, wrong);
      assertDelivered(rig, queue(rig, "PUT", "/todos/tmp-1", "{}"));
      setClock(today);
      assertDelivered(rig, queue(rig, "PUT", "/todos/tmp-1", "{}"));
      boot(rig, wrong);
      assertDelivered(rig, queue(rig, "PUT", "/todos/tmp-1", "{}"));
      boot(rig, today);
      assertDelivered(rig, queue(rig, "PUT", "/todos/tmp-1", "{}"));
    }
    assertThat(writes(rig)).extracting(Request::path).containsOnly("/todos", "/todos/100");
  }

  @OnWires(Wire.OKHTTP)
  void aRetryAfterDateMeansNothingWithoutAClock(Rig rig) throws Exception {
    Heard heard = new Heard();
    setClock(Instant.EPOCH);
    rig.start(b -> Seams.scheduler(b, time).addListener(heard));
    answerWith(rig, Api.json(500, "").setHeader("Retry-After", "Mon, 01 Jun 2026 00:00:00 GMT"));
    queue(rig, "POST", "/a", "{}");
    goOnline(rig);
    heard.awaitRetries(1);
    assertThat(heard.delays.get(0)).isLessThan(Duration.ofSeconds(1));
  }

  @OnWires(Wire.OKHTTP)
  void aFlushSendsWhatAClockThatIsNowBehindStampedEarlier(Rig rig) throws Exception {
    rig.start(b -> Seams.scheduler(b, time).concurrency(1).startPaused());
    for (int i = 0; i < 20; i++) {
      queue(rig, "POST", "/a", "{}");
    }
    boot(rig, lastYear);
    rig.layover().outbox().resume();
    assertThat(flush(rig).waiting()).isZero();
  }

  @OnWires(Wire.OKHTTP)
  void anEditDeliveredBeforeTheClockFellBehindIsNotLaidOverANewAnswer(Rig rig) throws Exception {
    TodoServer server = new TodoServer(rig);
    rig.start(b -> Seams.scheduler(b, time).route("/**", r -> r.showWaitingWrites()));
    assertDelivered(rig, queue(rig, "PUT", "/todos/1", json("{'by':'us'}")));
    server.set("1", "{'by':'them'}");
    boot(rig, lastYear);
    rig.layover().outbox().pause();
    rig.layover().outbox().enqueue(rig.request("PUT", "/todos/2", "{}"));
    assertThat(rig.get("/todos/1").body().text()).contains("them");
  }

  @OnWires(Wire.OKHTTP)
  void anEditMadeUnderAClockThatWasAheadOverwritesNothingAfterARestart(Rig rig) throws Exception {
    TodoServer server = new TodoServer(rig);
    rig.start(this::options);
    Instant edited = today.minus(Duration.ofHours(1));
    boot(rig, edited.plus(Duration.ofHours(2)));
    String id = queue(rig, "PUT", "/todos/1", "{\"by\":\"us\"}", "If-Match", "\"old\"");
    setClock(edited);
    server.set("1", "{'by':'them'}", Duration.ofMinutes(-10));
    boot(rig, today);

    assertThat(end(rig, id)).isEqualTo(Outcome.Kind.DEAD);
  }

  @OnWires(Wire.OKHTTP)
  void aWriteMadeWhileTheClockWasBrieflyUnsetStillExpires(Rig rig) throws Exception {
    rig.start(this::options);
    setClock(Instant.EPOCH);
    String id = queue(rig, "POST", "/a", "{}");
    setClock(today);
    boot(rig, today.plus(Duration.ofDays(90)));

    assertThat(end(rig, id)).isEqualTo(Outcome.Kind.DEAD);
  }

  @OnWires(Wire.OKHTTP)
  void aCorrectionWhileReplayIsIdleSurvivesAPowerCut(Rig rig) throws Exception {
    SimulatedDisk disk = new SimulatedDisk();
    ManualScheduler stepped = ManualScheduler.stepped();
    Duration behind = Duration.between(today.minus(Duration.ofDays(60)), stepped.now());
    stepped.jumpWallClock(behind.negated());
    rig.start(builder -> Seams.disk(Seams.scheduler(options(builder), stepped), disk));
    String id = rig.layover().outbox().enqueue(rig.request("POST", "/a", "{}"));
    stepped.advance(Duration.ofMinutes(3));
    stepped.jumpWallClock(Duration.between(stepped.now(), today));
    stepped.advance(Duration.ofMinutes(2));

    SimulatedDisk survivor = disk.afterPowerCut();
    rig.start(builder -> Seams.disk(options(builder), survivor));
    assertThat(end(rig, id)).isEqualTo(Outcome.Kind.DELIVERED);
  }

  @OnWires(Wire.OKHTTP)
  void aCorrectionAfterADeadLetterIsRetriedSurvivesAPowerCutToo(Rig rig) throws Exception {
    SimulatedDisk disk = new SimulatedDisk();
    ManualScheduler stepped = ManualScheduler.stepped();
    stepped.jumpWallClock(Duration.between(stepped.now(), today.minus(Duration.ofDays(60))));
    Layover layover = rig.start(b -> Seams.disk(Seams.scheduler(options(b), stepped), disk));
    layover
        .deadLetters()
        .importAll(
            List.of(ExportedLetter.builder("letter", rig.request("POST", "/a", "{}")).build()));
    layover.deadLetters().retry("letter");
    stepped.advance(Duration.ofMinutes(3));
    stepped.jumpWallClock(Duration.between(stepped.now(), today));
    stepped.advance(Duration.ofMinutes(2));

    SimulatedDisk survivor = disk.afterPowerCut();
    rig.start(builder -> Seams.disk(options(builder), survivor));
    assertThat(end(rig, "letter")).isEqualTo(Outcome.Kind.DELIVERED);
  }
}
