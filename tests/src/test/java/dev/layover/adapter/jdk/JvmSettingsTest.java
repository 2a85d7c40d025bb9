package dev.layover.adapter.jdk;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.support.ChildJvm;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** What depends on settings of the whole JVM. */
@Tag("slow")
class JvmSettingsTest {
  @TempDir Path dir;

  @Test
  void theClientsOwnRetryIsCountedAndOnAtMostOnceRefused() throws Exception {
    assertThat(
            ChildJvm.run(
                ChildJvm.thisJava(),
                dir,
                RetryingJvm.class,
                "-Djdk.httpclient.enableAllMethodRetry"))
        .contains("counted and refused");
  }

  @Test
  @EnabledOnOs({OS.LINUX, OS.MAC})
  void anAbortEndsTheWaitForANameServer() throws Exception {
    // Opening a pipe that nobody writes to blocks for ever, and ignores interrupts.
    Path hosts = dir.resolve("hosts");
    assertThat(new ProcessBuilder("mkfifo", hosts.toString()).start().waitFor()).isZero();

    assertThat(
            ChildJvm.run(
                ChildJvm.thisJava(), dir, StuckLookupJvm.class, "-Djdk.net.hosts.file=" + hosts))
        .contains("aborted");
  }
}
