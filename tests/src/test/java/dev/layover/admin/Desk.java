package dev.layover.admin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.layover.Layover;
import dev.layover.http.Request;
import dev.layover.outbox.Outcome;
import dev.layover.support.Api;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import org.awaitility.core.ConditionFactory;

/** An application with a dashboard, and an operator's calls to its JSON API. */
final class Desk implements AutoCloseable {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final HttpClient HTTP =
      HttpClient.newBuilder()
          .proxy(HttpClient.Builder.NO_PROXY)
          .version(HttpClient.Version.HTTP_1_1)
          .build();

  final Rig rig = new Rig(Wire.OKHTTP);
  final Api api = rig.api();
  final Layover layover;
  final Dashboard dashboard;

  record Reply(int status, JsonNode json) {
    String error() {
      return json.path("error").asText();
    }
  }

  Desk() {
    this(builder -> builder);
  }

  Desk(UnaryOperator<Layover.Builder> options) {
    try {
      layover = rig.start(options);
      dashboard = Dashboard.start(layover);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static ConditionFactory soon() {
    return await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(20))
        .atMost(Duration.ofSeconds(30));
  }

  String token() {
    return dashboard.url().getFragment().substring("token=".length());
  }

  String enqueue(String path, String json, String... headers) throws IOException {
    return layover.outbox().enqueue(rig.request("POST", path, json, headers));
  }

  String rejected(String path, String json, String... headers) throws Exception {
    return rejected(rig.request("POST", path, json, headers));
  }

  /** Makes a dead letter, and leaves the server accepting everything. */
  String rejected(Request request) throws Exception {
    api.answer(any -> Api.json(422, "{\"error\":\"no such product\"}"));
    return dead(request);
  }

  /** Makes a dead letter of a PUT whose resource is at version "2" on the server. */
  String conflict(String path, String ours, String theirs) throws Exception {
    api.answer(
        request ->
            request.method().equals("GET")
                ? Api.json(200, theirs).setHeader("ETag", "\"2\"")
                : Api.json(412, "{}"));
    return dead(rig.request("PUT", path, ours, "If-Match", "\"1\""));
  }

  /** Queues a write that the server, as it is set up, makes a dead letter of. */
  String dead(Request request) throws Exception {
    String id = layover.outbox().enqueue(request);
    assertThat(outcome(id)).isEqualTo(Outcome.Kind.DEAD);
    api.answer(any -> Api.json(200, "{}"));
    return id;
  }

  Outcome.Kind outcome(String id) throws Exception {
    return layover.outbox().outcome(id).get(30, TimeUnit.SECONDS).kind();
  }

  /** Waits until a write has been delivered, and returns the last thing that the server got. */
  Request delivered(String id) {
    soon().until(() -> outcome(id) == Outcome.Kind.DELIVERED);
    List<Request> received = api.received();
    return received.get(received.size() - 1);
  }

  JsonNode get(String path) throws Exception {
    return ok(call("GET", path, ""));
  }

  JsonNode post(String path, Map<String, ?> fields) throws Exception {
    return ok(tryPost(path, fields));
  }

  Reply tryPost(String path, Map<String, ?> fields) throws Exception {
    return call("POST", path, JSON.writeValueAsString(fields));
  }

  Reply call(String method, String path, String body) throws Exception {
    HttpRequest request =
        HttpRequest.newBuilder(dashboard.url().resolve("/api/" + path))
            .header("Authorization", "Bearer " + token())
            .method(method, HttpRequest.BodyPublishers.ofString(body))
            .build();
    HttpResponse<String> response = HTTP.send(request, HttpResponse.BodyHandlers.ofString());
    return new Reply(response.statusCode(), JSON.readTree(response.body()));
  }

  private static JsonNode ok(Reply reply) {
    assertThat(reply.status()).as(reply.error()).isEqualTo(200);
    return reply.json();
  }

  @Override
  public void close() throws IOException {
    dashboard.close();
    rig.close();
  }
}
