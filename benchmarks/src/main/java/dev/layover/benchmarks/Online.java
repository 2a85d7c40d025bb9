package dev.layover.benchmarks;

import dev.layover.Layover;
import dev.layover.benchmarks.Report.Target;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;

/** Calls that go to the server, beside the same calls from a client without Layover. */
final class Online {
  private static final int CALLS = Rounds.scaled(200);

  private Online() {}

  static void run(Library library, Path directory) throws Exception {
    try (Api api = new Api();
        Layover layover = Layover.builder(directory).build()) {
      AtomicLong ids = new AtomicLong();
      List<Client> clients = List.of(library.with(layover), library.bare());
      List<Function<Client, Task>> calls =
          List.of(
              client -> () -> client.post(api.url("/orders")).expect(204),
              client -> () -> client.get(api.url("/todos/" + ids.incrementAndGet())).expectBody(),
              client ->
                  () -> client.get(api.url("/private/" + ids.incrementAndGet())).expectBody());
      List<Rounds.Side<Double>> sides = new ArrayList<>();
      for (Function<Client, Task> call : calls) {
        for (Client client : clients) {
          sides.add(api.receiving(CALLS, Rounds.micros(CALLS, call.apply(client))));
        }
      }
      List<List<Double>> times = Rounds.whenWarm(101, sides);
      Report.title("Online, beside the bare client, " + library.title);
      Report.speed("write", times.get(0), times.get(1), Target.atLeast(0.95));
      Report.speed("read that is stored", times.get(2), times.get(3), Target.atLeast(0.85));
      Report.speed("read with no-store", times.get(4), times.get(5), Target.atLeast(0.85));
    }
  }
}
