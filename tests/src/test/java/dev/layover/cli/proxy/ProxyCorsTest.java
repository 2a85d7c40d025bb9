package dev.layover.cli.proxy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.cli.Cli;
import dev.layover.cli.RunningProxy;
import dev.layover.http.Request;
import dev.layover.support.Api;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a page on another origin is allowed, with the upstream and without. */
class ProxyCorsTest {
  private static final String PAGE = "https://app.test";
  private static final String OTHER = "https://other.test";
  private static final String ALLOW = "Access-Control-Allow-";

  @TempDir Path temp;
  private final Api api = new Api();
  private RunningProxy proxy;

  @BeforeEach
  void start() throws IOException {
    api.answer(ProxyCorsTest::fixedPolicy);
    proxy = new RunningProxy(temp, api.origin(), "{\"retryDelay\": \"20ms\"}", "--max-stale", "7d");
  }

  @AfterEach
  void stop() throws IOException {
    proxy.close();
    api.close();
  }

  private void restart(String upstream) throws IOException {
    proxy.close();
    proxy = new RunningProxy(temp, upstream, "{}", "--max-stale", "7d");
  }

  /** Lets the page, and no other, send JSON by POST and PUT to anything but /admin. */
  private static MockResponse fixedPolicy(Request request) {
    MockResponse answer = Api.json(200, "[]").setHeader("Cache-Control", "no-cache");
    if (!request.headers().all("Origin").contains(PAGE) || request.url().contains("/admin")) {
      return answer;
    }
    answer.setHeader(ALLOW + "Origin", PAGE).setHeader(ALLOW + "Credentials", "true");
    return request.method().equals("OPTIONS")
        ? answer
            .setHeader(ALLOW + "Methods", "POST, PUT")
            .setHeader(ALLOW + "Headers", "Content-Type, X-Version")
        : answer.setHeader("Access-Control-Expose-Headers", "X-Total");
  }

  /** Repeats what it is asked, as Spring does, and refuses DELETE and X-Evil. */
  private static MockResponse repeatingPolicy(Request request) {
    String method = request.headers().first("Access-Control-Request-Method").orElse("GET");
    String headers = request.headers().first("Access-Control-Request-Headers").orElse("");
    return method.equals("DELETE") || headers.contains("x-evil")
        ? new MockResponse().setResponseCode(403)
        : new MockResponse()
            .setHeader(ALLOW + "Origin", "*")
            .setHeader(ALLOW + "Methods", method)
            .setHeader(ALLOW + "Headers", headers);
  }

  private HttpResponse<byte[]> preflight(String origin, String method, String path, String headers)
      throws Exception {
    return RunningProxy.send(
        proxy.url + path,
        "OPTIONS",
        new byte[0],
        "Origin",
        origin,
        "Access-Control-Request-Method",
        method,
        "Access-Control-Request-Headers",
        headers);
  }

  private static String header(HttpResponse<?> response, String name) {
    return String.join("|", response.headers().allValues(name));
  }

  private static String allowed(HttpResponse<?> response) {
    return header(response, ALLOW + "Origin");
  }

  /** Lets the proxy's own preflights end, so that they cannot cross a change of the upstream. */
  private void readAsPage(String path) throws Exception {
    assertThat(allowed(proxy.get(path, "Origin", PAGE))).isEqualTo(PAGE);
    Cli.soon()
        .until(
            () ->
                api.received().stream()
                    .anyMatch(
                        request ->
                            request
                                .headers()
                                .all("Access-Control-Request-Method")
                                .contains("DELETE")));
  }

  @Test
  void preflightsReceiptsCopiesAndRefusalsAreSharedOfflineAndAfterARestart() throws Exception {
    readAsPage("/todos");
    api.stop();
    restart(api.origin());

    var asked = preflight(PAGE, "PUT", "/todos/7", "content-type,layover-lane");
    assertThat(asked.statusCode()).isEqualTo(204);
    assertThat(header(asked, ALLOW + "Methods")).isEqualTo("PUT");
    assertThat(header(asked, ALLOW + "Headers")).isEqualTo("content-type, layover-lane");
    var answers =
        List.of(
            asked,
            proxy.post("/todos", "{}", "Origin", PAGE),
            proxy.get("/todos", "Origin", PAGE),
            proxy.get("/never-read", "Origin", PAGE),
            proxy.post("/todos", "{}", "Origin", PAGE, "Layover-Priority", "high"));
    assertThat(answers)
        .extracting(HttpResponse::statusCode)
        .containsExactly(204, 202, 200, 504, 400);
    for (var answer : answers) {
      assertThat(allowed(answer)).isEqualTo(PAGE);
      assertThat(header(answer, ALLOW + "Credentials")).isEqualTo("true");
    }
    assertThat(header(answers.get(1), "Vary")).isEqualTo("Origin");
    assertThat(header(answers.get(2), "Access-Control-Expose-Headers"))
        .contains("X-Total", "Layover-Queued", "Layover-Receipt", "Layover-Error", "Cache-Status");

    String receipt = header(answers.get(1), "Layover-Receipt");
    assertThat(header(preflight(PAGE, "GET", receipt, "authorization"), ALLOW + "Headers"))
        .isEqualTo("authorization");
    assertThat(allowed(proxy.get(receipt, "Origin", PAGE))).isEqualTo(PAGE);
    assertThat(allowed(proxy.get(receipt, "Origin", OTHER))).isEmpty();
  }

