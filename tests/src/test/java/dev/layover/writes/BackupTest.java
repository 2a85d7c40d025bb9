package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.bodies;
import static dev.layover.writes.Steps.headers;
import static dev.layover.writes.Steps.paths;
import static dev.layover.writes.Steps.queue;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.http.Body;
import dev.layover.maintenance.LayoverDirectory;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.QueuedWrite;
import dev.layover.store.Change;
import dev.layover.store.DirectoryInUseException;
import dev.layover.store.Lane;
import dev.layover.store.OutboxStore;
import dev.layover.store.StoreContext;
import dev.layover.store.StoredWrite;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import dev.layover.testing.InMemoryOutbox;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import javax.crypto.spec.SecretKeySpec;

class BackupTest {
  private static Layover.Builder options(Layover.Builder builder) {
    return builder
        .encryptionKey(new SecretKeySpec(new byte[32], "AES"))
        .route("/pay", r -> r.atMostOnce());
  }

  @BothClients
  void aRestoredBackupRepeatsWritesWithTheirKeysButNeverAPayment(Rig rig) throws Exception {
    rig.start(BackupTest::options);
    String large = "x".repeat(300_000);
    String payment = queue(rig, "POST", "/pay", "{}");
    String order = queue(rig, "POST", "/order", large);
    String deletion = queue(rig, "DELETE", "/order/1", null);
    try (Rig restored = new Rig(rig.wire())) {
      rig.layover().backUpOutbox(restored.dir());
      assertThat(rig.layover().outbox().list(9))
          .hasSize(3)
          .noneMatch(QueuedWrite::mayHaveBeenApplied);
      assertDelivered(rig, deletion);

      answerWith(rig, 200, 404);
      restored.start(BackupTest::options);
      assertDelivered(restored, order);
      assertDelivered(restored, deletion);
      assertThat(assertDead(restored, payment, DeadLetter.Reason.UNCONFIRMED).mayHaveBeenApplied())
          .isTrue();
    }
    assertThat(paths(rig)).containsExactly("/pay", "/order", "/order/1", "/order", "/order/1");
    assertThat(bodies(rig).get(3)).isEqualTo(large);
    assertThat(headers(rig, "Idempotency-Key").get(3))
        .isEqualTo(headers(rig, "Idempotency-Key").get(1));
  }

  @BothClients
  void aBackupReplacesNothingAndNeedsTheDefaultStore(Rig rig) throws Exception {
    Path backup = rig.dir().resolveSibling("backups/monday");
    Layover layover = rig.start();
    layover.backUpOutbox(backup);
    assertThatThrownBy(() -> layover.backUpOutbox(backup))
        .isInstanceOf(FileAlreadyExistsException.class);
    assertThatThrownBy(() -> layover.backUpOutbox(rig.dir()))
        .isInstanceOf(DirectoryInUseException.class);
    assertDelivered(rig, queue(rig, "POST", "/order", "{}"));

    rig.start(b -> b.outboxStore(InMemoryOutbox.create()));
    assertThatThrownBy(() -> layover.backUpOutbox(backup)).hasMessage("Layover is closed");
    assertThatThrownBy(() -> rig.layover().backUpOutbox(backup))
        .isInstanceOf(UnsupportedOperationException.class);
  }

  @BothClients
  void aRecordThatCannotBeDecodedCostsABackupOnlyThatWrite(Rig rig) throws Exception {
    rig.start();
    String damaged = queue(rig, "POST", "/damaged", "{}");
    String sound = queue(rig, "POST", "/sound", "{}");
    rig.layover().close();
    try (LayoverDirectory.Lock lock = LayoverDirectory.at(rig.dir()).lockToChange();
        OutboxStore store = lock.outboxStore()) {
      store.open(StoreContext.unlimited(report -> {}));
      StoredWrite s = store.get(damaged).orElseThrow();
      store.commit(
          List.of(
              new Change.Update(
                  damaged, s.version(), s.state(), Duration.ZERO, s.labels(), new byte[] {9}, null),
              new Change.Add(
                  "lost-lane",
                  new Lane("?", 0, true),
                  s.state(),
                  Set.of(),
                  s.record(),
                  Body.empty())));
    }
    try (Rig restored = new Rig(rig.wire())) {
      rig.open(Layover.Builder::startPaused).backUpOutbox(restored.dir());
      restored.start();
      assertDead(restored, damaged, DeadLetter.Reason.DAMAGED);
      assertDead(restored, "lost-lane", DeadLetter.Reason.DAMAGED);
      assertDelivered(restored, sound);
    }
  }
}
