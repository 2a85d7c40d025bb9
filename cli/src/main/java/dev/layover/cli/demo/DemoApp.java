package dev.layover.cli.demo;

import static java.util.Objects.requireNonNull;

import dev.layover.Layover;
import dev.layover.admin.Dashboard;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.outbox.DeadLetters;
import dev.layover.outbox.Outbox;
import java.io.IOException;
import java.net.Proxy;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import okhttp3.MediaType;
import okhttp3.OkHttpClient;
import okhttp3.RequestBody;
import org.jspecify.annotations.Nullable;

/** The application in the demo: one Layover under both an OkHttp and a JDK client. */
final class DemoApp implements AutoCloseable {
  // Under one name the two clients share their lanes, so writes keep their order across both.
  private static final String CLIENT_NAME = "todo-app";
  private static final String JSON = "application/json";

  private final Layover layover;
  private final DemoApi api;
  private final OkHttpClient okHttp;
  private final HttpClient jdk;

  enum Via {
    OKHTTP,
    JDK
  }

  record Reply(int status, String body, Optional<String> queuedId, String cacheStatus) {}

  DemoApp(Path directory, DemoApi api) throws IOException {
    this.api = api;
    this.layover =
        Layover.builder(directory)
            .healthUrl(URI.create(api.url("/health")))
            .probeInterval(Duration.ofMillis(500))
            .retryDelay(Duration.ofMillis(200), Duration.ofSeconds(2))
            .route("GET /todos", route -> route.ttl(Duration.ofMinutes(5)))
            .route("POST /todos", route -> route.invalidates("/todos"))
            .route("POST /events", route -> route.lane("analytics").priority(-1).unordered())
            .maxWrites(500)
            .evictOldestWhenFull()
            .build();
    this.okHttp =
        LayoverInterceptor.install(
            layover, CLIENT_NAME, new OkHttpClient.Builder().proxy(Proxy.NO_PROXY));
    this.jdk =
        LayoverHttpClient.wrap(
            layover,
            CLIENT_NAME,
            HttpClient.newBuilder()
                .version(HttpClient.Version.HTTP_1_1)
                .proxy(HttpClient.Builder.NO_PROXY)
                .build());
  }

  Outbox outbox() {
    return layover.outbox();
  }

  DeadLetters deadLetters() {
    return layover.deadLetters();
  }

  void forceOffline(boolean offline) {
    layover.connectivity().forceOffline(offline);
  }

  Dashboard startDashboard() throws IOException {
    return Dashboard.builder(layover).name("To-do demo").start();
  }

  static String todo(String title) {
    return AsciiJson.write(AsciiJson.object().put("title", title));
  }

  Reply get(Via via, String path) throws IOException, InterruptedException {
    return call(via, "GET", path, null, Map.of());
  }

  Reply post(Via via, String path, String json) throws IOException, InterruptedException {
    return call(via, "POST", path, json, Map.of());
  }

  Reply call(
      Via via, String method, String path, @Nullable String json, Map<String, String> headers)
      throws IOException, InterruptedException {
    return via == Via.OKHTTP
        ? callOkHttp(method, api.url(path), json, headers)
        : callJdk(method, api.url(path), json, headers);
  }

  private Reply callOkHttp(
      String method, String url, @Nullable String json, Map<String, String> headers)
      throws IOException {
    okhttp3.Request request =
        new okhttp3.Request.Builder()
            .url(url)
            .headers(okhttp3.Headers.of(headers))
            .method(method, json == null ? null : RequestBody.create(json, MediaType.get(JSON)))
            .build();
    try (okhttp3.Response response = okHttp.newCall(request).execute()) {
      return new Reply(
          response.code(),
          requireNonNull(response.body()).string(),
          LayoverInterceptor.queuedId(response),
          Objects.requireNonNullElse(response.header("Cache-Status"), ""));
    }
  }

  private Reply callJdk(
      String method, String url, @Nullable String json, Map<String, String> headers)
      throws IOException, InterruptedException {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(url)).timeout(Duration.ofSeconds(10));
    headers.forEach(request::header);
    if (json != null) {
      request
          .header("Content-Type", JSON)
          .method(method, HttpRequest.BodyPublishers.ofString(json));
    }
    HttpResponse<String> response = jdk.send(request.build(), HttpResponse.BodyHandlers.ofString());
    return new Reply(
        response.statusCode(),
        response.body(),
        LayoverHttpClient.queuedId(response),
        response.headers().firstValue("Cache-Status").orElse(""));
  }

  @Override
  public void close() {
    layover.close();
    okHttp.connectionPool().evictAll();
  }
}
