package dev.layover.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.layover.Layover;
import dev.layover.support.Api;
import java.io.BufferedReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The proxy as a process of its own, as a newcomer meets it. */
@DisabledOnOs(OS.WINDOWS)
class ProcessTest {
  @TempDir Path temp;

  private static ProcessBuilder layover(Object... args) {
    ProcessBuilder java =
        new ProcessBuilder(
            Cli.words(
                Path.of(System.getProperty("java.home"), "bin", "java"),
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName()));
    java.command().addAll(List.of(Cli.words(args)));
    return java;
  }

  // Main quiets the library's own warning by the name of its logger, which a move would change.
  @Test
  void aDeadLetterIsReportedOnlyInTheCommandsOwnWords() throws Exception {
    Path dir = temp.resolve("data");
    Path log = temp.resolve("output");
    try (Api api = new Api()) {
      api.answer(request -> Api.json(422, "{}"));
      Stores.waiting(Layover.builder(dir), "proxy", Stores.post(api, "/a", ""));
      Process drain =
          layover("drain", "--dir", dir)
              .redirectErrorStream(true)
              .redirectOutput(log.toFile())
              .start();
      try {
        Cli.soon().until(() -> !drain.isAlive());
      } finally {
        drain.destroyForcibly();
      }
    }
    assertThat(Files.readString(log)).contains("dead 1").doesNotContain("is a dead letter");
  }

  @Test
  void aWriteWaitsInTheDashboardSurvivesSigtermAndArrives() throws Exception {
    Path dir = temp.resolve("data");
    Path log = temp.resolve("stderr");
    try (Api api = new Api()) {
      api.stop();
      Process process =
          layover(
                  "proxy",
                  "--upstream",
                  api.origin(),
                  "--port",
                  0,
                  "--dir",
                  dir,
                  "--health",
                  "/health",
                  "--admin",
                  "--json")
              .redirectError(log.toFile())
              .start();
      try (BufferedReader out = process.inputReader(UTF_8)) {
        Cli.soon().until(() -> out.ready() || !process.isAlive());
        JsonNode ready = Cli.parse(out.readLine());
        assertThat(
                RunningProxy.send(ready.get("url").asText() + "/orders", "POST", new byte[] {1})
                    .statusCode())
            .isEqualTo(202);
        Cli.soon()
            .until(
                () ->
                    RunningProxy.dashboardStatus(ready.get("dashboard").asText())
                        .contains("\"waiting\":1"));
        assertThat(Cli.run("status", "--dir", dir).exits(0).out()).contains("1 write");

        process.toHandle().destroy();

        assertThat(process.waitFor()).as(Files.readString(log)).isZero();
      } finally {
        process.destroyForcibly();
      }
      assertThat(Files.readString(log)).contains("Stopped.").doesNotContain("WARN", "Exception in");
      api.start();
      try (RunningProxy again = new RunningProxy(temp, api.origin(), "{}")) {
        Cli.soon().untilAsserted(() -> assertThat(Stores.paths(api)).containsExactly("/orders"));
      }
    }
  }
}
