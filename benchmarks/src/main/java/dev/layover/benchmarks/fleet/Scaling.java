package dev.layover.benchmarks.fleet;

import dev.layover.Layover;
import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.outbox.Outbox;
import dev.layover.postgres.PostgresOutbox;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;

/** How much faster three instances drain than one. */
final class Scaling {
  private static final Duration LATENCY = Duration.ofMillis(20);
  private static final int LANES = 100;
  private static final int WRITES = 1500;
  private static final int ROUNDS = 3;

  private final Server server;
  private final Outbox outbox;

  private Scaling(Server server, Outbox outbox) {
    this.server = server;
    this.outbox = outbox;
  }

  static void run(String url, Path directory) throws Exception {
    try (Server server = new Server(LATENCY);
        Layover writer =
            Layover.builder(directory.resolve("writer"))
                .outboxStore(PostgresOutbox.create(FleetBenchmarks.dataSource(url)))
                .startPaused()
                .build();
        Drainer a = new Drainer(url, directory.resolve("a"));
        Drainer b = new Drainer(url, directory.resolve("b"));
        Drainer c = new Drainer(url, directory.resolve("c"))) {
      Scaling scaling = new Scaling(server, writer.outbox());
      List<Drainer> all = List.of(a, b, c);
      System.out.printf(
          "scaling: %d writes of 1 KiB over %d lanes, %d ms of latency, concurrency %d each%n",
          WRITES, LANES, LATENCY.toMillis(), Drainer.CONCURRENCY);
      scaling.writesPerSecond(all);
      List<Double> ratios = new ArrayList<>();
      for (int round = 0; round < ROUNDS; round++) {
        double one = scaling.writesPerSecond(List.of(all.get(round % all.size())));
        double three = scaling.writesPerSecond(all);
        ratios.add(three / one);
        System.out.printf("  one %.0f/s, three %.0f/s, ratio %.2f%n", one, three, three / one);
      }
      System.out.printf("  median ratio %.2f (target: 2.4)%n", FleetBenchmarks.median(ratios));
    }
  }

  private double writesPerSecond(List<Drainer> drainers) throws Exception {
    for (int n = 0; n < WRITES; n++) {
      byte[] body = new byte[1024];
      ThreadLocalRandom.current().nextBytes(body);
      outbox.enqueue(
          Request.of("POST", server.url("/orders"))
              .withHeader("Layover-Lane", "lane" + n % LANES)
              .withBody(Body.of(body)));
    }
    long start = System.nanoTime();
    for (Drainer drainer : drainers) {
      drainer.setDraining(true);
    }
    server.awaitAnswers(WRITES);
    while (outbox.size() > 0) {
      TimeUnit.MILLISECONDS.sleep(1);
    }
    double seconds = FleetBenchmarks.millisSince(start) / 1000;
    for (Drainer drainer : drainers) {
      drainer.setDraining(false);
    }
    return WRITES / seconds;
  }
}
