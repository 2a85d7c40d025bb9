package dev.layover.postgres;

import static dev.layover.store.Changes.LANE;
import static dev.layover.store.Changes.add;
import static dev.layover.store.Changes.remove;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Body;
import dev.layover.store.OutboxStore;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.postgresql.ds.PGSimpleDataSource;

class SchemaTest extends DatabaseFixture {
  private PostgresOutbox.Builder asPlainRole() {
    String role = database.schema() + "_app";
    database.execute(
        "CREATE ROLE %s LOGIN; GRANT USAGE ON SCHEMA %s TO %s"
            .formatted(role, database.schema(), role));
    PGSimpleDataSource source = TestDatabase.dataSource(database.jdbcUrl());
    source.setUser(role);
    return PostgresOutbox.builder(source);
  }

  @Test
  void instancesThatStartTogetherCreateOneSchemaAndOneOutbox() throws Exception {
    int instances = 5;
    CyclicBarrier start = new CyclicBarrier(instances);
    List<Future<List<Long>>> starts = new ArrayList<>();
    for (int n = 0; n < instances; n++) {
      String id = "w" + n;
      starts.add(
          inBackground(
              () -> {
                start.await();
                return commit(open(), add(id, LANE));
              }));
    }
    for (Future<List<Long>> started : starts) {
      assertThat(started.get()).hasSize(1);
    }

    assertThat(open().totals().waiting()).isEqualTo(instances);
    assertThat(database.number("SELECT count(*) FROM layover_schema")).isEqualTo(1);
  }

  @Test
  void aRoleThatMayNotCreateTablesIsToldOfTheFileAndWorksOnceThatIsApplied() throws Exception {
    PostgresOutbox.Builder plain = asPlainRole();
    assertThatThrownBy(() -> open(plain))
        .isInstanceOf(IOException.class)
        .hasMessageContainingAll("dev/layover/postgres/schema-1.sql", "permission denied");

    try (InputStream file = PostgresOutbox.class.getResourceAsStream("schema-1.sql")) {
      database.execute(new String(file.readAllBytes(), UTF_8));
    }
    database.execute(
        """
        GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA $s TO $s_app;
        GRANT USAGE ON ALL SEQUENCES IN SCHEMA $s TO $s_app
        """
            .replace("$s", database.schema()));
    OutboxStore store = open(plain);

    commit(store, add("a", LANE, Body.of(new byte[100_000]), "label"));
    OutboxStore.Lease lease = store.claim(ANY).orElseThrow();
    store.settle(lease, List.of(remove(lease.write())));
    await().until(() -> database.number("SELECT count(*) FROM layover_chunk") == 0);
  }

  @Test
  void aSchemaOfAnotherVersionIsRefusedAndLeftAlone() throws Exception {
    commit(open(), add("a", LANE));
    database.execute("UPDATE layover_schema SET version = 2");

    assertThatThrownBy(this::open)
        .isInstanceOf(IOException.class)
        .hasMessageContaining("schema version 2");
    assertThat(database.number("SELECT count(*) FROM layover_write")).isEqualTo(1);
  }

  @Test
  void badSettingsFailWhereTheyAreGiven() {
    assertThatThrownBy(() -> PostgresOutbox.create(null)).hasMessage("dataSource");
    for (String name : List.of("", "a\0b", "a\nb", "n".repeat(201))) {
      assertThatThrownBy(() -> settings().name(name)).hasMessageStartingWith("name must");
    }
    for (Duration lease : List.of(Duration.ofMillis(999), Duration.ofDays(2))) {
      assertThatThrownBy(() -> settings().lease(lease)).hasMessageStartingWith("lease must");
    }
  }
}
