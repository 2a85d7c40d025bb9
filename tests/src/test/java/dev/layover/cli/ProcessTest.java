package dev.layover.cli;

import static dev.layover.cli.RunningProxy.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.layover.support.Api;
import java.io.BufferedReader;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The proxy as a process of its own, as a newcomer meets it. */
@DisabledOnOs(OS.WINDOWS)
class ProcessTest {
  @TempDir Path temp;

  static String dashboardStatus(String url) throws Exception {
    String[] originAndToken = url.split("/#token=", 2);
    return text(
        RunningProxy.send(
            originAndToken[0] + "/api/status",
            "GET",
            new byte[0],
            "Authorization",
            "Bearer " + originAndToken[1]));
  }

  @Test
  void aWriteWaitsInTheDashboardSurvivesSigtermAndArrives() throws Exception {
    Path dir = temp.resolve("data");
    Path log = temp.resolve("stderr");
    try (Api api = new Api()) {
      api.stop();
      Process process =
          new ProcessBuilder(
                  Cli.words(
                      Path.of(System.getProperty("java.home"), "bin", "java"),
                      "-XX:TieredStopAtLevel=1",
                      "-cp",
                      System.getProperty("java.class.path"),
                      Main.class.getName(),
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
                      "--json"))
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
                () -> dashboardStatus(ready.get("dashboard").asText()).contains("\"waiting\":1"));
        assertThat(Cli.run("status", "--dir", dir).exits(3).err()).contains("in use", "--admin");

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
