package dev.layover.benchmarks;

import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.LoggerFactory;

/** Starts, measures and ends the JVMs that the benchmarks run in. */
final class Jvm {
  private Jvm() {}

  static ProcessBuilder command(Class<?> main, List<String> options, String... arguments) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.add("-XX:+ExitOnOutOfMemoryError");
    command.add("-Dsun.net.httpserver.nodelay=true");
    command.add("-Dorg.slf4j.simpleLogger.defaultLogLevel=error");
    command.addAll(options);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    command.addAll(List.of(arguments));
    return new ProcessBuilder(command);
  }

  /** Exits outright, since the clients' threads would keep the JVM alive for a minute more. */
  static void exitAfter(Task task) {
    try {
      task.run();
    } catch (Exception e) {
      LoggerFactory.getLogger(Jvm.class).error("The run failed", e);
      System.exit(1);
    }
    System.exit(0);
  }

  static double liveHeapMiB() {
    ManagementFactory.getMemoryMXBean().gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed() / 1048576.0;
  }
}
