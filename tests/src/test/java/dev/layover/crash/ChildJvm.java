package dev.layover.crash;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;

/** Starts a main class of the test class path in a JVM of its own. */
public final class ChildJvm {
  private ChildJvm() {}

  /** Its output and its errors both come on the process's input stream. */
  public static Process start(List<String> options, String mainClass, String... arguments)
      throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(options);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), mainClass));
    command.addAll(List.of(arguments));
    return new ProcessBuilder(command).redirectErrorStream(true).start();
  }

  /** Runs to the end, fails unless that is a success, and returns the output. */
  public static String run(List<String> options, String mainClass, String... arguments)
      throws Exception {
    Process child = start(options, mainClass, arguments);
    try {
      FutureTask<byte[]> output = new FutureTask<>(child.getInputStream()::readAllBytes);
      new Thread(output).start();
      int exit = child.waitFor();
      String text = new String(output.get(), UTF_8);
      assertThat(exit).withFailMessage("Exit %d from %s:%n%s", exit, mainClass, text).isZero();
      return text;
    } finally {
      child.destroyForcibly();
    }
  }
}
