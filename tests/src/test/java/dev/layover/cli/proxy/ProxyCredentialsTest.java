package dev.layover.cli.proxy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.cli.Cli;
import dev.layover.cli.RunningProxy;
import dev.layover.cli.Stores;
import dev.layover.outbox.DeadLetter;
import dev.layover.support.Api;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a 401 means for a write that waited in the proxy. */
class ProxyCredentialsTest {
  private static final String CONFIG = "{\"retryDelay\": \"20ms\", \"trustUserHeader\": true}";

  @TempDir Path temp;

  @ParameterizedTest
  @CsvSource({"X-Plain, 1", "Layover-User, ann", "X-CSRF-Token, t"})
  void aWriteWithNoCredentialsDiesAndItsLaneMovesOn(String header, String value) throws Exception {
    try (Api api = new Api();
        RunningProxy proxy = new RunningProxy(temp, api.origin(), CONFIG)) {
      api.answer(request -> Api.json(request.url().endsWith("/private") ? 401 : 201, "{}"));
      api.stop();
      proxy.post("/private", "{}", header, value);
      proxy.post("/open", "{}", header, value);
      api.start();

      Cli.soon().until(() -> proxy.cli.err().contains("/open: HTTP 201"));
      assertThat(Stores.paths(api)).containsExactly("/private", "/open");
    }
    try (Layover after = Layover.builder(temp.resolve("data")).build()) {
      assertThat(after.deadLetters().list(9))
          .extracting(DeadLetter::reason)
          .containsExactly(DeadLetter.Reason.UNAUTHORIZED);
    }
  }

  @Test
  void aNamedUsersOldTokenIsStillRenewedByTheirNextCall() throws Exception {
    try (Api api = new Api();
        RunningProxy proxy = new RunningProxy(temp, api.origin(), CONFIG)) {
      api.answer(
          request ->
              Api.json(request.headers().all("Authorization").contains("new") ? 201 : 401, "{}"));
      api.stop();
      proxy.post("/private", "{}", "Layover-User", "ann", "Authorization", "old");
      api.start();
      Cli.soon().until(() -> !api.received().isEmpty());

      proxy.get("/me", "Layover-User", "ann", "Authorization", "new");

      Cli.soon().until(() -> proxy.cli.err().contains("/private: HTTP 201"));
    }
  }
}
