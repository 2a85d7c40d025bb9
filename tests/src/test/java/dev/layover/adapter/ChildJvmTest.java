package dev.layover.adapter;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.layover.support.ChildJvm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What needs a small heap or a newer Java. */
class ChildJvmTest {
  @TempDir Path dir;

  @Test
  void bodiesLargerThanTheHeapAreQueuedAndReplayedByBothClients() throws Exception {

    assertThat(ChildJvm.run(ChildJvm.thisJava(), dir, LargeBodies.class, "-Xmx48m"))
        .contains("OKHTTP delivered intact", "JDK delivered intact");
  }

  @Test
  void theLifecycleMethodsOfJava21ReachTheWrappedClient() throws Exception {
    Optional<Path> java = newerJava();
    assumeTrue(java.isPresent(), "no Java 21 or later under /usr/lib/jvm");

    assertThat(ChildJvm.run(java.orElseThrow(), dir, Java21Lifecycle.class, "-Xmx128m"))
        .contains("close ok", "shutdown ok", "shutdownNow ok", "closed delegate ok", "twin ok");
  }

  private static Optional<Path> newerJava() throws IOException {
    Path installed = Path.of("/usr/lib/jvm");
    if (!Files.isDirectory(installed)) {
      return Optional.empty();
    }
    try (Stream<Path> homes = Files.list(installed)) {
      return homes
          .filter(home -> home.getFileName().toString().matches("\\D*(2[1-9]|[3-9]\\d)\\b.*"))
          .map(home -> home.resolve("bin/java"))
          .filter(Files::isExecutable)
          .max(Comparator.naturalOrder());
    }
  }
}
