package dev.layover.postgres;

import static dev.layover.store.Changes.LANE;
import static dev.layover.store.Changes.add;
import static dev.layover.store.Changes.body;
import static dev.layover.store.Changes.bytes;
import static dev.layover.store.Changes.randomBytes;
import static dev.layover.store.Changes.remove;
import static dev.layover.store.StoredWrite.State.WAITING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Body;
import dev.layover.store.Change;
import dev.layover.store.DamagedWriteException;
import dev.layover.store.OutboxStore;
import dev.layover.store.OutboxStore.Lease;
import dev.layover.store.StaleChangeException;
import dev.layover.store.StoredWrite;
import java.io.FilterInputStream;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class BodiesTest extends DatabaseFixture {
  private static final Body LARGE = Body.of(randomBytes(1, 1_200_000));

  private long chunks() {
    return database.number("SELECT count(*) FROM layover_chunk");
  }

  @Test
  void chunksThatNoWriteOwnsAreSwept() throws Exception {
    OutboxStore store = open();
    commit(
        store, add("kept", LANE, LARGE), add("removed", LANE, LARGE), add("edited", LANE, LARGE));
    assertThat(chunks()).isEqualTo(9);

    commit(store, new Change.Remove("removed", 0));
    commit(
        store,
        new Change.Update("edited", 0, WAITING, Duration.ZERO, Set.of(), bytes("r"), Body.empty()));
    assertThatThrownBy(() -> commit(store, add("kept", LANE, LARGE)))
        .isInstanceOf(StaleChangeException.class);
    database.execute(
        """
        SELECT layover_put_chunk('00000000-0000-0000-0000-000000000001', 0, 0, 'of a dead instance');
        UPDATE layover_loose_body SET touched_at = touched_at - interval '2 hours'
        """);

    await().until(() -> database.number("SELECT count(*) FROM layover_loose_body") == 0);
    assertThat(chunks()).isEqualTo(3);
    assertThat(Arrays.mismatch(body(store, store.get("kept").orElseThrow()), LARGE.bytes()))
        .isEqualTo(-1);
  }

  @Test
  void anUploadThatStalledUntilItWasSweptIsNotCommitted() throws Exception {
    OutboxStore store = open();
    InputStream stalling =
        new FilterInputStream(LARGE.open()) {
          @Override
          public void close() {
            database.execute("UPDATE layover_loose_body SET touched_at = NULL");
          }
        };

    assertThatThrownBy(() -> commit(store, add("a", LANE, Body.of(LARGE.length(), () -> stalling))))
        .hasMessageContaining("stalled and was dropped");
    assertThat(store.get("a")).isEmpty();
  }

  @Test
  void alteredOrMissingBytesAreNeverGivenOut() throws Exception {
    OutboxStore store = open();
    commit(store, add("small", LANE), add("altered", LANE, LARGE), add("missing", LANE, LARGE));
    database.execute(
        """
        UPDATE layover_write SET body = set_byte(body, 0, 0) WHERE id = 'small';
        UPDATE layover_chunk SET data = set_byte(data, 5, get_byte(data, 5) # 1)
          WHERE number = 2 AND body = (SELECT body_id FROM layover_write WHERE id = 'altered');
        DELETE FROM layover_chunk
          WHERE number = 1 AND body = (SELECT body_id FROM layover_write WHERE id = 'missing')
        """);

    List<StoredWrite> writes = new ArrayList<>(store.list(WAITING, 0, 3));
    for (StoredWrite write : writes) {
      assertThatThrownBy(() -> body(store, write)).isInstanceOf(DamagedWriteException.class);
    }
    StoredWrite claimed = store.claim(ANY).orElseThrow().write();
    assertThatThrownBy(() -> body(store, claimed)).isInstanceOf(DamagedWriteException.class);
  }

  @Test
  void aBodyRemovedWhileItIsReadIsStaleNotDamaged() throws Exception {
    OutboxStore store = open();
    commit(store, add("a", LANE, LARGE));

    try (InputStream in = store.openBody(store.get("a").orElseThrow())) {
      commit(store, new Change.Remove("a", 0));
      assertThatThrownBy(in::readAllBytes).isInstanceOf(StaleChangeException.class);
    }
  }

  @Test
  void aClaimGivesTheRecordAndBodyWhateverTheirSize() throws Exception {
    OutboxStore store = open();
    for (int size : new int[] {0, 16_384, 16_385, 600_000}) {
      byte[] bytes = randomBytes(size, size);
      commit(store, new Change.Add("a", LANE, WAITING, Set.of(), bytes, Body.of(bytes)));

      Lease lease = store.claim(ANY).orElseThrow();

      assertThat(Arrays.mismatch(lease.write().record(), bytes)).isEqualTo(-1);
      assertThat(Arrays.mismatch(body(store, lease.write()), bytes)).isEqualTo(-1);
      store.settle(lease, List.of(remove(lease.write())));
    }
  }

  @Test
  void aBodyLongerThanItsStatedLengthIsRefused() throws Exception {
    OutboxStore store = open();
    for (int length : new int[] {0, 10, 600_000}) {
      assertThatThrownBy(() -> commit(store, add("a", LANE, Body.of(length, LARGE::open))))
          .hasMessageContaining("does not have its stated length");
    }
  }
}
