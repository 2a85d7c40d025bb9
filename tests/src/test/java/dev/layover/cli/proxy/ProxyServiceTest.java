package dev.layover.cli.proxy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.cli.Cli;
import dev.layover.cli.RunningProxy;
import dev.layover.support.Api;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import okhttp3.tls.HandshakeCertificates;
import okhttp3.tls.HeldCertificate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The proxy as a service: who may call it, its settings, and how it is watched. */
class ProxyServiceTest {
  private static final String SECRET = "0123456789abcdef-proxy";

  @TempDir Path temp;
  private final Api api = new Api();

  @AfterEach
  void stop() throws IOException {
    api.close();
  }

  private Path file(String name, String text) throws IOException {
    return Files.writeString(temp.resolve(name), text);
  }

  /** Its config is missing, so it ends before it listens, whatever the flags allow. */
  private String refusal(Map<String, String> environment, Object... flags) {
    List<Object> args =
        new ArrayList<>(
            List.of(
                "proxy",
                "--upstream",
                api.origin(),
                "--port",
                0,
                "--dir",
                temp,
                "--config",
                temp.resolve("missing.json")));
    args.addAll(List.of(flags));
    return Cli.runWith(environment, "", args.toArray()).exits(2).err();
  }

  @ParameterizedTest
  @CsvSource({"--, LAYOVER_SECRET", "--admin-, LAYOVER_ADMIN_SECRET"})
  void beyondLoopbackItNeedsASecretOrAWaiver(String prefix, String variable) throws IOException {
    String bind = prefix + "bind";
    for (String address : List.of("0.0.0.0", "::", "192.0.2.1")) {
      assertThat(refusal(Map.of(), bind, address))
          .contains(prefix + "secret-file", variable, prefix + "no-secret");
    }
    assertThat(refusal(Map.of(), bind, "::1")).contains("missing.json");
    assertThat(refusal(Map.of(), bind, "0.0.0.0", prefix + "no-secret")).contains("missing.json");
    assertThat(refusal(Map.of(variable, SECRET), bind, "0.0.0.0")).contains("missing.json");
    assertThat(refusal(Map.of(variable, SECRET), bind, "::1", prefix + "no-secret"))
        .contains("contradicts");
    assertThat(refusal(Map.of(variable, ""), bind, "0.0.0.0")).contains(variable + " must hold");
    assertThat(refusal(Map.of(), bind, "::1", prefix + "secret-file", file("s", "tiny")))
        .contains("16 to 256")
        .doesNotContain("tiny");
    assertThat(refusal(Map.of(), bind, "256.0.0.1")).contains("must be an IP address");
  }

  @Test
  void theDashboardDoesNotShareTheCallersSecret() {
    assertThat(refusal(Map.of("LAYOVER_SECRET", SECRET, "LAYOVER_ADMIN_SECRET", SECRET), "--admin"))
        .contains("a secret of its own");
  }

  @Test
  void aSecretGuardsAllButHealthAndGoesNoFurther() throws Exception {
    api.answer(
        request ->
            Api.json(200, "{\"private\":1}")
                .setHeader("Access-Control-Allow-Origin", "*")
                .setHeader("X-Private", "1"));
    try (RunningProxy proxy =
        new RunningProxy(
            temp, api.origin(), "{}", "--secret-file", file("secret", SECRET + "\r\n"))) {
      for (var refused :
          List.of(
              proxy.get("/a"),
              proxy.post("/a", "{}", "Layover-Secret", SECRET + "x"),
              proxy.get("/a", "Authorization", "Bearer " + SECRET),
              proxy.get("/_layover/metrics"),
              proxy.get("/_layover/writes/x"))) {
        assertThat(refused.statusCode()).isEqualTo(401);
        assertThat(refused.headers().allValues("Layover-Error")).containsExactly("no-secret");
      }
      String preflight =
          "OPTIONS /a HTTP/1.1\nHost: layover\nOrigin: http://app.test\nX-More: 1\nAccess-Control-Request-Method: POST\n";
      assertThat(proxy.raw(preflight + "\n")).startsWith("HTTP/1.1 401");
      assertThat(proxy.raw("GET /_layover/ready HTTP/1.1\nHost: pod\n\n"))
          .startsWith("HTTP/1.1 200");
      assertThat(proxy.get("/_layover/metrics", "Authorization", "Bearer " + SECRET).statusCode())
          .isEqualTo(200);
      assertThat(api.received()).isEmpty();

      assertThat(proxy.raw(preflight + "Access-Control-Request-Headers: layover-secret\n\n"))
          .contains("Access-Control-Allow-Headers: layover-secret")
          .doesNotContainIgnoringCase("private");
      assertThat(
              proxy.raw("GET /a HTTP/1.1\nHost: layover:8080\nLayover-Secret: " + SECRET + "\n\n"))
          .startsWith("HTTP/1.1 200");
      assertThat(api.received())
          .hasSize(2)
          .noneMatch(sent -> sent.headers().has("Layover-Secret") || sent.headers().has("X-More"));
      assertThat(proxy.cli.out() + proxy.cli.err()).doesNotContain(SECRET);
    }
  }

