package dev.layover.bounds;

import static dev.layover.bounds.Gate.await;
import static dev.layover.bounds.Gate.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.event.LayoverListener;
import dev.layover.http.Response;
import dev.layover.outbox.OutboxFullException;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedWrite;
import dev.layover.route.Route;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.EveryWire;
import dev.layover.support.Rig;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;

/** Writes that are on disk before they are sent. */
class StoreFirstTest {
  private static Layover start(Rig rig) throws IOException {
    return rig.start(b -> b.route("/**", Route::storeFirst).route("/*/once", Route::atMostOnce));
  }

  private static CompletableFuture<Response> post(Rig rig, String path) {
    return rig.client().sendAsync(rig.request("POST", path, "{}"));
  }

  private static void assertNothingIsLeft(Rig rig) throws Exception {
    await().until(() -> rig.layover().outbox().size() == 0);
    int received = rig.api().received().size();
    get(rig.restart().outbox().flush());
    assertThat(rig.layover().deadLetters().size()).isZero();
    assertThat(rig.api().received()).hasSize(received);
  }

  @EveryWire
  void theCallerGetsTheWholeAnswerToAWriteThatWasOnDisk(Rig rig) throws Exception {
    Layover layover = start(rig);
    List<String> heard = Collections.synchronizedList(new ArrayList<>());
    layover.addListener(
        new LayoverListener() {
          @Override
          public void onQueued(QueuedWrite write) {
            heard.add(write.id());
          }
        });
    String large = "x".repeat(2 << 20);
    AtomicLong stored = new AtomicLong();
    rig.api()
        .answer(
            request -> {
              stored.set(layover.outbox().size());
              return Api.json(201, large).setHeader("Set-Cookie", "a=b");
            });

    Response answer = rig.send("POST", "/orders", large);

    assertThat(stored).hasValue(1);
    assertThat(layover.outbox().size()).isZero();
    assertThat(answer.status()).isEqualTo(201);
    assertThat(answer.headers().all("Set-Cookie")).containsExactly("a=b");
    assertThat(answer.body().text().equals(large)).isTrue();
    assertThat(rig.api().received().get(0).body().length()).isEqualTo(large.length());
    assertNothingIsLeft(rig);
    assertThat(heard).isEmpty();
  }

  @BothClients
  void aRefusalThatTheCallerSawLeavesNothing(Rig rig) throws Exception {
    start(rig);
    for (int status : new int[] {400, 401, 409, 422, 429, 500}) {
      rig.api().answer(request -> Api.json(status, "{}"));
      assertThat(rig.send("POST", "/a", "{}").status()).isEqualTo(status);
      assertThat(get(post(rig, "/a/once")).status()).isEqualTo(status);
      assertThat(rig.layover().outbox().size()).isZero();
    }
    assertThat(rig.api().received()).hasSize(12);
    assertNothingIsLeft(rig);
  }

  @BothClients
  void concurrentCallersNeitherWaitNorAreQueuedAndAFlushSendsNothing(Rig rig) throws Exception {
    rig.start(b -> b.route("/slow/**", Route::storeFirst));
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    List<CompletableFuture<Response>> calls =
        List.of(post(rig, "/slow/1"), post(rig, "/slow/2"), post(rig, "/slow/3"));
    gate.awaitArrivals(3);

    assertThat(rig.send("POST", "/plain", "{}").status()).isEqualTo(200);
    assertThat(get(rig.layover().outbox().flush()).waiting()).isEqualTo(3);
    gate.open();

    for (CompletableFuture<Response> call : calls) {
      assertThat(get(call).status()).isEqualTo(201);
    }
    assertThat(gate.paths()).hasSize(4);
    assertNothingIsLeft(rig);
  }

  @BothClients
  void aWriteThatFindsNoServerIsQueuedOnceAndCanStillGoAtMostOnce(Rig rig) throws Exception {
    Layover layover =
        rig.start(b -> b.compressBodiesOver(1).route("/**", r -> r.storeFirst().atMostOnce()));
    rig.api().stop();
    String id = Rig.id(rig.send("POST", "/a", "[1]"));
    assertThat(layover.outbox().list(10)).extracting(QueuedWrite::id).containsExactly(id);

    rig.api().start();

    assertThat(get(layover.outbox().outcome(id)).kind()).isEqualTo(Outcome.Kind.DELIVERED);
    assertThat(rig.api().received()).hasSize(1);
    assertThat(rig.api().received().get(0).body().text()).isEqualTo("[1]");
  }

  @BothClients
  void aWriteWhoseCallerGetsAnExceptionOrCancelsIsTakenBack(Rig rig) throws Exception {
    start(rig);
    rig.api()
        .answer(r -> new MockResponse().setSocketPolicy(SocketPolicy.DISCONNECT_AFTER_REQUEST));
    assertThatThrownBy(() -> rig.send("POST", "/a/once", "{}")).isInstanceOf(IOException.class);
    assertNothingIsLeft(rig);

    Gate gate = new Gate(rig, Api.json(201, "{}"));
    CompletableFuture<Response> call = post(rig, "/slow");
    gate.awaitArrivals(2);
    call.cancel(true);
    assertNothingIsLeft(rig);
    gate.open();
  }

  @BothClients
  void aWriteThatCannotBeStoredIsNotSent(Rig rig) throws Exception {
    rig.start(b -> b.maxBodyBytes(3).route("/**", Route::storeFirst));

    assertThatThrownBy(() -> rig.send("POST", "/a", "[1,2]"))
        .isInstanceOf(OutboxFullException.class);
    assertThat(rig.api().received()).isEmpty();
  }

  @BothClients
  void aCallerWhoseWriteOutlivesLayoverIsToldThatItIsQueued(Rig rig) throws Exception {
    start(rig);
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    CompletableFuture<Response> call = post(rig, "/slow");
    gate.awaitArrivals(1);

    rig.layover().close(Duration.ZERO);
    gate.open();

    String id = Rig.id(get(call));
    assertThat(get(rig.restart().outbox().outcome(id)).kind()).isEqualTo(Outcome.Kind.DELIVERED);
  }
}
