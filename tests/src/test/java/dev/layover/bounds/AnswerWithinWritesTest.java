package dev.layover.bounds;

import static dev.layover.bounds.Gate.await;
import static dev.layover.bounds.Gate.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedException;
import dev.layover.outbox.QueuedWrite;
import dev.layover.route.Route;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.EveryWire;
import dev.layover.support.Rig;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;

/** Writes whose callers wait for a set time. */
class AnswerWithinWritesTest extends BoundedCalls {
  private static Outcome.Kind fate(Rig rig, String id) throws Exception {
    return get(rig.layover().outbox().outcome(id)).kind();
  }

  @EveryWire
  void quickWritesGoSideBySideAndAreNeverStored(Rig rig) throws Exception {
    Layover layover = start(rig, b -> b);
    String large = "x".repeat(1 << 20);
    Gate gate = new Gate(rig, Api.json(422, large).setHeader("Set-Cookie", "a=b"));
    CompletableFuture<Response> first = post(rig, "/slow/1");
    CompletableFuture<Response> second = post(rig, "/slow/2");
    gate.awaitArrivals(2);
    assertThat(rig.send("DELETE", "/quick", null).status()).isEqualTo(200);
    assertThat(layover.outbox().size()).isZero();

    gate.open();

    for (Response answer : List.of(get(first), get(second))) {
      assertThat(answer.status()).isEqualTo(422);
      assertThat(answer.headers().all("Set-Cookie")).containsExactly("a=b");
      assertThat(answer.body().text().equals(large)).isTrue();
    }
    assertThat(layover.status().outbox().queued()).isZero();
  }

  @EveryWire
  void aSlowWriteCarriesOnAndKeepsLaterOnesBehindIt(Rig rig) throws Exception {
    Layover layover = start(rig, b -> b.route("/**", Route::atMostOnce));
    Gate gate = new Gate(rig, Api.json(201, "{\"id\":7}"));

    Response accepted = outwait(gate, 1, post(rig, "/slow", "Layover-Temp-Id", "tmp"));
    String id = Rig.id(accepted);
    assertThat(reason(accepted)).isEqualTo("slow");
    assertThat(layover.outbox().get(id)).isPresent();
    String next = layover.outbox().enqueue(rig.request("PUT", "/todos/tmp", "{}"));
    get(layover.outbox().flush());
    assertThat(gate.paths()).containsExactly("/slow");
    gate.open();

    Outcome outcome = get(layover.outbox().outcome(id));
    assertThat(outcome.response().orElseThrow().body().text()).isEqualTo("{\"id\":7}");
    assertThat(fate(rig, next)).isEqualTo(Outcome.Kind.DELIVERED);
    assertThat(gate.paths()).containsExactly("/slow", "/todos/7");
  }

  @BothClients
  void aLateRefusalMakesADeadLetterAlsoIfItWasStoredFirst(Rig rig) throws Exception {
    Layover layover = start(rig, b -> b.route("/slow/first", r -> r.storeFirst().lane("first")));
    Gate gate = new Gate(rig, Api.json(422, "{}"));
    CompletableFuture<Response> storedFirst = post(rig, "/slow/first");
    String plain = Rig.id(outwait(gate, 2, post(rig, "/slow/plain")));
    String first = Rig.id(get(storedFirst));

    gate.open();

    for (String id : List.of(plain, first)) {
      assertThat(fate(rig, id)).isEqualTo(Outcome.Kind.DEAD);
      assertThat(layover.deadLetters().get(id).orElseThrow().reason())
          .isEqualTo(DeadLetter.Reason.REJECTED);
    }
    assertThat(gate.paths()).hasSize(2);
  }

  @BothClients
  void aLateFailureIsReplayedUnderTheSameKeyUnlessAtMostOnce(Rig rig) throws Exception {
    Layover layover = start(rig, b -> b.route("/slow/once", r -> r.atMostOnce().lane("once")));
    Gate gate =
        new Gate(rig, new MockResponse().setSocketPolicy(SocketPolicy.DISCONNECT_AFTER_REQUEST));
    CompletableFuture<Response> payment = post(rig, "/slow/once");
    String plain = Rig.id(outwait(gate, 2, post(rig, "/slow/plain")));
    String once = Rig.id(get(payment));
    rig.api().answer(request -> Api.json(201, "{}"));

    gate.open();

    assertThat(fate(rig, once)).isEqualTo(Outcome.Kind.DEAD);
    assertThat(layover.deadLetters().get(once).orElseThrow().reason())
        .isEqualTo(DeadLetter.Reason.UNCONFIRMED);
    await()
        .until(
            () ->
                layover.outbox().get(plain).isEmpty()
                    || get(layover.outbox().flush()).waiting() == 0);
    assertThat(fate(rig, plain)).isEqualTo(Outcome.Kind.DELIVERED);
    assertThat(gate.paths()).containsExactlyInAnyOrder("/slow/once", "/slow/plain", "/slow/plain");
    assertThat(rig.api().received())
        .filteredOn(request -> request.path().endsWith("plain"))
        .extracting(request -> request.headers().first("Idempotency-Key").orElseThrow())
        .satisfies(keys -> assertThat(Set.copyOf(keys)).hasSize(1));
  }

  @BothClients
  void aWriteThatIsNeverAnsweredEndsAtTheSendTimeout(Rig rig) throws Exception {
    start(rig, b -> b.route("/**", Route::atMostOnce));
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    String id = Rig.id(outwait(gate, 1, post(rig, "/slow")));

    time.advance(Duration.ofSeconds(60));

    assertThat(fate(rig, id)).isEqualTo(Outcome.Kind.DEAD);
    assertThat(gate.paths()).hasSize(1);
    gate.open();
  }