  @Test
  void nothingIsAllowedOfflineThatTheUpstreamDidNotAllow() throws Exception {
    preflight(PAGE, "POST", "/admin/users", "content-type");
    preflight(PAGE, "POST", "/todos", "content-type");
    preflight(OTHER, "POST", "/todos", "content-type");
    proxy.get("/report");
    api.stop();

    assertThat(allowed(preflight(PAGE, "POST", "/todos", "x-version"))).isEqualTo(PAGE);
    assertThat(
            List.of(
                preflight(PAGE, "DELETE", "/todos", "content-type"),
                preflight(PAGE, "POST", "/todos", "authorization"),
                preflight(PAGE, "POST", "/admin/roles", "content-type"),
                preflight(OTHER, "POST", "/todos", "content-type"),
                preflight("https://app.test:444", "POST", "/todos", "content-type"),
                proxy.post("/todos", "", "Origin", OTHER),
                proxy.get("/report", "Origin", PAGE)))
        .allSatisfy(answer -> assertThat(allowed(answer)).isEmpty());

    try (Api elsewhere = new Api()) {
      elsewhere.stop();
      restart(elsewhere.origin());
      assertThat(allowed(preflight(PAGE, "POST", "/todos", "content-type"))).isEmpty();
    }
  }

  @Test
  void aCopyThatAnotherCallerFetchedIsSharedAsThatPathWas() throws Exception {
    readAsPage("/todos");
    proxy.get("/todos");
    api.stop();

    assertThat(allowed(proxy.get("/todos", "Origin", PAGE))).isEqualTo(PAGE);
    assertThat(allowed(proxy.get("/todos", "Origin", OTHER))).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anOriginThatIsTurnedAwayLosesAllThatItHad(boolean inAPreflight) throws Exception {
    readAsPage("/todos");
    proxy.get("/notes", "Origin", PAGE);
    preflight(PAGE, "POST", "/notes", "content-type");
    api.answer(request -> Api.json(200, "[]"));
    assertThat(
            allowed(
                inAPreflight
                    ? preflight(PAGE, "POST", "/notes", "content-type")
                    : proxy.get("/notes", "Origin", PAGE)))
        .isEmpty();
    api.stop();
    restart(api.origin());

    assertThat(allowed(preflight(PAGE, "POST", "/todos", "content-type"))).isEmpty();
    assertThat(allowed(proxy.get("/todos", "Origin", PAGE))).isEmpty();
    assertThat(allowed(proxy.post("/todos", "", "Origin", PAGE))).isEmpty();
  }

  @Test
  void aBare403DoesNotCloseFreshCopiesAndThePageIsLetInAgain() throws Exception {
    api.answer(
        request ->
            fixedPolicy(request)
                .setHeader(
                    "Cache-Control",
                    request.url().endsWith("/fresh") ? "max-age=600" : "no-cache"));
    readAsPage("/fresh");
    proxy.get("/notes", "Origin", PAGE);
    api.answer(
        request -> request.url().endsWith("/notes") ? Api.json(403, "{}") : fixedPolicy(request));
    proxy.get("/notes", "Origin", PAGE);
    assertThat(allowed(proxy.get("/fresh", "Origin", PAGE))).isEqualTo(PAGE);

    proxy.get("/todos", "Origin", PAGE);
    Cli.soon()
        .until(
            () ->
                api.received().stream()
                    .anyMatch(
                        request ->
                            request.method().equals("OPTIONS")
                                && request.url().endsWith("/todos")));
  }

  @ParameterizedTest
  @CsvSource({"'GET, PUT', false", "'PUT, DELETE', true", "'', true", "*, true"})
  void aPostIsNotAllowedByAServerThatListsOtherSimpleMethods(String listed, boolean granted)
      throws Exception {
    api.answer(request -> fixedPolicy(request).setHeader(ALLOW + "Methods", listed));
    preflight(PAGE, "GET", "/todos", "content-type");
    api.stop();

    assertThat(allowed(preflight(PAGE, "POST", "/todos", "content-type")))
        .isEqualTo(granted ? PAGE : "");
  }

  @Test
  void aPolicyThatNarrowsDoesSoEverywhere() throws Exception {
    preflight(PAGE, "PUT", "/todos", "content-type");
    preflight(PAGE, "PUT", "/notes", "content-type");
    api.answer(request -> fixedPolicy(request).setHeader(ALLOW + "Methods", "POST"));
    preflight(PAGE, "POST", "/notes", "content-type");
    api.stop();

    assertThat(allowed(preflight(PAGE, "PUT", "/todos", "content-type"))).isEmpty();
    assertThat(allowed(preflight(PAGE, "POST", "/todos", "content-type"))).isEqualTo(PAGE);
  }

  @Test
  void whatAServerAllowsOneQuestionAtATimeAddsUp() throws Exception {
    api.answer(ProxyCorsTest::repeatingPolicy);
    preflight(PAGE, "PUT", "/todos", "content-type");
    preflight(PAGE, "DELETE", "/todos", "content-type");
    preflight(PAGE, "PATCH", "/todos", "x-evil");
    preflight(PAGE, "GET", "/todos/7", "authorization");
    api.stop();

    var granted = preflight(PAGE, "PUT", "/todos/7", "authorization,content-type");
    assertThat(allowed(granted)).isEqualTo("*");
    assertThat(header(granted, ALLOW + "Credentials")).isEmpty();
    assertThat(allowed(preflight(PAGE, "DELETE", "/todos/7", "content-type"))).isEmpty();
    assertThat(allowed(preflight(PAGE, "PUT", "/todos/7", "x-evil"))).isEmpty();
    assertThat(allowed(preflight(OTHER, "PUT", "/todos/7", "content-type"))).isEmpty();
  }

  @Test
  void layoversHeadersAreAllowedWithoutTheUpstreamKnowingThem() throws Exception {
    var granted = preflight(PAGE, "POST", "/todos", "content-type,layover-temp-id");

    assertThat(header(granted, ALLOW + "Headers"))
        .isEqualTo("Content-Type, X-Version, layover-temp-id");
    assertThat(api.received().get(0).headers().all("Access-Control-Request-Headers"))
        .containsExactly("content-type");
    assertThat(header(preflight(OTHER, "POST", "/todos", "layover-lane"), ALLOW + "Headers"))
        .isEmpty();

    api.answer(request -> new MockResponse().setResponseCode(405));
    assertThat(header(preflight(PAGE, "GET", "/todos", "layover-tags"), ALLOW + "Headers"))
        .isEqualTo("layover-tags");
  }

  @Test
  @Tag("slow")
  void aGatewayAPortalOrSilenceTakesNothingAway() throws Exception {
    preflight(PAGE, "POST", "/todos", "content-type");
    api.answer(
        request ->
            new MockResponse().setHeader("Content-Type", "text/html").setBody("<html>Sign in"));
    preflight(PAGE, "POST", "/todos", "content-type");

    for (MockResponse outage :
        List.of(
            new MockResponse().setResponseCode(502),
            new MockResponse().setSocketPolicy(SocketPolicy.NO_RESPONSE))) {
      api.answer(request -> outage);
      assertThat(allowed(preflight(PAGE, "POST", "/todos", "content-type"))).isEqualTo(PAGE);
    }
  }

  @Test
  void strangersCannotPushAPageOutAndADamagedFileAllowsNothing() throws Exception {
    preflight(PAGE, "POST", "/todos", "content-type");
    for (int i = 0; i < 70; i++) {
      preflight("https://" + i + ".test", "POST", "/todos", "content-type");
    }
    api.stop();
    restart(api.origin());
    assertThat(allowed(preflight(PAGE, "POST", "/todos", "content-type"))).isEqualTo(PAGE);

    proxy.close();
    Path file = temp.resolve("data/proxy-cors.json");
    String saved = Files.readString(file);
    assertThat(Cli.parse(saved).get("origins")).hasSize(64);
    assertThat(saved).doesNotContain("todos");
    Files.writeString(file, saved.substring(0, saved.length() / 2));
    restart(api.origin());
    assertThat(preflight(PAGE, "POST", "/todos", "content-type").statusCode()).isEqualTo(504);
  }
}
