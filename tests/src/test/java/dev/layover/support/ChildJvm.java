package dev.layover.support;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;

/** Runs a class of the tests in a JVM of its own. */
public final class ChildJvm {
  private ChildJvm() {}

  public static Path thisJava() {
    return Path.of(System.getProperty("java.home"), "bin", "java");
  }

  /** Returns what it printed, and fails the test unless it succeeded. */
  public static String run(Path java, Path dir, Class<?> main, String option) throws Exception {
    Path output = dir.resolve("output");
    Process child =
        new ProcessBuilder(
                java.toString(),
                option,
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-Djava.io.tmpdir=" + dir,
                "-cp",
                System.getProperty("java.class.path"),
                main.getName())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      boolean ended = child.waitFor(110, TimeUnit.SECONDS);
      assertThat(ended && child.exitValue() == 0).as(Files.readString(output)).isTrue();
      return Files.readString(output);
    } finally {
      child.destroyForcibly();
    }
  }
}
