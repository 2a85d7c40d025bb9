package dev.layover.cli.config;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.cli.Cli;
import dev.layover.cli.RunningProxy;
import dev.layover.cli.Stores;
import dev.layover.route.Route;
import dev.layover.support.Api;
import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConfigTest {
  @TempDir Path temp;

  private Cli proxyWith(String config) throws IOException {
    Path file = Files.writeString(temp.resolve("c.json"), config, StandardCharsets.UTF_16);
    return Cli.run(
        "proxy",
        "--upstream",
        "http://127.0.0.1:1",
        "--port",
        0,
        "--dir",
        temp.resolve("data"),
        "--config",
        file);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      "max_attempts": 3                                    | did you mean "maxAttempts"?
      "maxAttempts": 0                                     | maxAttempts must be positive
      "maxAttempts": 2.5                                   | maxAttempts must be a whole number
      "probeInterval": 10                                  | probeInterval must be a duration with its unit
      "probeInterval": "1M"                                | "1M" is not a duration
      "maxCacheBytes": "1,5 GB"                            | is not a size
      "trustUserHeader": "false"                           | must be true or false
      "retryDelay": {"first": "5s", "cap": "1s"}           | below the first delay
      "readTimeout": "0s"                                  | from 1ms to 1d
      "healthUrl": "/health"                               | must start with http
      "routes": [{"ttl": "5m"}]                            | needs "match"
      "routes": [{"match": "get /a"}]                      | Bad pattern "get /a"
      "routes": [{"match": "/a", "queueOn": [200]}]        | queueOn
      "routes": [{"match": "/a", "onStatus": {"4xx": "RETRY"}}] | whose keys are statuses
      "routes": [{"match": "/a", "onStatus": {"404": "later"}}] | one of CONFLICT, DELIVERED
      "routes": [{"match": "/a", "onStatus": {"100": "RETRY"}}] | An onStatus status
      "routes": [{"match": "/a", "idempotencyHeader": {"name": "a b"}}] | must be a header name
      "routes": [{"match": "/a", "onConflict": "mine"}]    | one of clientWins, deadLetter
      "only": ["/a" "/b"]                                  | not valid JSON
      "concurrency": 1, "concurrency": 2                   | Duplicate field
      """)
  void aWrongSettingNamesItsFileLineAndCause(String setting, String cause) throws IOException {
    Cli cli = proxyWith("{\r\n  // A comment.\r\n\r\n  " + setting + ",\r\n}\r\n").exits(2);

    assertThat(cli.err()).contains("c.json:4: ", cause);
    assertThat(temp.resolve("data")).doesNotExist();
  }

  @Test
  void aConfigIsOneObject() throws IOException {
    assertThat(proxyWith("\n").exits(2).err()).contains("empty");
    assertThat(proxyWith("[]").exits(2).err()).contains("c.json:1: the config must be an object");
    assertThat(proxyWith("{}\n{}").exits(2).err()).contains("c.json:2: ", "goes on");
  }

  @Test
  void everyRouteOptionHasAKeyAndEveryKeyIsInTheManual() throws IOException {
    String manual = Files.readString(Path.of("../docs/proxy.md"));
    List<String> routeKeys = keys(proxyWith("{\"routes\": [{\"?\": 1}]}"));

    assertThat(routeKeys)
        .containsAll(
            Stream.of(Route.class.getMethods())
                .map(Method::getName)
                .filter(name -> !name.equals("intercept"))
                .toList());
    assertThat(routeKeys).allMatch(key -> manual.contains("`" + key + "`"));
    assertThat(keys(proxyWith("{\"?\": 1}")))
        .contains("routes")
        .allMatch(key -> manual.contains("`" + key + "`"));
  }

  private static List<String> keys(Cli refusal) {
    return List.of(refusal.err().strip().replaceAll(".*the keys here are ", "").split(", ", -1));
  }

  @Test
  void theManualsExampleRuns() throws Exception {
    String example =
        Files.readString(Path.of("../docs/proxy.md"))
            .replaceAll("(?s).*?```jsonc\\R(.*?)```.*", "$1");
    try (Api api = new Api();
        RunningProxy proxy = new RunningProxy(temp, api.origin(), example)) {
      proxy.get("/todos");
      proxy.get("/todos");
      proxy.post("/todos", "{}");

      assertThat(Stores.paths(api)).containsExactly("/todos", "/todos");
      assertThat(api.received().get(1).headers().first("Idempotency-Key").orElseThrow())
          .doesNotContain("\"");
    }
  }
}
