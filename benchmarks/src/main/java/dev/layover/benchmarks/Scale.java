package dev.layover.benchmarks;

import dev.layover.Layover;
import dev.layover.benchmarks.Report.Target;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.QueuedWrite;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Function;

/** A Layover with 1,000,000 writes and 100,000 answers beside one with 1,000 of each. */
final class Scale {
  private static final int FEW = Rounds.scaled(1000);
  private static final int WRITES = Rounds.scaled(1_000_000);
  private static final int ANSWERS = Rounds.scaled(100_000);
  private static final int PAGE = Math.min(50, FEW);
  private static final Target FLAT = Target.under(1.5);

  private final Api api;
  private final Layover layover;
  private final Client client;
  private final int writes;
  private final int answers;
  private final Random random = new Random(1);

  private Scale(Api api, Path directory, int writes, int answers) throws IOException {
    this.api = api;
    this.layover = open(directory);
    this.client = Library.OKHTTP.with(layover);
    this.writes = writes;
    this.answers = answers;
  }

  private static Layover open(Path directory) throws IOException {
    return Layover.builder(directory).maxWrites(2_000_000).startPaused().build();
  }

  static void run(Path directory) throws Exception {
    try (Api api = new Api()) {
      compareAll(api, directory);
      reopen(api, directory.resolve("large"));
    }
  }

  private static void compareAll(Api api, Path directory) throws Exception {
    Scale large = new Scale(api, directory.resolve("large"), WRITES, ANSWERS);
    Scale small = new Scale(api, directory.resolve("small"), FEW, FEW);
    try (Layover first = large.layover;
        Layover second = small.layover) {
      large.fill();
      small.fill();
      Report.title("1,000,000 waiting and 100,000 cached, beside 1,000 of each, OkHttp");
      compare("queue a write", large, small, Scale::queue, FLAT);
      compare("hit, among the same 1,000", large, small, s -> s.hits(FEW), FLAT);
      compare("hit, among all", large, small, s -> s.hits(s.answers), FLAT);
      compare("size()", large, small, s -> Rounds.micros(100_000, s::size), FLAT);
      compare("first page of 50", large, small, s -> Rounds.micros(100, s::page), FLAT);
      compare("invalidate one path", large, small, s -> Rounds.micros(2000, s::invalidate), FLAT);
      Report.value("live heap of both, under -Xmx64m", Jvm.liveHeapMiB(), "MiB", Target.under(64));
    }
  }

  private void fill() throws Exception {
    Response answer =
        Response.of(
            200,
            Headers.of("Content-Type", "application/json", "Cache-Control", "max-age=3600"),
            Body.of(Api.body()));
    for (int i = 0; i < answers; i++) {
      layover.cache().put(Request.of("GET", api.url("/todos/" + i)), answer);
    }
    layover.connectivity().forceOffline(true);
    for (int left = writes; left > 0; left -= 50_000) {
      int threads = Math.min(left, 50);
      Load.of(threads, Math.min(left, 50_000) / threads, this::post);
    }
    layover.connectivity().forceOffline(false);
    size();
    Task.check(layover.status().cache().entries() == answers, "Not every answer is cached");
  }

  private static void compare(
      String what,
      Scale large,
      Scale small,
      Function<Scale, Rounds.Side<Double>> side,
      Target target)
      throws Exception {
    List<List<Double>> times = Rounds.whenWarm(15, List.of(side.apply(large), side.apply(small)));
    Report.ratio(what, times.get(0), times.get(1), "us", target);
  }

  private void post() throws Exception {
    client.post(api.url("/orders")).expect(202);
  }

  /** Queues writes, then cancels them, so that each round starts at the same depth. */
  private Rounds.Side<Double> queue() {
    int count = Rounds.scaled(400);
    return () -> {
      long lastOld = nextSequenceFloor();
      double micros = Rounds.micros(count, this::post).measure();
      for (QueuedWrite write : layover.outbox().list(count, lastOld)) {
        layover.outbox().cancel(write.id());
      }
      size();
      return micros;
    };
  }

  private long nextSequenceFloor() throws IOException {
    String id = layover.outbox().enqueue(Request.of("POST", api.url("/orders")));
    long sequence = layover.outbox().get(id).orElseThrow().sequence();
    layover.outbox().cancel(id);
    return sequence;
  }

  private Rounds.Side<Double> hits(int among) {
    Task hit = () -> client.get(api.url("/todos/" + random.nextInt(among))).expectBody();
    return api.receiving(0, Rounds.micros(Rounds.scaled(5000), hit));
  }

  private void size() {
    Task.check(layover.outbox().size() == writes, "The outbox has the wrong size");
  }

  private void page() {
    Task.check(layover.outbox().list(PAGE).size() == PAGE, "The page is short");
  }

  // Never the first answer, which the reopening reads.
  private void invalidate() {
    layover.cache().invalidate("/todos/" + (1 + random.nextInt(FEW - 1)));
  }

  private static void reopen(Api api, Path directory) throws Exception {
    List<Double> opened = new ArrayList<>();
    List<Double> firstHit = new ArrayList<>();
    for (int round = 0; round < 7; round++) {
      long start = System.nanoTime();
      try (Layover layover = open(directory)) {
        Task.check(layover.outbox().size() == WRITES, "Writes were lost");
        opened.add((System.nanoTime() - start) / 1e6);
        Client client = Library.OKHTTP.with(layover);
        client.get(api.url("/todos/0")).expectBody();
        firstHit.add((System.nanoTime() - start) / 1e6);
      }
    }
    Task.check(api.requests() == 0, "A request reached the server");
    Report.value("reopen in a warm JVM", Rounds.median(opened), "ms", Target.under(50));
    Report.value("reopen until the first hit", Rounds.median(firstHit), "ms", Target.NONE);
  }
}
