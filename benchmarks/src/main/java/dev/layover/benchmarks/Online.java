package dev.layover.benchmarks;

import dev.layover.Layover;
import dev.layover.benchmarks.Report.Target;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/** Calls that go to the server, beside the same calls from a client without Layover. */
final class Online {
  private static final int CALLS = Rounds.scaled(100);

  private static final int ROUNDS = 201;

  private Online() {}

  static void run(Library library, Path directory) throws Exception {
    try (Api api = new Api();
        Layover layover = Layover.builder(directory.resolve("layover")).build();
        Library.Cached peer = library.withDiskCacheIn(directory.resolve("peer"))) {
      Client ours = library.with(layover);
      Client bare = library.bare();
      String orders = api.url("/orders");
      Report.title("Online, beside the bare client, " + library.title);
      List<List<Double>> times =
          Rounds.whenWarm(
              ROUNDS,
              List.of(
                  api.timing(CALLS, () -> ours.post(orders).expect(204)),
                  api.timing(CALLS, () -> bare.post(orders).expect(204)),
                  api.timing(CALLS, () -> bare.postWithKey(orders).expect(204)),
                  reads(api, ours, "/todos/"),
                  reads(api, bare, "/todos/"),
                  reads(api, ours, "/private/"),
                  reads(api, bare, "/private/")));
      Report.speed("write", times.get(0), times.get(1), Target.atLeast(0.95));
      Report.speed("write, both with an idempotency key", times.get(0), times.get(2), Target.NONE);
      Report.speed("read that is stored", times.get(3), times.get(4), Target.atLeast(0.85));
      Report.speed("read with no-store", times.get(5), times.get(6), Target.atLeast(0.85));
      times =
          Rounds.whenWarm(
              ROUNDS / 10,
              List.of(reads(api, ours, "/more/"), reads(api, peer.client(), "/more/")));
      Report.speed(
          "stored, beside " + library.diskCacheTitle, times.get(0), times.get(1), Target.NONE);
    }
  }

  private static Rounds.Side<Double> reads(Api api, Client client, String folder) {
    AtomicLong ids = new AtomicLong();
    return api.timing(
        CALLS, () -> client.get(api.url(folder + ids.incrementAndGet())).expectBody());
  }
}
