package dev.layover.writes;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.http.Request;
import dev.layover.support.Api;
import dev.layover.support.Rig;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import okhttp3.mockwebserver.MockResponse;

/** A stateful API at {@code /todos}, with ETags, preconditions and idempotency keys. */
final class TodoServer {
  private static final ObjectMapper JSON = new ObjectMapper();

  private final Map<String, Todo> todos = new LinkedHashMap<>();
  private final Map<String, MockResponse> answersByKey = new HashMap<>();
  private int versions;
  private int nextId = 100;
  private Duration skew = Duration.ZERO;

  private record Todo(String body, String etag, Instant modified) {}

  TodoServer(Rig rig) {
    rig.api().answer(this::handle);
  }

  /** Sets the server's clock ahead of ours. */
  synchronized void skew(Duration ahead) {
    skew = ahead;
  }

  /** Changes a todo as another client would. */
  synchronized void set(String id, String json) {
    set(id, json, Duration.ZERO);
  }

  synchronized void set(String id, String json, Duration fromNow) {
    String etag = "\"v" + ++versions + "\"";
    todos.put(id, new Todo(Steps.json(json), etag, Instant.now().plus(skew).plus(fromNow)));
  }

  synchronized String get(String id) {
    return todos.containsKey(id) ? todos.get(id).body().replace('"', '\'') : null;
  }

  synchronized MockResponse handle(Request request) {
    String key = request.headers().first("Idempotency-Key").orElse(null);
    MockResponse response =
        key == null ? apply(request) : answersByKey.computeIfAbsent(key, k -> apply(request));
    return response.setHeader("Date", date(Instant.now().plus(skew)));
  }

  private MockResponse apply(Request request) {
    String body = Steps.text(request.body());
    if (request.path().equals("/todos")) {
      if (request.method().equals("GET")) {
        return Api.json(
            200,
            todos.values().stream().map(Todo::body).collect(Collectors.joining(",", "[", "]")));
      }
      String id = Integer.toString(nextId++);
      set(id, JSON.createObjectNode().put("id", nextId - 1).setAll(parse(body)).toString());
      return show(201, id);
    }
    String id = request.path().substring("/todos/".length());
    Todo todo = todos.get(id);
    if (todo == null && !request.method().equals("PUT")) {
      return Api.json(404, "{}");
    }
    if (request
        .headers()
        .first("If-Match")
        .filter(etag -> todo == null || !etag.equals(todo.etag()))
        .isPresent()) {
      return Api.json(412, "{}");
    }
    switch (request.method()) {
      case "PUT" -> set(id, body);
      case "PATCH" -> set(id, parse(todo.body()).setAll(parse(body)).toString());
      case "DELETE" -> todos.remove(id);
      default -> {}
    }
    return todos.containsKey(id) ? show(200, id) : new MockResponse().setResponseCode(204);
  }

  private MockResponse show(int status, String id) {
    Todo todo = todos.get(id);
    return Api.json(status, todo.body())
        .setHeader("ETag", todo.etag())
        .setHeader("Cache-Control", "max-age=0")
        .setHeader("Last-Modified", date(todo.modified()));
  }

  private static String date(Instant time) {
    return DateTimeFormatter.ofPattern("EEE, dd MMM yyyy HH:mm:ss 'GMT'", Locale.US)
        .format(time.atZone(ZoneOffset.UTC));
  }

  private static ObjectNode parse(String text) {
    try {
      return (ObjectNode) JSON.readTree(text);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