  @BothClients
  void anAnswerWhoseBodyStallsIsNotWaitedFor(Rig rig) throws Exception {
    start(rig, b -> b);
    Gate gate = new Gate(rig, Api.json(201, "{}").setHeader("Content-Length", 100));
    gate.open();

    assertThat(reason(outwait(gate, 1, post(rig, "/slow")))).isEqualTo("slow");
  }

  @BothClients
  void anAnswerWhoseBodyBreaksOffIsNeitherQueuedNorSentAgain(Rig rig) throws Exception {
    Layover layover = start(rig, b -> b);
    MockResponse cut = Api.json(201, "{}").setHeader("Content-Length", 100);
    new Gate(rig, cut.setSocketPolicy(SocketPolicy.DISCONNECT_AT_END)).open();

    assertThatThrownBy(() -> rig.send("POST", "/slow", "{}")).isInstanceOf(IOException.class);
    assertThat(layover.outbox().size()).isZero();
    assertThat(rig.api().received()).hasSize(1);
  }

  @BothClients
  void aCancelledWriteIsNotQueued(Rig rig) throws Exception {
    Layover layover = start(rig, b -> b);
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    CompletableFuture<Response> call = post(rig, "/slow");
    gate.awaitArrivals(1);

    call.cancel(true);
    layover.close(Duration.ofDays(1));

    assertThat(rig.open(b -> b).outbox().size()).isZero();
    gate.open();
  }

  @BothClients
  void closingGivesAWaitingCallerIts202(Rig rig) throws Exception {
    start(rig, b -> b);
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    CompletableFuture<Response> call = post(rig, "/slow");
    gate.awaitArrivals(1);

    rig.layover().close(Duration.ZERO);

    String id = Rig.id(get(call));
    assertThat(rig.open(b -> b).outbox().get(id)).isPresent();
    gate.open();
  }

  @BothClients
  void aRouteThatThrowsWhenQueuedDoesSoAtItsLimit(Rig rig) throws Exception {
    Layover layover = start(rig, b -> b.route("/**", Route::throwWhenQueued));
    Gate gate = new Gate(rig, Api.json(201, "{}"));

    assertThatThrownBy(() -> outwait(gate, 1, post(rig, "/slow")))
        .hasCauseInstanceOf(QueuedException.class);
    assertThat(layover.outbox().size()).isEqualTo(1);
    gate.open();
  }

  @BothClients
  void aWriteWaitsBehindAShortBacklogForItsRealAnswer(Rig rig) throws Exception {
    Layover layover = start(rig, b -> b.route("/first", Route::storeFirst));
    Gate gate = new Gate(rig, Api.json(201, "{\"id\":7}"));
    layover.outbox().enqueue(rig.request("POST", "/slow", "{}", "Layover-Temp-Id", "tmp"));
    gate.awaitArrivals(1);
    CompletableFuture<Response> storedFirst = post(rig, "/first");
    await().until(() -> layover.outbox().size() == 2);
    CompletableFuture<Response> edit = post(rig, "/todos/tmp");
    await().until(() -> Collections.frequency(time.pending(), Duration.ofMillis(100)) >= 2);

    gate.open();

    assertThat(get(storedFirst).status()).isEqualTo(200);
    assertThat(get(edit).status()).isEqualTo(200);
    assertThat(gate.paths()).startsWith("/slow").containsOnlyOnce("/first", "/todos/7");
  }

  @BothClients
  void aBacklogThatIsLateOrPausedGivesA202(Rig rig) throws Exception {
    Layover layover = start(rig, b -> b);
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    Rig.id(outwait(gate, 1, post(rig, "/slow")));
    CompletableFuture<Response> behind = postBehindBacklog(rig, "/late");
    time.advance(LIMIT);
    assertThat(reason(get(behind))).isEqualTo("backlog");

    layover.outbox().pause();
    String last = Rig.id(rig.send("POST", "/paused", "{}"));

    layover.outbox().resume();
    gate.open();
    assertThat(fate(rig, last)).isEqualTo(Outcome.Kind.DELIVERED);
    assertThat(gate.paths()).containsExactly("/slow", "/late", "/paused");
  }

  @BothClients
  void aWriteThatWaitedIsNotSentOnceItsUserHasLeft(Rig rig) throws Exception {
    AtomicReference<String> user = new AtomicReference<>("ann");
    Layover layover = start(rig, b -> b.currentUser(user::get));
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    Rig.id(outwait(gate, 1, post(rig, "/slow")));
    CompletableFuture<Response> behind = postBehindBacklog(rig, "/anns");

    user.set("bob");
    gate.open();

    assertThat(get(behind).status()).isEqualTo(202);
    assertThat(layover.outbox().list(9)).extracting(QueuedWrite::user).containsExactly("ann");
    assertThat(gate.paths()).containsExactly("/slow");
  }

  @BothClients
  void aWriteThatMayYetBeTakenBackReplacesNone(Rig rig) throws Exception {
    Layover layover = start(rig, b -> b.route("/draft", r -> r.storeFirst().replaceWaiting()));
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    Rig.id(outwait(gate, 1, post(rig, "/slow")));
    String old = layover.outbox().enqueue(rig.request("POST", "/draft", "{}"));

    CompletableFuture<Response> call = post(rig, "/draft");
    String successor = get(layover.outbox().outcome(old)).replacedBy().orElseThrow();
    call.cancel(true);
    gate.open();

    assertThat(fate(rig, successor)).isEqualTo(Outcome.Kind.DELIVERED);
  }
}
