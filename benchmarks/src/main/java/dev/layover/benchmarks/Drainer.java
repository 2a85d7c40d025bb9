package dev.layover.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.Layover;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.List;

/** An instance in a JVM of its own, which drains while it is told to. */
final class Drainer implements AutoCloseable {

  private final Process process;
  private final PrintStream commands;
  private final BufferedReader answers;

  Drainer(String url, Path directory, int concurrency) throws IOException {
    // Three optimizing compilers would take the cores that the instances share here.
    List<String> options = List.of("-XX:TieredStopAtLevel=1");
    process =
        Jvm.command(Drainer.class, options, url, directory.toString(), "" + concurrency)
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
            .outboxStore(Postgres.outbox(args[0]))
            .concurrency(Integer.parseInt(args[2]))
            .startPaused()
            .build()) {
      Library.OKHTTP.with(layover);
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
