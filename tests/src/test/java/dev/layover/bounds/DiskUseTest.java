package dev.layover.bounds;

import static dev.layover.bounds.Gate.await;
import static dev.layover.bounds.Gate.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.crash.SimulatedDisk;
import dev.layover.http.Response;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;

/** What the two options ask of the disk, and what happens when it fails. */
class DiskUseTest extends BoundedCalls {
  private final SimulatedDisk disk = new SimulatedDisk();
  private final AtomicInteger syncs = new AtomicInteger();

  private Layover start(Rig rig) throws IOException {
    disk.beforeEachStep(step -> syncs.addAndGet(step.kind() == SimulatedDisk.Kind.SYNC ? 1 : 0));
    return start(
        rig, b -> Seams.disk(b, disk).route("/**/first", r -> r.storeFirst().atMostOnce()));
  }

  private int syncsOfTen(Rig rig, String path) throws IOException {
    rig.send("POST", path, "{}");
    int before = syncs.get();
    for (int i = 0; i < 10; i++) {
      assertThat(rig.send("POST", path, "{}").status()).isEqualTo(200);
    }
    return syncs.get() - before;
  }

  @BothClients
  void aQuickWriteSyncsOnlyIfStoredFirstAndThenOnce(Rig rig) throws Exception {
    start(rig);

    assertThat(syncsOfTen(rig, "/plain")).isZero();
    assertThat(syncsOfTen(rig, "/first")).isEqualTo(10);
  }

  @BothClients
  void aSlowWriteThatCannotBeStoredGetsItsRealAnswerAndNo202(Rig rig) throws Exception {
    start(rig);
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    CompletableFuture<Response> call = post(rig, "/slow");
    gate.awaitArrivals(1);
    disk.failWhen(step -> step.kind() == SimulatedDisk.Kind.SYNC);

    time.advance(LIMIT);
    await().until(() -> time.pending().contains(Duration.ofSeconds(60)));
    gate.open();

    assertThat(get(call).status()).isEqualTo(201);
    disk.heal();
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @BothClients
  void aRefusalIsNotSentAgainEvenIfTheDiskFailedJustThen(Rig rig) throws Exception {
    Layover layover = start(rig);
    rig.api()
        .answer(
            request -> {
              disk.failWhen(step -> true);
              return Api.json(422, "{}");
            });

    assertThat(rig.send("POST", "/first", "{}").status()).isEqualTo(422);
    disk.heal();

    assertThat(get(layover.outbox().flush()).waiting()).isZero();
    assertThat(layover.deadLetters().size()).isZero();
    assertThat(rig.api().received()).hasSize(1);
  }
}
