package dev.layover.benchmarks;

import dev.layover.Layover;
import dev.layover.benchmarks.Report.Target;
import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.outbox.Outbox;
import dev.layover.route.Route;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/** What sharing an outbox in PostgreSQL gains, and what it costs a write that goes out live. */
final class Fleet {
  private static final int LANES = 100;
  private static final int WRITES_PER_WORKER = 4 * Rounds.scaled(25);

  private Fleet() {}

  static void scaling(Path directory) throws Exception {
    try (Postgres postgres = new Postgres();
        Api api = new Api(Duration.ofMillis(20))) {
      Report.title("PostgreSQL, drain 100 lanes at 20 ms latency, three instances beside one");
      for (int concurrency : List.of(2, 4)) {
        String name = "each" + concurrency;
        scaling(api, postgres.newSchema(name), directory.resolve(name), concurrency);
      }
    }
  }

  private static void scaling(Api api, String url, Path directory, int concurrency)
      throws Exception {
    try (Layover writer = sharing(url, directory.resolve("writer")).startPaused().build();
        Drainer a = new Drainer(url, directory.resolve("a"), concurrency);
        Drainer b = new Drainer(url, directory.resolve("b"), concurrency);
        Drainer c = new Drainer(url, directory.resolve("c"), concurrency)) {
      int each = WRITES_PER_WORKER * concurrency;
      Rounds.Side<Double> three = drain(api, writer.outbox(), 3 * each, List.of(a, b, c));
      Rounds.Side<Double> one = drain(api, writer.outbox(), each, List.of(a));
      Rounds.alternate(6, List.of(three));
      List<List<Double>> rates = Rounds.alternate(7, List.of(three, one));
      Report.ratio(
          "concurrency " + concurrency + " each",
          rates.get(0),
          rates.get(1),
          "/s",
          Target.atLeast(2.4));
    }
  }

  private static Layover.Builder sharing(String url, Path directory) {
    return Layover.builder(directory).outboxStore(Postgres.outbox(url));
  }

  private static Rounds.Side<Double> drain(
      Api api, Outbox outbox, int writes, List<Drainer> drainers) {
    return api.receiving(
        writes,
        () -> {
          AtomicInteger count = new AtomicInteger();
          Request order = Request.of("POST", api.url("/orders")).withBody(Body.of(Api.body()));
          Load.of(
              4,
              writes / 4,
              () ->
                  outbox.enqueue(
                      order.withHeader("Layover-Lane", "lane-" + count.getAndIncrement() % LANES)));
          long arrivedWhenDone = api.requests() + writes;
          long start = System.nanoTime();
          for (Drainer drainer : drainers) {
            drainer.setDraining(true);
          }
          while (api.requests() < arrivedWhenDone || outbox.size() > 0) {
            Task.check(System.nanoTime() - start < 300e9, "The writes were not delivered");
            Thread.sleep(5);
          }
          double seconds = (System.nanoTime() - start) / 1e9;
          for (Drainer drainer : drainers) {
            drainer.setDraining(false);
          }
          return writes / seconds;
        });
  }

  static void online(Path directory) throws Exception {
    try (Postgres postgres = new Postgres();
        Api api = new Api();
        Layover layover =
            sharing(postgres.newSchema("online"), directory)
                .route("POST /events", Route::unordered)
                .build()) {
      Client client = Library.OKHTTP.with(layover);
      List<List<Double>> times =
          Rounds.whenWarm(
              21,
              List.of(
                  posts(api, Library.OKHTTP.bare(), "/orders"),
                  posts(api, client, "/orders"),
                  posts(api, client, "/events")));
      Report.title("PostgreSQL, online write beside the bare client");
      Report.speed("ordered", times.get(1), times.get(0), Target.NONE);
      Report.speed("unordered", times.get(2), times.get(0), Target.NONE);
    }
  }

  private static Rounds.Side<Double> posts(Api api, Client client, String path) {
    String url = api.url(path);
    return api.timing(Rounds.scaled(200), () -> client.post(url).expect(204));
  }
}
