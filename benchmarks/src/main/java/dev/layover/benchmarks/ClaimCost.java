package dev.layover.benchmarks;

import static java.util.Objects.requireNonNull;

import dev.layover.Layover;
import dev.layover.benchmarks.Report.Target;
import dev.layover.http.Body;
import dev.layover.store.Change;
import dev.layover.store.Lane;
import dev.layover.store.OutboxStore;
import dev.layover.store.OutboxStore.Lease;
import dev.layover.store.StoredWrite;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/**
 * What a claim costs at 1,000 rows and at 1,000,000. Half of the rows are in ordered lanes of 50,
 * and half in one unordered lane. Each write that is settled is replaced, so the sizes hold.
 */
final class ClaimCost implements AutoCloseable {
  private static final int PER_LANE = 50;
  private static final int BATCH = 500;
  private static final int WARM_UP = Rounds.scaled(500);
  private static final int SAMPLES = Rounds.scaled(2000);
  private static final Lane UNORDERED = new Lane("unordered", 1, false);
  private static final byte[] RECORD = new byte[200];

  private final OutboxStore store;
  private final Layover owner;
  private final Map<String, List<Double>> millis = new LinkedHashMap<>();
  private long added;

  private ClaimCost(String url, Path directory) throws IOException {
    store = Postgres.outbox(url);
    // It opens the store and gives it its limits. Being paused, it claims nothing.
    owner =
        Layover.builder(directory).outboxStore(store).maxWrites(2_000_000).startPaused().build();
  }

  static void run(Path directory) throws IOException, SQLException {
    try (Postgres postgres = new Postgres();
        ClaimCost small = new ClaimCost(postgres.newSchema("small"), directory.resolve("small"));
        ClaimCost large = new ClaimCost(postgres.newSchema("large"), directory.resolve("large"))) {
      small.fill(1000);
      large.fill(Rounds.scaled(1_000_000));
      for (int n = -WARM_UP; n < SAMPLES; n++) {
        for (ClaimCost size : List.of(small, large)) {
          if (n == 0) {
            size.millis.clear();
          }
          size.deliver("ordered", Lane::ordered);
          size.deliver("unordered", lane -> !lane.ordered());
        }
      }
      Report.title("PostgreSQL, 1,000,000 rows beside 1,000");
      small.millis.forEach(
          (step, times) ->
              Report.ratio(
                  step, requireNonNull(large.millis.get(step)), times, "ms", Target.under(1.5)));
    }
  }

  private void fill(int rows) throws IOException {
    for (int first = 0; first < rows; first += BATCH) {
      List<Change> batch = new ArrayList<>();
      for (int n = first; n < first + BATCH; n++) {
        batch.add(add(n % 2 == 0 ? UNORDERED : new Lane("lane" + n / 2 / PER_LANE, 0, true)));
      }
      store.commit(batch);
    }
  }

  private Change add(Lane lane) {
    String id = Long.toString(1_000_000_000 + added++);
    return new Change.Add(id, lane, StoredWrite.State.WAITING, Set.of(), RECORD, Body.of("{}"));
  }

  private void deliver(String kind, Predicate<Lane> eligible) throws IOException {
    long start = System.nanoTime();
    Lease lease = store.claim(eligible).orElseThrow();
    start = lap("claim, " + kind, start);
    StoredWrite write = lease.write();
    store.settle(lease, List.of(new Change.Remove(write.id(), write.version())));
    start = lap("settle, " + kind, start);
    store.commit(List.of(add(write.lane())));
    lap("add, " + kind, start);
  }

  private long lap(String step, long start) {
    millis.computeIfAbsent(step, key -> new ArrayList<>()).add((System.nanoTime() - start) / 1e6);
    return System.nanoTime();
  }

  @Override
  public void close() {
    owner.close();
  }
}
