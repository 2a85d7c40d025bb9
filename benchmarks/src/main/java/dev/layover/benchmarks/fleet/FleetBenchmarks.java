package dev.layover.benchmarks.fleet;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.postgresql.ds.PGSimpleDataSource;

/** Runs {@code scaling}, {@code claim} and {@code online}, or those named, on a new server. */
public final class FleetBenchmarks {
  private static final List<String> ALL = List.of("scaling", "claim", "online");

  private FleetBenchmarks() {}

  public static void main(String[] args) throws Exception {
    List<String> chosen = args.length == 0 ? ALL : List.of(args);
    if (!ALL.containsAll(chosen)) {
      System.err.println("Name any of " + ALL + ", or none to run them all");
      System.exit(2);
    }
    System.setProperty("org.slf4j.simpleLogger.defaultLogLevel", "warn");
    Path directory = Files.createTempDirectory("layover-fleet");
    try (EmbeddedPostgres server =
        EmbeddedPostgres.builder()
            .setServerConfig("listen_addresses", "127.0.0.1")
            .setServerConfig("fsync", "on")
            .setServerConfig("synchronous_commit", "on")
            .setPGStartupWait(Duration.ofMinutes(1))
            .start()) {
      for (String name : chosen) {
        String url = "jdbc:postgresql://127.0.0.1:" + server.getPort() + "/postgres?user=postgres";
        switch (name) {
          case "scaling" -> Scaling.run(inNewSchema(url, name), directory);
          case "claim" ->
              ClaimCost.run(inNewSchema(url, "small"), inNewSchema(url, "large"), directory);
          default -> OnlineCost.run(inNewSchema(url, name), directory);
        }
        System.out.printf(
            "  load average %.1f%n",
            ManagementFactory.getOperatingSystemMXBean().getSystemLoadAverage());
      }
    } finally {
      try (Stream<Path> files = Files.walk(directory)) {
        for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(file);
        }
      }
    }
  }

  private static String inNewSchema(String url, String schema) throws SQLException {
    try (var connection = dataSource(url).getConnection();
        var statement = connection.createStatement()) {
      statement.execute("CREATE SCHEMA IF NOT EXISTS " + schema);
    }
    return url + "&currentSchema=" + schema;
  }

  static DataSource dataSource(String url) {
    PGSimpleDataSource source = new PGSimpleDataSource();
    source.setUrl(url);
    return source;
  }

  static double median(List<Double> values) {
    return values.stream().sorted().toList().get(values.size() / 2);
  }

  static double millisSince(long start) {
    return (System.nanoTime() - start) / 1e6;
  }
}
