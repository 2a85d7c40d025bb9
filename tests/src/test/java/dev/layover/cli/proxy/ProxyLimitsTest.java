package dev.layover.cli.proxy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.layover.Layover;
import dev.layover.cli.RunningProxy;
import dev.layover.outbox.Outcome;
import dev.layover.support.Api;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The proxy's limit on waiting, and how it stops. */
class ProxyLimitsTest {
  @TempDir Path temp;

  @Test
  void aSlowPaymentGetsA202AndStoppingWaitsForItsAnswer() throws Exception {
    String config =
        """
        {"answerWithin": "1h",
         "routes": [{"match": "/pay", "answerWithin": "1s", "storeFirst": true, "atMostOnce": true}]}
        """;
    CompletableFuture<Boolean> stopping = new CompletableFuture<>();
    try (Api api = new Api()) {
      api.answer(
          request -> {
            stopping.join();
            return Api.json(201, "{}").setHeadersDelay(300, TimeUnit.MILLISECONDS);
          });
      String id;
      try (RunningProxy proxy = new RunningProxy(temp, api.origin(), config)) {
        HttpResponse<byte[]> accepted = proxy.post("/pay", "{}");
        assertThat(accepted.headers().firstValue("Layover-Reason")).contains("slow");
        id = accepted.headers().firstValue("Layover-Queued").orElseThrow();
        await().until(() -> api.received().size() == 1);
        stopping.complete(true);
      }

      try (Layover after = Layover.builder(temp.resolve("data")).build()) {
        assertThat(after.outbox().outcome(id).getNow(null).kind())
            .isEqualTo(Outcome.Kind.DELIVERED);
      }
      assertThat(api.received()).hasSize(1);
    }
  }
}
