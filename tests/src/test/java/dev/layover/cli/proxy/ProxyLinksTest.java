package dev.layover.cli.proxy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.cli.Cli;
import dev.layover.cli.RunningProxy;
import dev.layover.http.Request;
import dev.layover.support.Api;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import okhttp3.mockwebserver.MockResponse;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The forwarding headers, and links that keep a caller on the proxy. */
class ProxyLinksTest {
  @TempDir Path temp;
  private final Api api = new Api();

  @AfterEach
  void stop() throws IOException {
    api.close();
  }

  private static String sent(Request request, String header) {
    return String.join("|", request.headers().all(header));
  }

  @ParameterizedTest
  @ValueSource(strings = {"Host", "X-Forwarded-Host"})
  void linksInHeadersLeadToTheAddressThatEachCallerUsed(String builtFrom) throws Exception {
    api.answer(
        request -> {
          String self = "http://" + sent(request, builtFrom);
          return Api.json(request.url().endsWith("/old") ? 302 : 200, "[]")
              .setHeader("Cache-Control", "max-age=600")
              .setHeader("Location", self + "/a%2Fb?$1")
              .setHeader("Content-Location", "/todos.json")
              .setHeader(
                  "Link",
                  "<"
                      + self
                      + "/todos?p=2,3>; title=\"<"
                      + self
                      + "/>\", <https://docs.test/>; rel=help");
        });
    try (RunningProxy proxy = new RunningProxy(temp, api.origin(), "{}")) {
      var moved = proxy.post("/old", "{}");
      assertThat(moved.statusCode()).isEqualTo(302);
      assertThat(moved.headers().allValues("Location")).containsExactly(proxy.url + "/a%2Fb?$1");
      proxy.get("/todos");
      api.stop();

      assertThat(proxy.raw("GET /todos HTTP/1.1\nHost: localhost:81\n\n"))
          .contains(
              "Location: http://localhost:81/a%2Fb?$1\r\n", "Content-Location: /todos.json\r\n")
          .contains("Link: <http://localhost:81/todos?p=2,3>; title=\"<http://127.0.0.1:")
          .contains(", <https://docs.test/>; rel=help\r\n");
    }
  }

  @Test
  void theUpstreamsPathIsTakenOffAndWhatLiesOutsideItStaysThere() throws Exception {
    api.answer(
        request ->
            new MockResponse().setResponseCode(303).setHeader("Location", sent(request, "X-To")));
    try (RunningProxy proxy = new RunningProxy(temp, api.url("/v1"), "{}")) {
      Map<String, String> links =
          Map.of(
              api.url("/v1/a?b"),
              proxy.url + "/a?b",
              "/v1/a",
              proxy.url + "/a",
              "/v1//other.test/",
              proxy.url + "//other.test/",
              "/v10/a",
              api.url("/v10/a"),
              api.url("/login"),
              api.url("/login"),
              api.origin() + "@other.test/v1/a",
              api.origin() + "@other.test/v1/a",
              "7?x",
              "7?x");
      for (var link : links.entrySet()) {
        assertThat(proxy.get("/", "X-To", link.getKey()).headers().allValues("Location"))
            .containsExactly(link.getValue());
      }
      assertThat(sent(api.received().get(0), "X-Forwarded-Host")).isEmpty();
    }
  }

  @Test
  void aProxyInFrontIsBelievedOnlyForAnAllowedHost() throws Exception {
    try (RunningProxy proxy =
        new RunningProxy(temp, api.origin(), "{\"allowedHosts\": [\"shop.test\"]}")) {
      proxy.get(
          "/a",
          "X-Forwarded-Host",
          "shop.test",
          "X-Forwarded-Proto",
          "https",
          "X-Forwarded-For",
          "192.0.2.1");
      proxy.get("/b", "X-Forwarded-Host", "other.test", "Forwarded", "host=other.test");

      Request believed = api.received().get(0);
      assertThat(sent(believed, "X-Forwarded-For")).isEqualTo("192.0.2.1, 127.0.0.1");
      assertThat(sent(believed, "Forwarded"))
          .isEqualTo("for=127.0.0.1;host=\"shop.test\";proto=https");
      assertThat(sent(api.received().get(1), "X-Forwarded-Host"))
          .isEqualTo(proxy.url.getAuthority());
      assertThat(sent(api.received().get(1), "Forwarded")).doesNotContain("other.test");
    }
  }

  @Test
  void linksInABodyAreNoticedAndPreserveHostKeepsThemOnTheProxy() throws Exception {
    api.answer(request -> Api.json(200, "{\"next\":\"http://" + sent(request, "Host") + "/2\"}"));
    try (RunningProxy proxy =
        new RunningProxy(temp, api.origin(), "{\"forwardedHeaders\": false}")) {
      proxy.get("/a");
      assertThat(RunningProxy.text(proxy.get("/b"))).contains(api.url("/2"));
      assertThat(proxy.cli.err()).containsOnlyOnce("preserveHost");
      assertThat(sent(api.received().get(0), "X-Forwarded-For")).isEmpty();
    }
    try (RunningProxy proxy =
        new RunningProxy(
            temp, api.origin(), "{\"preserveHost\": true, \"retryDelay\": \"20ms\"}")) {
      assertThat(RunningProxy.text(proxy.get("/c"))).contains(proxy.url + "/2");
      api.stop();
      proxy.post("/later", "{}");
      api.start();
      Cli.soon().until(() -> api.received().size() == 4);
      assertThat(sent(api.received().get(3), "Host")).isEqualTo(proxy.url.getAuthority());
    }
  }
}
