package dev.layover.benchmarks.fleet;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.Layover;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.postgres.PostgresOutbox;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.net.Proxy;
import java.nio.file.Path;
import okhttp3.OkHttpClient;

/** An instance in a JVM of its own, which drains while it is told to. */
public final class Drainer implements AutoCloseable {
  static final int CONCURRENCY = 4;

  private final Process process;
  private final PrintStream commands;
  private final BufferedReader answers;

  Drainer(String url, Path directory) throws IOException {
    process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                // Three optimizing compilers would take the cores that the instances share here.
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                Drainer.class.getName(),
                url,
                directory.toString())
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    commands = new PrintStream(process.getOutputStream(), true, UTF_8);
    answers = process.inputReader(UTF_8);
  }

  void setDraining(boolean draining) throws IOException {
    commands.println(draining);
    if (answers.readLine() == null) {
      throw new IOException("An instance has stopped");
    }
  }

  @Override
  public void close() {
    commands.close();
    process.onExit().join();
  }

  public static void main(String[] args) throws IOException {
    try (Layover layover =
        Layover.builder(Path.of(args[1]))
            .outboxStore(PostgresOutbox.create(FleetBenchmarks.dataSource(args[0])))
            .concurrency(CONCURRENCY)
            .startPaused()
            .build()) {
      LayoverInterceptor.install(layover, new OkHttpClient.Builder().proxy(Proxy.NO_PROXY));
      BufferedReader in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
      for (String line = in.readLine(); line != null; line = in.readLine()) {
        if (Boolean.parseBoolean(line)) {
          layover.outbox().resume();
        } else {
          layover.outbox().pause();
        }
        System.out.println("done");
      }
    }
    System.exit(0);
  }
}
