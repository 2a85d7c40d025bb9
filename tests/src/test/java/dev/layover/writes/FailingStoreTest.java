package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.lanes;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.http.Response;
import dev.layover.outbox.ConflictStrategy;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.QueuedWrite;
import dev.layover.outbox.Resolution;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.EveryWire;
import dev.layover.support.Log;
import dev.layover.support.Rig;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;

class FailingStoreTest {
  private static final String LARGE = "x".repeat(300_000);

  private final FlakyStore disk = new FlakyStore();
  private final Heard heard = new Heard();

  private Layover.Builder options(Layover.Builder builder) {
    return builder
        .outboxStore(disk.store)
        .maxAttempts(1)
        .addListener(heard)
        .route("/pay", r -> r.atMostOnce());
  }

  /** Lets a write fail to be read three times, and then be delivered as if nothing had happened. */
  private void assertWaits(Rig rig, String path, String body, long readableBytes) throws Exception {
    String id = queue(rig, "POST", path, body);
    disk.bodyFailures.set(0);
    disk.readableBytes = readableBytes;
    goOnline(rig);
    await().until(() -> disk.bodyFailures.get() >= 3 || rig.layover().deadLetters().size() > 0);
    assertThat(rig.layover().deadLetters().list(1)).isEmpty();
    assertThat(lanes(rig).get(0).head().lastError()).startsWith("It cannot be read for now");
    assertThat(rig.layover().connectivity().status().isOnline()).isTrue();

    disk.readableBytes = Long.MAX_VALUE;
    assertDelivered(rig, id);
    QueuedWrite delivered = await().until(() -> heard.delivered.get(id), Objects::nonNull);
    assertThat(delivered.attempts()).isZero();
    assertThat(delivered.mayHaveBeenApplied()).isFalse();
  }

  @EveryWire
  void aWriteWhoseBodyCannotBeReadWaits(Rig rig) throws Exception {
    rig.start(this::options);
    for (String path : List.of("/order", "/pay")) {
      assertWaits(rig, path, "small", -1);
      assertWaits(rig, path, LARGE, -1);
      assertWaits(rig, path, LARGE, 100_000);
      // The test server also lists requests that broke off.
      assertThat(writes(rig))
          .filteredOn(w -> w.path().equals(path) && w.body().length() == LARGE.length())
          .hasSize(2);
    }
    assertThat(heard.events).noneMatch(event -> event.matches("offline (?!FORCED).*"));
  }

  @BothClients
  void aHookIsNotBlamedForABodyThatCannotBeRead(Rig rig) throws Exception {
    rig.start(
        b ->
            options(b)
                .beforeSend(
                    (write, request) ->
                        request.withHeader("Length", "" + write.request().body().bytes().length)));
    assertWaits(rig, "/order", LARGE, 100_000);
  }

  @BothClients
  void aConflictStrategyIsNotBlamedEither(Rig rig) throws Exception {
    answerWith(rig, 409, 201);
    ConflictStrategy reads =
        conflict -> {
          disk.readableBytes = -1;
          try {
            return new Resolution.GiveUp(conflict.ours().body().text());
          } finally {
            disk.readableBytes = Long.MAX_VALUE;
          }
        };
    rig.start(b -> options(b).route("/order", r -> r.onConflict(reads)));
    assertDelivered(rig, queue(rig, "POST", "/order", LARGE));
    assertThat(disk.bodyFailures).hasValue(1);
  }

  @BothClients
  void aSpellOfFailuresIsLoggedOnceWithoutAStackTrace(Rig rig) throws Exception {
    rig.start(this::options);
    try (Log log = new Log()) {
      String id = queue(rig, "POST", "/order", "{}");
      disk.failing = true;
      goOnline(rig);
      await().until(() -> disk.refused.size() >= 5);
      disk.failing = false;
      assertDelivered(rig, id);
      assertWaits(rig, "/order", LARGE, -1);
      assertThat(log.linesWith("The database is down")).hasSize(1);
      assertThat(log.linesWith("bodies/1")).hasSize(1);
      assertThat(log.linesWith("\tat dev.layover")).isEmpty();
      await().until(() -> log.linesWith("again (failed tries").size() == 2);
    }
  }

  @BothClients
  void aStoreThatIsShortOfSpaceGetsOnlyTheStartOfEachAnswer(Rig rig) throws Exception {
    String page = "y".repeat(200_000);
    answerWith(
        rig,
        Api.json(201, page)
            .setHeader("Location", "/orders/1")
            .setHeader("Policy", "z".repeat(5000)),
        Api.json(400, page),
        Api.json(412, page),
        Api.json(200, page));
    rig.start(this::options);
    disk.shortOfSpace = true;
    String id = queue(rig, "POST", "/orders", "{}");
    assertDelivered(rig, id);
    assertDead(rig, queue(rig, "POST", "/orders", "{}"), DeadLetter.Reason.REJECTED);
    DeadLetter conflict =
        assertDead(rig, queue(rig, "PUT", "/orders/1", "{}"), DeadLetter.Reason.CONFLICT);

    assertThat(conflict.conflict().orElseThrow().theirs()).isEmpty();
    assertThat(rig.layover().status().outbox().bytes()).isLessThan(4000);
    Response kept = rig.restart().outbox().outcome(id).get().response().orElseThrow();
    assertThat(kept.body().text()).isEqualTo(page.substring(0, 1024));
    assertThat(kept.headers().first("Location")).hasValue("/orders/1");
    assertThat(kept.headers().has("Layover-Truncated")).isTrue();
    assertThat(kept.headers().has("Policy")).isFalse();
  }

  @BothClients
  void aSpoolDirectoryThatCannotBeClearedDoesNotStopAStart(Rig rig) throws Exception {
    Path spool = rig.dir().resolve("spool");
    Path stuck = Files.createDirectories(spool.resolve("not/empty"));
    rig.start();
    assertDelivered(rig, queue(rig, "POST", "/order", LARGE));

    // A running Layover tries again to clear the directory, and would succeed once it is empty.
    rig.layover().close();
    Files.delete(stuck);
    Files.delete(stuck.getParent());
    Files.delete(spool);
    Files.createFile(spool);
    rig.start();
    assertDelivered(rig, queue(rig, "POST", "/order", LARGE));
  }
}
