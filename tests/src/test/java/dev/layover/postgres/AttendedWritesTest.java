package dev.layover.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.Outbox;
import dev.layover.outbox.Outcome;
import dev.layover.route.Route;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Client;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;

/** Writes that their callers' own calls are sending, with a second instance on the outbox. */
class AttendedWritesTest extends DatabaseFixture {
  private final CountDownLatch answer = new CountDownLatch(1);
  private final ManualScheduler time = ManualScheduler.threaded();

  private Client otherInstance(Rig rig, Rig other) throws IOException {
    rig.api()
        .answer(
            request -> {
              if (request.path().startsWith("/slow")) {
                await().until(() -> answer.getCount() == 0);
              }
              return Api.json(request.path().endsWith("refused") ? 422 : 201, "{}");
            });
    other.start(b -> b.outboxStore(settings().build()).route("/first", Route::storeFirst));
    return other.client();
  }

  @BothClients
  void aWriteStoredFirstIsNeitherSentNorWaitedForElsewhere(Rig rig) throws Exception {
    Layover layover =
        rig.start(b -> b.outboxStore(settings().build()).route("/**", Route::storeFirst));
    try (Rig other = new Rig(rig.wire())) {
      Client elsewhere = otherInstance(rig, other);
      CompletableFuture<Response> call =
          rig.client().sendAsync(rig.request("POST", "/slow/refused", "{}"));
      await().until(() -> rig.api().received().size() == 1);

      assertThat(other.layover().outbox().flush().get().waiting()).isEqualTo(1);
      assertThat(elsewhere.send(rig.request("POST", "/first", "{}")).status()).isEqualTo(201);
      assertThat(elsewhere.send(rig.request("POST", "/plain", "{}")).status()).isEqualTo(201);
      answer.countDown();

      assertThat(call.get().status()).isEqualTo(422);
      assertThat(layover.outbox().size() + layover.deadLetters().size()).isZero();
      assertThat(rig.api().received()).hasSize(3);
    }
  }

  @BothClients
  void aSlowWriteKeepsAnotherInstancesWritesBehindIt(Rig rig) throws Exception {
    rig.start(
        b ->
            Seams.scheduler(b, time)
                .outboxStore(settings().build())
                .answerWithin(Duration.ofSeconds(1)));
    try (Rig other = new Rig(rig.wire())) {
      Client elsewhere = otherInstance(rig, other);
      CompletableFuture<Response> call = rig.client().sendAsync(rig.request("POST", "/slow", "{}"));
      await().until(() -> rig.api().received().size() == 1);
      time.advance(Duration.ofSeconds(1));
      String slow = Rig.id(call.get());

      String later = Rig.id(elsewhere.send(rig.request("POST", "/first", "{}")));
      Outbox outbox = other.layover().outbox();
      assertThat(outbox.flush().get().waiting()).isEqualTo(2);
      answer.countDown();

      assertThat(outbox.outcome(slow).get().kind()).isEqualTo(Outcome.Kind.DELIVERED);
      assertThat(outbox.outcome(later).get().kind()).isEqualTo(Outcome.Kind.DELIVERED);
      assertThat(rig.api().received()).extracting(Request::path).containsExactly("/slow", "/first");
    }
  }
}
