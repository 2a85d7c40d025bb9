package dev.layover.cli.queue;

import static dev.layover.cli.Stores.post;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.cli.Cli;
import dev.layover.cli.RunningProxy;
import dev.layover.cli.Stores;
import dev.layover.support.Api;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import okhttp3.mockwebserver.MockResponse;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DrainTest {
  @TempDir Path temp;
  private final Api api = new Api();

  @AfterEach
  void stop() throws IOException {
    api.close();
  }

  @Test
  void sendsAnApplicationsWritesOnlyIfForcedAndNeverAUsers() throws IOException {
    Stores.waiting(Layover.builder(temp), "proxy", post(api, "/proxy", ""));
    Stores.waiting(Layover.builder(temp), "", post(api, "/unnamed", ""));
    Stores.waiting(Layover.builder(temp), "billing", post(api, "/named", ""));
    Stores.waiting(Layover.builder(temp).currentUser(() -> "ann"), "", post(api, "/anns", ""));

    Cli plain = Cli.run("drain", "--dir", temp, "--wait", "1h").exits(5);
    assertThat(Stores.paths(api)).containsExactly("/proxy");
    assertThat(plain.out()).contains("Delivered 1, dead 0, still waiting 3.", "use --force");
    assertThat(plain.err()).contains("] 1/4");

    Cli forced = Cli.run("drain", "--dir", temp, "--force", "--json").exits(5);
    assertThat(Stores.paths(api)).containsExactlyInAnyOrder("/proxy", "/unnamed", "/named");
    assertThat(forced.json().findValuesAsText("state")).containsExactly("OTHER_USER");
    assertThat(forced.json().findValue("detail").asText()).contains("only the application");
    assertThat(forced.err()).contains("without its interceptors");
  }

  @Test
  void usesTheRoutesAndUsersThatTheProxyRanWith() throws Exception {
    api.stop();
    String config =
        "{\"trustUserHeader\": true, \"routes\": [{\"match\": \"/form\", \"acceptRedirects\": true}]}";
    try (RunningProxy proxy = new RunningProxy(temp, api.origin(), config)) {
      proxy.post("/form", "x", "Layover-User", "ann", "Accept-Encoding", "gzip");
    }
    Files.delete(temp.resolve("config.json"));
    Path dir = temp.resolve("data");
    assertThat(Cli.run("drain", "--dir", dir).exits(5).out())
        .contains("still waiting 1", "unreachable");
    api.answer(request -> new MockResponse().setResponseCode(303).addHeader("Location", "/done"));
    api.start();

    assertThat(Cli.run("drain", "--dir", dir).exits(0).out()).contains("Delivered 1, dead 0");
    assertThat(api.received())
        .singleElement()
        .matches(request -> !request.headers().has("Accept-Encoding"));
  }

  @Test
  void stoppingWaitsForTheWriteUnderWayAndCountsIt() throws IOException {
    Stores.waiting(Layover.builder(temp), "proxy", post(api, "/pay", ""));
    api.answer(request -> Api.json(201, "{}").setHeadersDelay(400, TimeUnit.MILLISECONDS));

    Cli drain = Cli.start("drain", "--dir", temp, "--wait", "1h");
    Cli.soon().until(() -> api.received().size() == 1);
    drain.close();

    assertThat(drain.exits(0).out()).contains("Delivered 1, dead 0, still waiting 0.");
  }

  @Test
  void waitsOutFailuresAndReportsDeadLetters() throws IOException {
    Stores.waiting(
        Layover.builder(temp), "proxy", post(api, "/flaky", ""), post(api, "/refused", ""));
    api.answer(
        request ->
            Api.json(
                request.path().equals("/refused") ? 400 : api.received().size() < 4 ? 500 : 200,
                "{}"));
    Path config = Files.writeString(temp.resolve("c.json"), "{\"retryDelay\": \"100ms\"}");

    Cli drain = Cli.run("drain", "--dir", temp, "--wait", "1m", "--config", config).exits(5);

    assertThat(drain.out()).contains("Delivered 1, dead 1, still waiting 0.");
  }
}
