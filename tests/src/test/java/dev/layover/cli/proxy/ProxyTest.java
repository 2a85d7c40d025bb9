package dev.layover.cli.proxy;

import static dev.layover.cli.RunningProxy.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.cli.Cli;
import dev.layover.cli.RunningProxy;
import dev.layover.cli.Stores;
import dev.layover.cli.config.ProxyConfig;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.support.Api;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;
import okio.Buffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ProxyTest {
  private static final String QUICK = "{\"retryDelay\": \"20ms\"}";

  @TempDir Path temp;
  private final Api api = new Api();
  private RunningProxy proxy;

  private void start(String config) throws IOException {
    proxy = new RunningProxy(temp, api.origin(), config);
  }

  @AfterEach
  void stop() throws IOException {
    proxy.close();
    api.close();
  }

  @Test
  void startsAndDrainsThoughItsSettingsCannotBeSaved() throws Exception {
    Path data = temp.resolve("data");
    Stores.waiting(Layover.builder(data), "proxy", Stores.post(api, "/waited", ""));
    Files.createDirectory(data.resolve(ProxyConfig.SAVED + ".new"));
    start(QUICK);
    Cli.soon().until(() -> Stores.paths(api).contains("/waited"));
    assertThat(proxy.cli.err()).contains("Could not save these settings");
  }

  private static void assertRefused(
      HttpResponse<byte[]> response, int status, String code, String cause) {
    assertThat(response.statusCode()).as(text(response)).isEqualTo(status);
    assertThat(response.headers().firstValue("Layover-Error")).contains(code);
    assertThat(Cli.parse(text(response)).get("error").asText()).isEqualTo(code);
    assertThat(Cli.parse(text(response)).get("message").asText()).contains(cause);
  }

  @Test
  void passesHeadersAndStatusUnchangedButForThoseOfTheConnection() throws Exception {
    start("{}");
    api.answer(
        request ->
            new MockResponse()
                .setStatus("HTTP/1.1 303 Look There")
                .addHeader("Location", "/elsewhere")
                .addHeader("Set-Cookie", "a=1")
                .addHeader("Set-Cookie", "b=2")
                .addHeaderLenient("x-NAME", "Zoë €")
                .addHeader("Connection", "X-Hop")
                .addHeader("X-Hop", "1")
                .addHeader("Layover-Queued", "forged")
                .setBody("moved"));

    String answer =
        proxy.raw(
            """
        PUT //a/%2Fb?q=%20&r HTTP/1.1
        Host: localhost:1
        Connection: X-Hop
        X-Hop: 1
        TE: trailers
        Layover-Lane: a
        content-type: Text/Plain;x
        X-Name: Zoë €
        Content-Length: 2

        hi""");

    assertThat(answer)
        .startsWith("HTTP/1.1 303 Look There\r\n")
        .contains("Location: /elsewhere\r\nSet-Cookie: a=1\r\nSet-Cookie: b=2\r\nx-NAME: Zoë €\r\n")
        .doesNotContain("X-Hop", "forged")
        .endsWith("\r\n\r\nmoved");
    assertThat(api.received()).hasSize(1);
    Request seen = api.received().get(0);
    assertThat(seen.url()).isEqualTo(api.url("//a/%2Fb?q=%20&r"));
    assertThat(seen.body().text()).isEqualTo("hi");
    assertThat(seen.headers().without("Connection"))
        .isEqualTo(
            Headers.of(
                "content-type",
                "Text/Plain;x",
                "X-Name",
                "Zoë €",
                "X-Forwarded-For",
                "127.0.0.1",
                "X-Forwarded-Host",
                "localhost:1",
                "X-Forwarded-Proto",
                "http",
                "Forwarded",
                "for=127.0.0.1;host=\"localhost:1\";proto=http",
                "Content-Length",
                "2",
                "Host",
                URI.create(api.origin()).getAuthority()));
  }

  @Test
  void leavesCompressedBytesAloneWhetherOrNotTheyWereAskedFor() throws Exception {
    start("{}");
    ByteArrayOutputStream zipped = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(zipped)) {
      out.write(Stores.noise(100_000));
    }
    api.answer(
        request ->
            new MockResponse()
                .addHeader("Content-Encoding", "gzip")
                .setChunkedBody(new Buffer().write(zipped.toByteArray()), 999));

    for (var response : List.of(proxy.get("/a"), proxy.get("/b", "Accept-Encoding", "gzip"))) {
      assertThat(response.body()).isEqualTo(zipped.toByteArray());
      assertThat(response.headers().firstValue("Content-Encoding")).contains("gzip");
    }
  }

  @Test
  void framesBodilessAnswersSoThatTheConnectionCanGoOn() throws Exception {
    start("{}");
    api.answer(
        request ->
            request.method().equals("DELETE")
                ? new MockResponse().setResponseCode(204)
                : Api.json(200, "12345"));

    String answers =
        proxy.raw(
            """
            HEAD /a HTTP/1.1
            Host: localhost

            DELETE /a HTTP/1.1
            Host: localhost

            GET /a HTTP/1.0
            Host: localhost

            """);

    assertThat(answers.split("\r\n\r\n", -1))
        .satisfiesExactly(
            head -> assertThat(head).startsWith("HTTP/1.1 200").contains("Content-Length: 5"),
            delete -> assertThat(delete).startsWith("HTTP/1.1 204"),
            get -> assertThat(get).startsWith("HTTP/1.1 200").contains("Connection: close"),
            body -> assertThat(body).isEqualTo("12345"));
  }

  @Test
  void queuesWithAReceiptAndDeliversInOrder() throws Exception {
    start(
        """
        {"retryDelay": "20ms", "routes": [{"match": "POST /typed", "queuedBody": {"id": 0}}]}""");
    api.stop();
    byte[] large = Stores.noise(300_000);

    var first =
        RunningProxy.send(
            proxy.url + "/blob?key=secret", "POST", large, "Authorization", "Bearer t");
    var second = proxy.post("/typed", "{}");

    assertThat(first.statusCode()).isEqualTo(202);
    String id = first.headers().firstValue("Layover-Queued").orElseThrow();
    assertThat(text(first))
        .isEqualTo("{\"queued\":true,\"id\":\"" + id + "\",\"reason\":\"offline\"}\n");
    assertThat(text(second)).isEqualTo("{\"id\":0}");
    api.start();
    Cli.soon().until(() -> proxy.cli.err().contains("/typed: HTTP 200"));
    assertThat(Stores.paths(api)).containsExactly("/blob", "/typed");
    assertThat(api.received().get(0).body().bytes()).isEqualTo(large);
    assertThat(api.received().get(0).headers().all("Authorization")).containsExactly("Bearer t");
    assertThat(proxy.cli.err()).contains("queued    " + id).doesNotContain("secret", "Bearer");
  }

  @Test
  void aRouteCanAnswerAQueuedWriteWithAnyBytesOrWithAnError() throws Exception {
    start(
        """
        {"routes": [
          {"match": "/proto", "queuedResponse":
            {"status": 200, "contentType": "application/x-protobuf", "bodyBase64": "CJYB"}},
          {"match": "/empty", "queuedResponse": {}},
          {"match": "/strict", "throwWhenQueued": true}]}""");
    api.stop();

    var proto = proxy.post("/proto", "{}");
    assertThat(proto.statusCode()).isEqualTo(200);
    assertThat(proto.headers().allValues("Content-Type")).containsExactly("application/x-protobuf");
    assertThat(proto.body()).containsExactly(0x08, 0x96, 0x01);
    assertThat(proxy.post("/empty", "{}").body()).isEmpty();
    var strict = proxy.post("/strict", "{}");
    assertThat(strict.statusCode()).isEqualTo(424);
    assertThat(text(strict)).contains(strict.headers().firstValue("Layover-Queued").orElseThrow());
  }

  @Test
  void explainsItsRefusals() throws Exception {
    start(
        """
        {"maxWrites": 1, "maxBodyBytes": "1KiB", "readTimeout": "200ms",
         "routes": [{"match": "/pay", "atMostOnce": true}]}""");
    api.answer(request -> new MockResponse().setSocketPolicy(SocketPolicy.NO_RESPONSE));
    assertRefused(proxy.post("/pay", "x"), 504, "unconfirmed", "may have been applied");
    api.stop();

    assertRefused(
        proxy.post("/a", "x", "Layover-Priority", "high"), 400, "bad-header", "Layover-Priority");
    assertRefused(proxy.get("/a", "layover-typo", "1"), 400, "bad-header", "layover-typo");
    assertRefused(proxy.get("/a"), 504, "offline", "none is cached");
    assertRefused(proxy.post("/login", "x"), 504, "offline", "never queued");
    assertRefused(proxy.post("/a", "x".repeat(2000)), 413, "body-too-large", "maxBodyBytes");
    assertThat(proxy.post("/a", "x").statusCode()).isEqualTo(202);
    assertRefused(proxy.post("/a", "x"), 507, "outbox-full", "maxWrites");
  }

  @Test
  void forwardsOnlyWellFormedRequestsForItsOwnUpstream() throws Exception {
    proxy = new RunningProxy(temp, api.url("/v1/"), "{\"allowedHosts\": [\"api.test\"]}");
    String host = " HTTP/1.1\nHost: localhost\n";
    Map<String, Integer> statuses =
        Map.of(
            "GET /a HTTP/1.1\nHost: other.test\n\n",
            421,
            "GET /a HTTP/1.1\n\n",
            400,
            "GET " + api.url("/a") + host + "\n",
            400,
            "GET /%2e%2e/a" + host + "\n",
            400,
            "POST /a" + host + "Content-Length: 5\nTransfer-Encoding: chunked\n\n0\n\n",
            400,
            "POST /a" + host + "Content-Length: x\n\n",
            400,
            "not http\n\n",
            400,
            "GET /" + "a".repeat(40_000) + host + "\n",
            431,
            "GET /a" + host + "Upgrade: websocket\n\n",
            501,
            "GET /a" + host + "Content-Length: 1\n\nx",
            501);

    for (var entry : statuses.entrySet()) {
      assertThat(proxy.raw(entry.getKey()))
          .startsWith("HTTP/1.1 " + entry.getValue())
          .contains("{\"error\":");
    }
    assertThat(proxy.raw("GET /a HTTP/1.1\nHost: API.test:80\n\n")).startsWith("HTTP/1.1 200");
    assertThat(Stores.paths(api)).containsExactly("/v1/a");
  }

  @Test
  void neverQueuesABodyThatBrokeOff() throws Exception {
    start(QUICK);
    for (boolean online : List.of(true, false)) {
      if (!online) {
        api.stop();
      }
      assertThat(proxy.raw("POST /a HTTP/1.1\nHost: localhost\nContent-Length: 9\n\nhalf"))
          .startsWith("HTTP/1.1 400");
      assertThat(
              proxy.raw(
                  "POST /a HTTP/1.1\nHost: localhost\nTransfer-Encoding: chunked\n\n4\nhalf\n"))
          .startsWith("HTTP/1.1 400");
    }
    proxy.close();
    assertThat(
            Cli.run("status", "--dir", temp.resolve("data"), "--json")
                .json()
                .get("waiting")
                .asInt())
        .isZero();
  }

  private void answerWithTheCallersSecret() {
    api.answer(
        request ->
            Api.json(
                    200,
                    Stream.of("Authorization", "X-Tenant", "X-Shop-Token")
                        .flatMap(name -> request.headers().first(name).stream())
                        .findFirst()
                        .orElse("nobody"))
                .addHeader("Cache-Control", "max-age=600"));
  }

  @Test
  void keepsCallersCachedAnswersApart() throws Exception {
    start("{\"credentialHeaders\": \"X-Tenant\"}");
    answerWithTheCallersSecret();
    for (String header : List.of("Authorization", "X-Tenant", "X-Shop-Token")) {
      assertThat(text(proxy.get("/me", header, "ann", "Layover-User", "same"))).isEqualTo("ann");
      assertThat(text(proxy.get("/me", header, "bob", "Layover-User", "same"))).isEqualTo("bob");
    }
    api.stop();

    assertThat(text(proxy.get("/me", "Authorization", "ann"))).isEqualTo("ann");
    assertThat(text(proxy.get("/me", "X-Tenant", "bob"))).isEqualTo("bob");
    assertThat(proxy.get("/me", "X-Shop-Token", "ann").statusCode()).isEqualTo(504);
    assertThat(proxy.get("/me").statusCode()).isEqualTo(504);
    assertThat(proxy.cli.err()).containsOnlyOnce("X-Shop-Token looks like a credential");
  }

  @Test
  void withNamedUsersKeepsUnnamedCallersOutOfTheCache() throws Exception {
    start(
        "{\"trustUserHeader\": true, \"routes\": [{\"match\": \"POST /search\", \"asRead\": true}]}");
    answerWithTheCallersSecret();

    assertThat(text(proxy.get("/me", "Authorization", "ann"))).isEqualTo("ann");
    assertThat(text(proxy.get("/me", "Authorization", "bob"))).isEqualTo("bob");
    assertRefused(
        proxy.post("/search", "q", "Authorization", "ann"), 400, "bad-header", "Layover-User");
    proxy.get("/me", "Authorization", "old", "Layover-User", "ann");
    api.stop();

    assertThat(text(proxy.get("/me", "Authorization", "new", "Layover-User", "ann")))
        .isEqualTo("old");
    assertThat(proxy.get("/me", "Layover-User", "bob").statusCode()).isEqualTo(504);
  }

  @Test
  void aGraphQlRouteKeepsCallersApartAndAnswersInGraphQl() throws Exception {
    start(
        "{\"trustUserHeader\": true, \"routes\": [{\"match\": \"/graphql\", \"graphQl\": true}]}");
    api.stop();

    assertRefused(
        proxy.post("/graphql", "{\"query\":\"{a}\"}", "Authorization", "ann"),
        400,
        "bad-header",
        "Layover-User");
    assertThat(proxy.post("/graphql", "{\"query\":\"{a}\"}").statusCode()).isEqualTo(504);
    assertThat(text(proxy.post("/graphql", "{\"query\":\"mutation{b}\"}")))
        .startsWith("{\"data\":null,\"errors\":[");
  }

  @Test
  void itsCacheCanBeListedInvalidatedAndCleared() throws Exception {
    start("{\"routes\": [{\"match\": \"GET /**\", \"ttl\": \"1h\"}]}");
    for (String path : List.of("/a", "/b?api_key=secret", "/a")) {
      proxy.get(path);
    }
    assertThat(Stores.paths(api)).containsExactly("/a", "/b");
    proxy.close();
    Path dir = temp.resolve("data");

    Cli.run("cache", "invalidate", "/a", "--dir", dir).exits(0);

    assertThat(Cli.run("cache", "list", "--dir", dir).exits(0).out())
        .containsPattern("/a +200 +2 B +\\d+s +stale")
        .containsPattern("/b\\?api_key=HIDDEN .* fresh");
    assertThat(
            Cli.run("cache", "list", "--limit", 1, "--json", "--dir", dir)
                .json()
                .get("more")
                .asBoolean())
        .isTrue();
    assertThat(Cli.run("cache", "invalidate", "a*", "--dir", dir).exits(2).err())
        .contains("Bad pattern");
    assertThat(Cli.run("cache", "clear", "--json", "--dir", dir).out())
        .isEqualToIgnoringNewLines("{\"cleared\":2}");
    assertThat(Cli.run("cache", "list", "--json", "--dir", dir).json().get("entries")).isEmpty();
  }
}
