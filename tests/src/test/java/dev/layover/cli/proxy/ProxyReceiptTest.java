package dev.layover.cli.proxy;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.layover.cli.Cli;
import dev.layover.cli.RunningProxy;
import dev.layover.support.Api;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A caller asks what became of its write. */
class ProxyReceiptTest {
  private static final String CONFIG =
      "{\"retryDelay\": \"20ms\", \"sessionCookies\": [\"sid\"], \"trustUserHeader\": true}";

  @TempDir Path temp;
  private final Api api = new Api();
  private RunningProxy proxy;

  @BeforeEach
  void start() throws IOException {
    api.answer(
        request ->
            request.url().endsWith("/bad")
                ? Api.json(422, "{\"title\":\"missing\"}")
                : Api.json(201, "{\"id\":7}").setHeader("Location", api.url("/todos/7")));
    api.stop();
    proxy = new RunningProxy(temp, api.origin(), CONFIG);
  }

  @AfterEach
  void stop() throws IOException {
    proxy.close();
    api.close();
  }

  private String queue(String path, String... headers) throws Exception {
    return proxy.post(path, "{}", headers).headers().firstValue("Layover-Receipt").orElseThrow();
  }

  private JsonNode ask(String receipt, String... headers) throws Exception {
    return Cli.parse(RunningProxy.text(proxy.get(receipt, headers)));
  }

  private void awaitEnd(String receipt) {
    Cli.soon().until(() -> !ask(receipt).get("state").asText().equals("waiting"));
  }

  @Test
  void aReceiptFollowsItsWriteAcrossARestart() throws Exception {
    String replaced = queue("/todos", "Layover-Replace", "draft");
    String good = queue("/todos", "Layover-Replace", "draft");
    String bad = queue("/bad");
    assertThat(ask(good).get("state").asText()).isEqualTo("waiting");
    proxy.close();
    api.start();
    proxy = new RunningProxy(temp, api.origin(), CONFIG);
    awaitEnd(bad);

    JsonNode delivered = ask(good);
    assertThat(delivered.get("state").asText()).isEqualTo("delivered");
    assertThat(delivered.get("status").asInt()).isEqualTo(201);
    assertThat(delivered.at("/response/body").asText()).isEqualTo("{\"id\":7}");
    assertThat(delivered.at("/response/location").asText()).isEqualTo(proxy.url + "/todos/7");
    assertThat(ask(replaced).get("replacedBy")).isEqualTo(delivered.get("id"));
    JsonNode dead = ask(bad);
    assertThat(dead.get("state").asText()).isEqualTo("dead");
    assertThat(dead.get("reason").asText()).isEqualTo("rejected");
    assertThat(dead.at("/response/body").asText()).contains("missing");
  }

  @Test
  void anIdOrAnothersReceiptTellsNothing() throws Exception {
    String mine = queue("/todos");
    String theirs = queue("/todos");
    String theirId = theirs.substring(0, theirs.indexOf('.'));

    for (String guess :
        List.of(
            theirId,
            theirId + mine.substring(mine.indexOf('.')),
            theirId + "..",
            "/_layover/writes/")) {
      var refusal = proxy.get(guess);
      assertThat(refusal.statusCode()).isEqualTo(404);
      assertThat(refusal.headers().allValues("Layover-Error")).containsExactly("unknown-write");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "Authorization, ann, ann, bob",
    "Cookie, sid=ann; _ga=1, _ga=2; sid=ann, sid=bob; _ga=1",
    "Layover-User, ann, ann, bob"
  })
  void onlyWhoeverMadeTheWriteReadsItsAnswer(String header, String then, String now, String other)
      throws Exception {
    String receipt = queue("/todos", header, then);
    api.start();
    awaitEnd(receipt);

    assertThat(ask(receipt, header, now).has("response")).isTrue();
    assertThat(ask(receipt, header, other).has("response")).isFalse();
    assertThat(ask(receipt).has("response")).isFalse();
  }
}
