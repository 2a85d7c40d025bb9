package dev.layover.cli.proxy;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.layover.admin.Browser;
import dev.layover.cli.Cli;
import dev.layover.support.Api;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import okhttp3.mockwebserver.MockResponse;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The manual's commands as they are written, in front of json-server. tests/proxy/run runs it. */
class JsonServerCheck {
  private static final String API = "http://localhost:3000";
  private static final String PROXY = "http://127.0.0.1:8080";
  private static final String FETCH =
      """
      const [url, method, body, more] = arguments;
      const headers = body ? {"Content-Type": "application/json", ...more} : more;
      return fetch(url, {method, body, headers, credentials: "include"}).then(
        async it => JSON.stringify(
          {status: it.status, headers: Object.fromEntries(it.headers), body: await it.json()}),
        failure => JSON.stringify({failed: failure.name}));
      """;

  @TempDir Path temp;
  private final List<Process> started = new ArrayList<>();

  @BeforeEach
  void layOut() throws IOException {
    // Whatever has these ports must not get the check's requests.
    for (InetAddress loopback : InetAddress.getAllByName("localhost")) {
      new ServerSocket(3000, 1, loopback).close();
      new ServerSocket(8080, 1, loopback).close();
    }
    Files.createSymbolicLink(temp.resolve("layover"), Path.of("../layover").toRealPath());
    Files.writeString(
        temp.resolve("db.json"),
        "{\"todos\": [{\"id\": 1, \"title\": \"a\"}, {\"id\": 2, \"title\": \"b\"}]}");
  }

  @AfterEach
  void stopAll() throws InterruptedException {
    for (Process process : started) {
      process.destroyForcibly().waitFor();
    }
  }

  private static List<String> example(String page, String command) throws IOException {
    return Files.readAllLines(Path.of("..", page)).stream()
        .filter(line -> line.startsWith(command))
        .toList();
  }

  private Process shell(String command, Path output) throws IOException {
    ProcessBuilder builder =
        new ProcessBuilder("bash", "-c", "exec " + command).directory(temp.toFile());
    builder.environment().put("no_proxy", "*");
    Process process =
        builder
            .redirectOutput(output.toFile())
            .redirectError(ProcessBuilder.Redirect.appendTo(temp.resolve("errors").toFile()))
            .start();
    started.add(process);
    return process;
  }

  private JsonNode run(String command) throws Exception {
    Path output = temp.resolve("output");
    assertThat(shell(command, output).waitFor()).as(command).isZero();
    return Cli.parse(Files.readString(output));
  }

  private Process startApi() throws IOException {
    String program = requireNonNull(System.getenv("JSON_SERVER"), "JSON_SERVER");
    Process api = shell("'" + program + "' db.json", temp.resolve("api.log"));
    Cli.soon().ignoreExceptions().until(() -> !titles().isEmpty());
    return api;
  }

  private Process startProxy(String page) throws IOException {
    Path output = temp.resolve("proxy.log");
    Process proxy = shell(example(page, "./layover proxy").get(0), output);
    Cli.soon().until(() -> Files.readString(output).contains("Outbox") || !proxy.isAlive());
    assertThat(Files.readString(output))
        .as(Files.readString(temp.resolve("errors")))
        .contains("Dashboard");
    return proxy;
  }

  private List<String> titles() throws Exception {
    return run("curl " + API + "/todos").findValuesAsText("title");
  }

  private static JsonNode fetch(
      Browser page, String method, String url, String body, Map<String, String> headers) {
    return Cli.parse((String) page.run(FETCH, url, method, body, headers));
  }

  private static JsonNode get(Browser page, String url) {
    return fetch(page, "GET", url, null, Map.of());
  }

