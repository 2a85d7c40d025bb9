package dev.layover.reads;

import static dev.layover.reads.Reading.HOUR;
import static dev.layover.reads.Reading.MINUTE;
import static dev.layover.reads.Reading.answer;
import static dev.layover.reads.Reading.count;
import static dev.layover.reads.Reading.countFresh;
import static dev.layover.reads.Reading.lastRequest;
import static dev.layover.reads.Reading.letters;
import static dev.layover.reads.Reading.offline;
import static dev.layover.reads.Reading.ok;
import static dev.layover.reads.Reading.pass;
import static dev.layover.reads.Reading.requests;
import static dev.layover.reads.Reading.serve;
import static dev.layover.reads.Reading.start;
import static dev.layover.reads.Reading.status;
import static dev.layover.reads.Reading.text;
import static dev.layover.reads.Reading.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Response;
import dev.layover.route.Route;
import dev.layover.support.BothClients;
import dev.layover.support.EveryWire;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;

class StrategiesTest {
  @BothClients
  void aTtlOverridesTheServerButNotForErrors(Rig rig) throws Exception {
    ManualScheduler clock = start(rig, b -> b.route("GET /**", r -> r.ttl(MINUTE)));
    count(rig, "Cache-Control", "no-cache", "Age", "500");
    rig.get("/a");
    clock.advance(Duration.ofSeconds(59));
    assertThat(text(rig, "/a")).isEqualTo("v1");
    clock.advance(Duration.ofSeconds(1));
    assertThat(text(rig, "/a")).isEqualTo("v2");
    rig.api().answer(r -> answer(404, "no"));
    rig.get("/b");
    count(rig);
    assertThat(text(rig, "/b")).isEqualTo("v1");
  }

  private static ManualScheduler startStale(Rig rig) throws IOException {
    ManualScheduler clock =
        start(rig, b -> b.route("/a", r -> r.ttl(MINUTE).staleWhileRevalidate(HOUR)));
    serve(rig, "old");
    rig.get("/a");
    clock.advance(MINUTE.multipliedBy(2));
    return clock;
  }

  @EveryWire
  void staleAnswersAreServedAtOnceAndShareOneRefresh(Rig rig) throws Exception {
    startStale(rig);
    CountDownLatch gate = new CountDownLatch(1);
    rig.api()
        .answer(
            r -> {
              pass(gate);
              return ok("new");
            });
    for (int i = 0; i < 5; i++) {
      assertThat(status(rig.get("/a"))).isEqualTo("Layover; hit; ttl=-60; detail=refreshing");
    }
    gate.countDown();
    until(() -> text(rig, "/a").equals("new"));
    assertThat(requests(rig)).isEqualTo(2);
    assertThat(lastRequest(rig).headers().has("If-None-Match")).isTrue();
  }

  @BothClients
  void aRefusalMetInTheBackgroundReachesTheNextCaller(Rig rig) throws Exception {
    startStale(rig);
    rig.api().answer(r -> answer(401, "no"));
    until(() -> rig.get("/a").status() == 401);
    assertThat(rig.get("/a").status()).isEqualTo(401);
  }

  @BothClients
  void aRefreshIsNotStoredOnceAnotherUserIsCurrent(Rig rig) throws Exception {
    AtomicReference<String> user = new AtomicReference<>("ann");
    AtomicInteger askedAsBob = new AtomicInteger();
    Supplier<String> current =
        () -> {
          String name = user.get();
          askedAsBob.addAndGet(name.equals("bob") ? 1 : 0);
          return name;
        };
    start(rig, b -> b.currentUser(current).route("/a", r -> r.staleWhileRevalidate(HOUR)));
    serve(rig, "ann's");
    rig.get("/a");
    rig.api()
        .answer(
            r -> {
              user.set("bob");
              return ok("bob's");
            });
    assertThat(text(rig, "/a")).isEqualTo("ann's");
    until(() -> askedAsBob.get() > 0);
    rig.restart();
    user.set("ann");
    offline(rig, true);
    assertThat(text(rig, "/a")).isEqualTo("ann's");
  }

  @EveryWire
  void networkFirstAsksEveryTimeAndShowsRefusals(Rig rig) throws Exception {
    start(rig, b -> b.route("/a", r -> r.networkFirst(Duration.ofSeconds(3))));
    countFresh(rig);
    assertThat(text(rig, "/a") + text(rig, "/a")).isEqualTo("v1v2");
    String large = letters(400_000, 2);
    serve(rig, large);
    assertThat(text(rig, "/a")).isEqualTo(large);
    assertThat(status(rig.get("/a"))).contains("fwd-status=304");
    rig.api().answer(r -> answer(401, "no"));
    assertThat(text(rig, "/a")).isEqualTo("no");
    rig.api().stop();
    assertThat(text(rig, "/a")).isEqualTo(large);
  }

