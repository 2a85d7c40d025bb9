package dev.layover.benchmarks;

import dev.layover.Layover;
import dev.layover.benchmarks.Report.Target;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/** The time from {@code resume()} until a backlog has been delivered, for each write. */
final class Draining {
  private Draining() {}

  static void oneLane(Library library, Path directory) throws Exception {
    try (Api instant = new Api();
        Api nearby = new Api(Duration.ofMillis(1));
        Layover layover = Layover.builder(directory).build()) {
      Client ours = library.with(layover);
      Client bare = library.bare();
      Report.title("Drain one lane, beside a bare loop, " + library.title);
      List<List<Double>> times =
          Rounds.whenWarm(21, sides(instant, layover, ours, bare, Rounds.scaled(2000)));
      Report.speed("server answers at once", times.get(0), times.get(1), Target.atLeast(0.8));
      times = Rounds.whenWarm(11, sides(nearby, layover, ours, bare, Rounds.scaled(500)));
      Report.speed("server answers in 1 ms", times.get(0), times.get(1), Target.NONE);
    }
  }

  private static List<Rounds.Side<Double>> sides(
      Api api, Layover layover, Client ours, Client bare, int writes) {
    Task post = () -> bare.postWithKey(api.url("/orders")).expect(204);
    return List.of(drain(api, layover, ours, 1, writes), api.timing(writes, post));
  }

  static void manyLanes(Path directory) throws Exception {
    Report.title("Drain 16 lanes at 20 ms latency, beside one lane");
    int each = Rounds.scaled(25);
    for (Library library : Library.values()) {
      try (Api api = new Api(Duration.ofMillis(20));
          Api instant = new Api();
          Layover layover =
              Layover.builder(directory.resolve(library.name())).concurrency(16).build()) {
        Client client = library.with(layover);
        Rounds.Side<Double> many = drain(api, layover, client, 16, 16 * each);
        // At 20 ms a call, the JIT compiler would take many minutes to see enough of them.
        Rounds.warm(List.of(drain(instant, layover, client, 16, 16 * Rounds.scaled(200)), many));
        List<List<Double>> times =
            Rounds.alternate(9, List.of(many, drain(api, layover, client, 1, each)));
        Report.speed(library.title, times.get(0), times.get(1), Target.atLeast(14));
      }
    }
  }

  private static Rounds.Side<Double> drain(
      Api api, Layover layover, Client client, int lanes, int writes) {
    return api.receiving(
        writes,
        () -> {
          layover.outbox().pause();
          layover.connectivity().forceOffline(true);
          AtomicInteger count = new AtomicInteger();
          int threads = writes % 4 == 0 ? 4 : 1;
          Load.of(
              threads,
              writes / threads,
              () -> {
                String lane = "lane-" + count.getAndIncrement() % lanes;
                client.post(api.url("/orders"), "Layover-Lane", lane).expect(202);
              });
          layover.connectivity().forceOffline(false);
          long start = System.nanoTime();
          layover.outbox().resume();
          long left = layover.outbox().flush().get(5, TimeUnit.MINUTES).waiting();
          long nanos = System.nanoTime() - start;
          Task.check(left == 0, left + " writes were not delivered");
          return nanos / 1e3 / writes;
        });
  }
}