  @Test
  void theReadmesExampleWorksAsWritten() throws Exception {
    assertThat(example("docs/proxy.md", "./layover proxy"))
        .isEqualTo(example("README.md", "./layover proxy"));
    List<String> reads = example("docs/proxy.md", "curl localhost:8080/todos  ");
    Process api = startApi();
    startProxy("README.md");
    JsonNode online = run(reads.get(0));

    api.destroyForcibly().waitFor();
    assertThat(run(reads.get(1))).isEqualTo(online).hasSize(2);
    JsonNode receipt = run(example("README.md", "curl localhost:8080").get(0));
    assertThat(receipt.get("queued").asBoolean()).isTrue();
    assertThat(receipt.get("reason").asText()).isEqualTo("offline");

    startApi();
    Cli.soon().untilAsserted(() -> assertThat(titles()).containsExactly("a", "b", "Buy milk"));
  }

  @Test
  void aPageOnAnotherOriginWorksThroughAnOutageAndAKilledProxy() throws Exception {
    Process api = startApi();
    Process proxy = startProxy("README.md");
    try (Api site = new Api();
        Api stranger = new Api();
        Browser page = new Browser()) {
      for (Api server : List.of(site, stranger)) {
        server.answer(
            request ->
                new MockResponse().setHeader("Content-Type", "text/html").setBody("<p>Todos"));
      }
      page.go(site.origin());
      JsonNode first = get(page, PROXY + "/todos?_page=1&_limit=1");
      Matcher next =
          Pattern.compile("<([^>]*)>; rel=\"next\"").matcher(first.at("/headers/link").asText());
      assertThat(next.find()).as("%s", first).isTrue();
      assertThat(next.group(1)).startsWith(PROXY);
      JsonNode second = get(page, next.group(1));
      // The page has made no write, so only the proxy's own preflight can have taught it this.
      Cli.soon()
          .ignoreExceptions()
          .until(() -> Files.readString(temp.resolve("data/proxy-cors.json")).contains("DELETE"));

      api.destroyForcibly().waitFor();
      proxy.destroyForcibly().waitFor();
      startProxy("README.md");

      JsonNode copy = get(page, next.group(1));
      assertThat(copy.at("/headers/cache-status").asText())
          .as("%s", copy)
          .contains("detail=offline");
      assertThat(copy.get("body")).isEqualTo(second.get("body"));
      assertThat(copy.at("/headers/x-total-count").asText()).isEqualTo("2");
      assertThat(get(page, PROXY + "/todos/1").at("/body/error").asText()).isEqualTo("offline");
      List<JsonNode> writes =
          List.of(
              fetch(
                  page,
                  "POST",
                  PROXY + "/todos",
                  "{\"title\": \"c\"}",
                  Map.of("Layover-Meta-Screen", "list")),
              fetch(page, "PATCH", PROXY + "/todos/2", "{\"title\": \"B\"}", Map.of()),
              fetch(page, "DELETE", PROXY + "/todos/1", null, Map.of()));
      assertThat(writes)
          .allSatisfy(
              write -> assertThat(write.path("status").asInt()).as("%s", write).isEqualTo(202));
      String receipt = PROXY + writes.get(0).at("/headers/layover-receipt").asText();
      assertThat(get(page, receipt).at("/body/state").asText()).isEqualTo("waiting");

      page.go(stranger.origin());
      assertThat(
              fetch(page, "POST", PROXY + "/todos", "{\"title\": \"x\"}", Map.of()).has("failed"))
          .isTrue();
      assertThat(get(page, receipt).has("failed")).isTrue();
      page.go(site.origin());

      startApi();
      Cli.soon().untilAsserted(() -> assertThat(titles()).containsExactly("B", "c"));
      JsonNode report = get(page, receipt).get("body");
      assertThat(report.get("status").asInt()).isEqualTo(201);
      assertThat(report.at("/response/location").asText()).isEqualTo(PROXY + "/todos/3");
      assertThat(get(page, PROXY + "/todos").findValuesAsText("title")).containsExactly("B", "c");
    }
  }
}
