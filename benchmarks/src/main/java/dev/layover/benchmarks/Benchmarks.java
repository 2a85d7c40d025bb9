package dev.layover.benchmarks;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/** The command line. Each row runs in a JVM of its own, so that none colours the next. */
public final class Benchmarks {

  private Benchmarks() {}

  public static void main(String[] args) throws Exception {
    List<String> words = new ArrayList<>(List.of(args));
    if (words.contains("--help")) {
      System.out.print(usage());
      return;
    }
    if (!words.isEmpty() && words.get(0).equals("soak")) {
      System.exit(soak(words.subList(1, words.size())));
    }
    boolean smoke = words.remove("--smoke");
    for (String word : words) {
      if (Row.ALL.stream().noneMatch(row -> row.name().startsWith(word))) {
        System.exit(refuse("No row is named " + word));
      }
    }
    Report.machine();
    int status = 0;
    for (Row row : Row.ALL) {
      if (words.isEmpty() || words.stream().anyMatch(row.name()::startsWith)) {
        List<String> options = List.of("-Xmx" + row.heap(), "-Dbenchmark.smoke=" + smoke);
        status |= fork(Row.class, options, row.name());
      }
    }
    System.exit(status);
  }

  private static int soak(List<String> words) throws Exception {
    String minutes = words.isEmpty() ? "10" : String.join(" ", words);
    if (!minutes.matches("[0-9]{1,4}")
        || Integer.parseInt(minutes) < 2
        || Integer.parseInt(minutes) > 1440) {
      return refuse("A soak takes from 2 to 1440 minutes, not " + minutes);
    }
    Report.machine();
    return fork(Soak.class, List.of("-Xmx64m"), minutes);
  }

  private static int fork(Class<?> main, List<String> options, String argument) throws Exception {
    Path parent = Path.of(System.getProperty("benchmark.directory", "."));
    Path directory = Files.createTempDirectory(Files.createDirectories(parent), "benchmark-");
    try {
      Process child =
          Jvm.command(main, options, argument, directory.toString()).inheritIO().start();
      Runtime.getRuntime().addShutdownHook(new Thread(child::destroy));
      return child.waitFor() == 0 ? 0 : 1;
    } finally {
      Directories.delete(directory);
    }
  }

  private static int refuse(String why) {
    System.err.println(why);
    System.err.print(usage());
    return 2;
  }

  private static String usage() {
    return String.format(
        """
      Usage: benchmarks/run [--smoke] [ROW...]   rows whose names start with ROW; by default all
             benchmarks/run soak [MINUTES]       from 2 to 1440; by default 10

      --smoke does a hundredth of the work: it shows that the rows run, not how fast.
      Files go under benchmarks/target, or under $BENCHMARK_DIR to measure another disk.
      Rows: %s
      """,
        Row.ALL.stream().map(Row::name).collect(Collectors.joining(" ")));
  }
}