  @BothClients
  void networkFirstServesTheCopyAtItsTimeoutAndStoresTheLateAnswer(Rig rig) throws Exception {
    Duration timeout = Duration.ofSeconds(3);
    ManualScheduler clock = start(rig, b -> b.route("/a", r -> r.networkFirst(timeout)));
    count(rig);
    rig.get("/a");
    CountDownLatch gate = new CountDownLatch(1);
    rig.api()
        .answer(
            r -> {
              pass(gate);
              return ok("late");
            });
    CompletableFuture<Response> call = rig.client().sendAsync(rig.request("GET", "/a", null));
    until(() -> clock.pending().contains(timeout));
    clock.advance(timeout);
    assertThat(call.get().body().text()).isEqualTo("v1");
    assertThat(status(call.get())).endsWith("detail=timeout");
    gate.countDown();
    until(() -> rig.layover().cache().list("/a", 1).get(0).bytes() == 4);
  }

  @BothClients
  void networkOnlyNeitherStoresNorServes(Rig rig) throws Exception {
    start(rig, b -> b.route("/a", Route::networkOnly));
    countFresh(rig);
    assertThat(status(rig.get("/a"))).isEqualTo("Layover; fwd=bypass");
    assertThat(text(rig, "/a")).isEqualTo("v2");
    assertThat(rig.layover().cache().list("/**", 1)).isEmpty();
  }

  @BothClients
  void aFailedReadIsRepeatedUpToItsLimit(Rig rig) throws Exception {
    rig.start(b -> b.route("/**", r -> r.readRetries(2)));
    rig.api().answer(r -> requests(rig) < 3 ? answer(502, "no") : ok("yes"));
    assertThat(text(rig, "/a")).isEqualTo("yes");
    rig.api().answer(r -> answer(504, "no"));
    assertThat(rig.get("/b").status()).isEqualTo(504);
    assertThat(requests(rig)).isEqualTo(6);
    rig.api().answer(r -> answer(503, "no", "Retry-After", "120"));
    assertThat(rig.get("/b").status()).isEqualTo(503);
    assertThat(requests(rig)).isEqualTo(7);
  }

  @BothClients
  void aRetryOutlastsAShortOutage(Rig rig) throws Exception {
    Duration delay = Duration.ofMillis(1234);
    ManualScheduler clock =
        start(rig, b -> b.retryDelay((n, random) -> delay).route("/a", r -> r.readRetries(1)));
    count(rig);
    rig.api().stop();
    CompletableFuture<Response> call = rig.client().sendAsync(rig.request("GET", "/a", null));
    until(() -> clock.pending().contains(delay));
    rig.api().start();
    clock.advance(delay);
    assertThat(call.get().body().text()).isEqualTo("v1");
  }

  @BothClients
  void declaredReadsAreCachedByBodyRefreshedAndNeverQueued(Rig rig) throws Exception {
    ManualScheduler clock =
        start(
            rig, b -> b.route("/graphql", r -> r.asRead().ttl(MINUTE).staleWhileRevalidate(HOUR)));
    rig.api().answer(r -> ok("v" + requests(rig), "ETag", "\"same\""));
    assertThat(rig.send("POST", "/graphql", "{a}").body().text()).isEqualTo("v1");
    assertThat(rig.send("POST", "/graphql", "{b}").body().text()).isEqualTo("v2");
    assertThat(rig.send("QUERY", "/graphql", "{a}").body().text()).isEqualTo("v3");
    assertThat(rig.send("POST", "/graphql", "{a}").body().text()).isEqualTo("v1");
    clock.advance(MINUTE);
    until(() -> rig.send("POST", "/graphql", "{a}").body().text().equals("v4"));
    assertThat(lastRequest(rig).body().text()).isEqualTo("{a}");
    assertThat(lastRequest(rig).headers().has("If-None-Match")).isFalse();
    rig.api().stop();
    assertThatThrownBy(() -> rig.send("POST", "/graphql", "{c}")).isInstanceOf(IOException.class);
    assertThat(rig.send("POST", "/graphql", "{b}").body().text()).isEqualTo("v2");
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @BothClients
  void networkFirstWaitsPastItsTimeoutRatherThanServeAnInvalidatedCopy(Rig rig) throws Exception {
    Duration timeout = Duration.ofSeconds(3);
    ManualScheduler clock =
        start(rig, b -> b.sendTimeout(HOUR).route("/a", r -> r.networkFirst(timeout)));
    count(rig);
    rig.get("/a");
    CountDownLatch gate = new CountDownLatch(1);
    rig.api()
        .answer(
            r -> {
              pass(gate);
              return answer(401, "no");
            });
    CompletableFuture<Response> call = rig.client().sendAsync(rig.request("GET", "/a", null));
    until(() -> clock.pending().contains(timeout) && requests(rig) == 2);
    rig.layover().cache().invalidate("/a");
    clock.advance(timeout);
    until(() -> call.isDone() || clock.pending().contains(HOUR));
    gate.countDown();
    assertThat(call.get().status()).isEqualTo(401);
    assertThat(requests(rig)).isEqualTo(2);
  }
}