  @Test
  void bothServersSpeakTlsFromPemFiles() throws Exception {
    HeldCertificate held =
        new HeldCertificate.Builder().addSubjectAlternativeName("127.0.0.1").build();
    Path certificate = file("cert.pem", held.certificatePem());
    Path key = file("key.pem", held.privateKeyPkcs8Pem());
    HttpClient client =
        HttpClient.newBuilder()
            .sslContext(
                new HandshakeCertificates.Builder()
                    .addTrustedCertificate(held.certificate())
                    .build()
                    .sslContext())
            .build();
    try (RunningProxy proxy =
        new RunningProxy(
            temp,
            api.origin(),
            "{}",
            "--tls-cert",
            certificate,
            "--tls-key",
            key,
            "--admin-bind",
            "127.0.0.1",
            "--admin-secret-file",
            file("admin", SECRET),
            "--name",
            "Till 4")) {
      URI status = URI.create(proxy.cli.json().get("dashboard").asText()).resolve("/api/status");
      assertThat(List.of(proxy.url, status)).extracting(URI::getScheme).containsOnly("https");

      assertThat(
              client
                  .send(
                      HttpRequest.newBuilder(proxy.url).build(),
                      HttpResponse.BodyHandlers.ofString())
                  .body())
          .isEqualTo("{}");
      assertThat(api.received().get(0).headers().all("X-Forwarded-Proto")).containsExactly("https");
      HttpRequest withSecret =
          HttpRequest.newBuilder(status).header("Authorization", "Bearer " + SECRET).build();
      assertThat(client.send(withSecret, HttpResponse.BodyHandlers.ofString()).body())
          .contains("Till 4");
      assertThat(proxy.raw("GET / HTTP/1.1\nHost: localhost\n\n"))
          .startsWith("HTTP/1.1 400")
          .contains("use https");
    }

    Path otherKey = file("other.pem", new HeldCertificate.Builder().build().privateKeyPkcs8Pem());
    assertThat(refusal(Map.of(), "--tls-cert", certificate)).contains("go together");
    assertThat(refusal(Map.of(), "--tls-cert", certificate, "--tls-key", otherKey))
        .contains("other.pem is not the");
    assertThat(refusal(Map.of(), "--tls-cert", key, "--tls-key", key))
        .contains("BEGIN CERTIFICATE");
    assertThat(refusal(Map.of(), "--tls-cert", certificate, "--tls-key", certificate))
        .contains("openssl pkcs8");
  }

  @Test
  void itStaysReadyInAnOutageAndCountsWhatWaits() throws Exception {
    try (RunningProxy proxy = new RunningProxy(temp, api.origin(), "{}")) {
      api.stop();
      proxy.post("/a", "{}");

      assertThat(RunningProxy.text(proxy.get("/_layover/live"))).isEqualTo("{\"live\":true}\n");
      assertThat(RunningProxy.text(proxy.get("/_layover/ready?probe")))
          .isEqualTo("{\"ready\":true}\n");
      assertThat(proxy.post("/_layover/live", "").statusCode()).isEqualTo(405);
      assertThat(proxy.get("/_layover/other").statusCode()).isEqualTo(404);
      List<String> lines = RunningProxy.text(proxy.get("/_layover/metrics")).lines().toList();
      assertThat(lines)
          .contains(
              "# TYPE layover_outbox_waiting gauge",
              "layover_outbox_waiting 1.0",
              "layover_online 0.0",
              "# TYPE layover_writes_total counter",
              "layover_writes_total{event=\"queued\"} 1.0",
              "# TYPE layover_outbox_oldest_age_seconds gauge",
              "# TYPE layover_outbox_stored_bytes gauge",
              "layover_delivery_seconds_count 0.0")
          .doesNotHaveDuplicates()
          .allMatch(
              line -> line.matches("# (HELP|TYPE) \\w+ .+|\\w+(\\{\\w+=\"\\w+\"})? [\\d.E-]+"));
    }
  }

  @Test
  void theEnvironmentGivesWhatTheFlagsDoNot() throws Exception {
    Path directory = temp.resolve("${user.name} data");
    Map<String, String> environment =
        Map.of(
            "LAYOVER_UPSTREAM", api.origin(),
            "LAYOVER_PORT", "0",
            "LAYOVER_DIR", directory.toString(),
            "LAYOVER_JSON", "true",
            "LAYOVER_ADMIN", "false",
            "LAYOVER_HEALTH", "",
            "LAYOVER_MAX_STALE", "not used",
            "LAYOVER_SECRET", SECRET);
    try (Cli cli = Cli.startWith(environment, "proxy", "--max-stale=1d").awaitOutput("\n")) {
      assertThat(cli.json().get("dashboard").isNull()).isTrue();
      assertThat(directory).isDirectory();
      assertThat(RunningProxy.send(cli.json().get("url").asText(), "GET", new byte[0]).statusCode())
          .isEqualTo(401);
    }
    assertThat(refusal(Map.of("LAYOVER_NO_SECRET", "maybe")))
        .contains("LAYOVER_NO_SECRET must be true or false");
    assertThat(refusal(Map.of("LAYOVER_ADMIN_PORT", "http")))
        .contains("LAYOVER_ADMIN_PORT must be a number");
    assertThat(refusal(Map.of("LAYOVER_BIND", "0.0.0.0"))).contains("lets other machines in");
  }
}
