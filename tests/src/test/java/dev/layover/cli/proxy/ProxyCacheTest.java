package dev.layover.cli.proxy;

import static dev.layover.cli.RunningProxy.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.cli.Cli;
import dev.layover.cli.RunningProxy;
import dev.layover.support.Api;
import java.io.IOException;
import java.io.OutputStream;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.zip.GZIPOutputStream;
import okhttp3.mockwebserver.MockResponse;
import okio.Buffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The proxy has a copy for the callers and servers that people have. */
class ProxyCacheTest {
  @TempDir Path temp;
  private final Api api = new Api();

  @AfterEach
  void stop() throws IOException {
    api.close();
  }

  private static String refusal(HttpResponse<byte[]> response) {
    assertThat(response.statusCode()).isEqualTo(504);
    return Cli.parse(text(response)).get("message").asText();
  }

  @Test
  void maxStaleServesWhatARefusalSaidItWould() throws Exception {
    api.answer(request -> Api.json(200, "[1]").setHeader("Cache-Control", "no-cache"));
    try (RunningProxy proxy = new RunningProxy(temp, api.origin(), "{}")) {
      proxy.get("/todos");
      proxy.get("/strict");
      api.stop();
      assertThat(refusal(proxy.get("/todos")))
          .contains("no-cache", "--max-stale")
          .doesNotContain("none is cached");
    }

    String config = "{\"routes\": [{\"match\": \"/strict\", \"maxStale\": \"0s\"}]}";
    try (RunningProxy proxy = new RunningProxy(temp, api.origin(), config, "--max-stale", "7d")) {
      assertThat(text(proxy.get("/todos"))).isEqualTo("[1]");
      assertThat(refusal(proxy.get("/strict"))).contains("longer than the route's maxStale");
    }
  }

  @Test
  void aBadMaxStaleIsNamed() {
    Cli cli =
        Cli.start(
            "proxy", "--upstream", api.origin(), "--port", 0, "--dir", temp, "--max-stale", "week");
    cli.exits(2);
    assertThat(cli.err()).contains("--max-stale");
  }

  @Test
  void theConfigHasTheRoutesOptions() throws Exception {
    String config =
        """
        {"routes": [{"match": "/a", "staleIfError": "1h", "ignoreQuery": ["_dc"], "ignoreVary": "X-V"}]}""";
    try (RunningProxy proxy = new RunningProxy(temp, api.origin(), config)) {
      api.answer(request -> Api.json(200, "[1]").setHeader("Vary", "X-V"));
      proxy.get("/a?_dc=1", "X-V", "1");
      api.answer(request -> Api.json(500, "down"));

      assertThat(text(proxy.get("/a?_dc=2", "X-V", "2"))).isEqualTo("[1]");
    }
  }

  @Test
  void aBrowsersCopyOutlastsItsAnalyticsCookieAndItsCsrfToken() throws Exception {
    try (RunningProxy proxy =
        new RunningProxy(temp, api.origin(), "{\"sessionCookies\": [\"sid\"]}")) {
      proxy.get("/usual", "Cookie", "sid=ann; _ga=1", "X-XSRF-TOKEN", "1");
      proxy.get("/own", "Cookie", "sid=ann; _ga=1", "X-Shop-Csrf-Token", "1");
      api.stop();

      assertThat(text(proxy.get("/usual", "Cookie", "_ga=2; sid=ann", "X-XSRF-TOKEN", "2")))
          .isEqualTo("{}");
      assertThat(text(proxy.get("/own", "Cookie", "sid=ann", "X-Shop-Csrf-Token", "2")))
          .isEqualTo("{}");
      assertThat(refusal(proxy.get("/usual", "Cookie", "sid=bob; _ga=1", "X-XSRF-TOKEN", "1")))
          .contains("none is cached");
    }
  }

  @Test
  void aBrowsersCopyServesACallerThatAcceptsNoCoding() throws Exception {
    Buffer zipped = new Buffer();
    try (OutputStream out = new GZIPOutputStream(zipped.outputStream())) {
      out.write("[1]".getBytes(UTF_8));
    }
    api.answer(request -> new MockResponse().setHeader("Content-Encoding", "gzip").setBody(zipped));
    try (RunningProxy proxy = new RunningProxy(temp, api.origin(), "{}")) {
      proxy.get("/a", "Accept-Encoding", "gzip, deflate, br, zstd");
      proxy.get("/b", "Accept-Encoding", "br, gzip;q=0");
      api.stop();

      assertThat(api.received())
          .map(request -> request.headers().first("Accept-Encoding").orElseThrow())
          .containsExactly("gzip, deflate", "br, gzip;q=0");
      assertThat(proxy.get("/a", "Accept-Encoding", "gzip").body())
          .isEqualTo(zipped.snapshot().toByteArray());
      HttpResponse<byte[]> plain = proxy.get("/a");
      assertThat(plain.headers().firstValue("Content-Encoding")).isEmpty();
      assertThat(text(plain)).isEqualTo("[1]");
    }
  }
}
