package dev.layover.cli.proxy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.cli.Cli;
import dev.layover.cli.RunningProxy;
import dev.layover.postgres.TestDatabase;
import dev.layover.support.Api;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Proxies that share an outbox in PostgreSQL. */
@Tag("slow")
class ProxyFleetTest {
  private static final Map<String, String> SHARED_KEY =
      Map.of("LAYOVER_RECEIPT_KEY", "A".repeat(44));

  @TempDir Path temp;
  private final TestDatabase database = TestDatabase.create();

  private Cli proxy(Api api, String directory) {
    return Cli.startWith(
            SHARED_KEY,
            "proxy",
            "--upstream",
            api.origin(),
            "--port",
            0,
            "--json",
            "--dir",
            temp.resolve(directory),
            "--jdbc-url",
            database.jdbcUrl())
        .awaitOutput("\n");
  }

  private static HttpResponse<byte[]> call(Cli proxy, String method, String path) throws Exception {
    return RunningProxy.send(proxy.json().get("url").asText() + path, method, new byte[0]);
  }

  @Test
  void oneHonoursTheOthersReceiptAndIsReadyOnlyWithItsOutbox() throws Exception {
    try (Api api = new Api();
        Cli first = proxy(api, "a");
        Cli second = proxy(api, "b")) {
      api.stop();
      String receipt =
          call(first, "POST", "/order").headers().firstValue("Layover-Receipt").orElseThrow();
      assertThat(RunningProxy.text(call(second, "GET", receipt))).contains("\"state\":\"waiting\"");

      database.execute(
          "ALTER SCHEMA " + database.schema() + " RENAME TO away_" + database.schema());
      assertThat(call(second, "GET", "/_layover/ready").statusCode()).isEqualTo(503);
      assertThat(call(second, "GET", receipt).statusCode()).isEqualTo(503);
      assertThat(call(second, "GET", "/_layover/live").statusCode()).isEqualTo(200);
      database.execute(
          "ALTER SCHEMA away_" + database.schema() + " RENAME TO " + database.schema());

      api.start();
      Cli.soon().until(() -> RunningProxy.text(call(second, "GET", receipt)).contains("delivered"));
      assertThat(call(second, "GET", "/_layover/ready").statusCode()).isEqualTo(200);
    }
  }
}
