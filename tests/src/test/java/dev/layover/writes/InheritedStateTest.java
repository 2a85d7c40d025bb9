package dev.layover.writes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

class InheritedStateTest {
  @BothClients
  void aReplayDoesNotSeeTheUserOfWhoeverStartedItsThread(Rig rig) throws Exception {
    InheritableThreadLocal<String> user = new InheritableThreadLocal<>();
    CompletableFuture<Optional<String>> seen = new CompletableFuture<>();
    user.set("first");
    try {
      rig.start(
          builder ->
              builder
                  .startPaused()
                  .beforeSend(
                      (write, request) -> {
                        seen.complete(Optional.ofNullable(user.get()));
                        return request;
                      }));
      rig.layover().outbox().enqueue(rig.request("POST", "/orders", "{}"));
      rig.layover().outbox().resume();

      assertThat(seen.get()).isEmpty();
    } finally {
      user.remove();
    }
  }
}
