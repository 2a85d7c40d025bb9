package dev.layover.benchmarks;

import dev.layover.Layover;
import dev.layover.benchmarks.Report.Target;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;

/** A POST that gets its 202 while offline, beside other ways to make its body durable. */
final class Queueing {
  private Queueing() {}

  static void run(Path directory) throws Exception {
    try (Api api = new Api();
        PeerQueues peers = new PeerQueues(directory);
        Layover forOkHttp = Layover.builder(directory.resolve("okhttp")).build();
        Layover forJdk = Layover.builder(directory.resolve("jdk")).build()) {
      List<Task> ours =
          List.of(
              offlinePost(api, forOkHttp, Library.OKHTTP), offlinePost(api, forJdk, Library.JDK));
      // The threads first: they warm the JVM up the faster.
      List<List<Load>> many =
          Rounds.whenWarm(
              9,
              List.of(
                  load(16, 600, ours.get(0)),
                  load(16, 600, ours.get(1)),
                  load(16, 40, peers::addToTape),
                  load(16, 80, peers::insertIntoSqlite),
                  load(16, 60, peers::appendAndSync)));
      List<List<Load>> one =
          Rounds.whenWarm(
              9,
              List.of(
                  load(1, 1500, ours.get(0)),
                  load(1, 1500, ours.get(1)),
                  load(1, 500, peers::addToTape),
                  load(1, 1500, peers::insertIntoSqlite),
                  load(1, 1000, peers::appendAndSync)));
      for (Library library : Library.values()) {
        int side = library == Library.OKHTTP ? 0 : 1;
        Report.title("Queue a write, 1 thread, " + library.title);
        rates("Tape", one.get(side), one.get(2), Target.atLeast(1));
        rates("SQLite", one.get(side), one.get(3), Target.NONE);
        Report.ratio(
            "p50 beside a bare append and sync",
            each(one.get(side), Load::p50),
            each(one.get(4), Load::p50),
            "us",
            Target.under(1.5));
        Report.title("Queue a write, 16 threads, " + library.title);
        rates("Tape", many.get(side), many.get(2), Target.atLeast(5));
        rates("SQLite", many.get(side), many.get(3), Target.AHEAD);
        rates("a bare append and sync", many.get(side), many.get(4), Target.NONE);
        Report.ratio(
            "p99 beside p50",
            each(many.get(side), Load::p99),
            each(many.get(side), Load::p50),
            "us",
            Target.under(10));
      }
    }
  }

  static Task offlinePost(Api api, Layover layover, Library library) {
    Client client = library.with(layover);
    String url = api.url("/orders");
    layover.connectivity().forceOffline(true);
    return () -> client.post(url).expect(202);
  }

  private static Rounds.Side<Load> load(int threads, int timesEach, Task task) {
    return () -> Load.of(threads, Rounds.scaled(timesEach), task);
  }

  private static void rates(String peer, List<Load> ours, List<Load> theirs, Target target) {
    Report.ratio(
        "rate beside " + peer, each(ours, Load::rate), each(theirs, Load::rate), "/s", target);
  }

  private static List<Double> each(List<Load> rounds, Function<Load, Double> figure) {
    return rounds.stream().map(figure).toList();
  }
}
