package dev.layover.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.Layover;
import dev.layover.benchmarks.Report.Target;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;

/** In a new JVM, the time from {@code main} until a store is open and has told its size. */
final class ColdOpen {
  private static final int WRITES = 1000;

  private ColdOpen() {}

  static void run(Path directory) throws Exception {
    try (Api api = new Api();
        PeerQueues peers = new PeerQueues(directory);
        Layover layover = Layover.builder(directory.resolve("layover")).build()) {
      Load.of(1, WRITES, Queueing.offlinePost(api, layover, Library.OKHTTP));
      Load.of(1, WRITES, peers::insertIntoSqlite);
    }
    List<List<Double>> times =
        Rounds.alternate(9, List.of(inNewJvm("layover", directory), inNewJvm("sqlite", directory)));
    Report.title("Open after a clean close, cold JVM, 1,000 waiting");
    Report.ratio("time beside SQLite", times.get(0), times.get(1), "ms", Target.under(2));
  }

  private static Rounds.Side<Double> inNewJvm(String store, Path directory) {
    return () -> {
      Process child =
          Jvm.command(ColdOpen.class, List.of(), store, directory.toString())
              .redirectError(ProcessBuilder.Redirect.INHERIT)
              .start();
      String nanos = new String(child.getInputStream().readAllBytes(), UTF_8).strip();
      Task.check(child.waitFor() == 0, "Opening " + store + " failed");
      return Long.parseLong(nanos) / 1e6;
    };
  }

  public static void main(String[] args) throws IOException, SQLException {
    Path directory = Path.of(args[1]);
    long start = System.nanoTime();
    if (args[0].equals("layover")) {
      try (Layover layover = Layover.builder(directory.resolve("layover")).build()) {
        opened(layover.outbox().size(), start);
      }
    } else {
      try (Connection connection = PeerQueues.openSqlite(directory);
          Statement statement = connection.createStatement();
          ResultSet count = statement.executeQuery("SELECT count(*) FROM queue")) {
        opened(count.next() ? count.getLong(1) : 0, start);
      }
    }
  }

  private static void opened(long size, long start) {
    System.out.println(System.nanoTime() - start);
    Task.check(size == WRITES, "Writes were lost");
  }
}
