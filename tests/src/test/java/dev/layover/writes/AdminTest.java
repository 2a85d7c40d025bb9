package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.awaitLanes;
import static dev.layover.writes.Steps.bodies;
import static dev.layover.writes.Steps.flush;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.headers;
import static dev.layover.writes.Steps.pass;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.replay;
import static dev.layover.writes.Steps.text;
import static dev.layover.writes.Steps.writes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.event.LayoverListener;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.Backoff;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DeadLetter.Reason;
import dev.layover.outbox.DeadLetters;
import dev.layover.outbox.DrainResult;
import dev.layover.outbox.LaneStatus.State;
import dev.layover.outbox.Outbox;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedWrite;
import dev.layover.store.OutboxStore;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import dev.layover.testing.InMemoryOutbox;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;
import org.junit.jupiter.api.Test;

class AdminTest {
  private final Heard heard = new Heard();

  @BothClients
  void waitingWritesCanBeListedAndCancelled(Rig rig) throws Exception {
    Outbox outbox = rig.start(b -> b.outboxStore(InMemoryOutbox.create()).startPaused()).outbox();
    List<String> ids = new ArrayList<>();
    for (int i = 0; i < 250; i++) {
      ids.add(outbox.enqueue(rig.request("POST", i % 2 == 0 ? "/even" : "/odd", "" + i)));
    }
    List<QueuedWrite> first = outbox.list(120);
    List<QueuedWrite> rest = outbox.list(500, first.get(119).sequence());
    assertThat(Stream.concat(first.stream(), rest.stream()).map(QueuedWrite::id)).isEqualTo(ids);
    assertThat(outbox.get(ids.get(7)).orElseThrow().request().body().text()).isEqualTo("7");
    assertThat(outbox.get("no such id \0")).isEmpty();
    assertThat(outbox.list(2, first.get(119).sequence(), w -> w.request().path().equals("/odd")))
        .map(QueuedWrite::id)
        .containsExactly(ids.get(121), ids.get(123));

    CompletableFuture<Outcome> cancelled = outbox.outcome(ids.get(0));
    assertThat(outbox.cancel(ids.get(0))).isTrue();
    assertThat(outbox.cancel(ids.get(0))).isFalse();
    assertThat(cancelled.get().kind()).isEqualTo(Outcome.Kind.CANCELLED);
    assertThat(outbox.cancelAll(write -> !write.id().equals(ids.get(201)))).isEqualTo(248);
    outbox.resume();
    assertDelivered(rig, ids.get(201));
    assertThat(bodies(rig)).containsExactly("201");
  }

  @BothClients
  void onlyWritesCanBeEnqueued(Rig rig) throws Exception {
    Outbox outbox = rig.start().outbox();
    assertThatThrownBy(() -> outbox.enqueue(rig.request("GET", "/a", null)))
        .hasMessageContaining("is a read");
    assertThatThrownBy(() -> outbox.enqueue(rig.request("POST", "/login", "{}")))
        .hasMessageContaining("bypassed");
    Request signIn =
        rig.request(
            "POST",
            "/a",
            "grant_type=password",
            "Content-Type",
            "application/x-www-form-urlencoded");
    assertThatThrownBy(() -> outbox.enqueue(signIn)).hasMessageContaining("bypassed");
    assertThat(outbox.size()).isZero();
  }

  @BothClients
  void theHeadersOfAQueuedWriteHaveALimit(Rig rig) throws Exception {
    Outbox outbox = rig.start(Layover.Builder::startPaused).outbox();
    outbox.enqueue(rig.request("POST", "/a", "{}", "X-Long", "x".repeat(255 * 1024)));

    Request tooLong = rig.request("POST", "/a", "{}", "X-Long", "x".repeat(256 * 1024));
    assertThatThrownBy(() -> outbox.enqueue(tooLong)).hasMessageContaining("256 KiB");
    assertThat(outbox.size()).isEqualTo(1);
  }

  @BothClients
  void aWriteThatIsBeingSentCannotBeCancelled(Rig rig) throws Exception {
    rig.start();
    CountDownLatch answer = new CountDownLatch(1);
    rig.api()
        .answer(
            request -> {
              pass(answer);
              return Api.json(200, "{}");
            });
    String id = rig.layover().outbox().enqueue(rig.request("POST", "/a", "{}"));
    awaitLanes(rig, State.SENDING);
    assertThat(rig.layover().outbox().cancel(id)).isFalse();
    answer.countDown();
    assertDelivered(rig, id);
  }

  @BothClients
  void flushEndsTheWaitsAndCounts(Rig rig) throws Exception {
    rig.start(b -> b.retryDelay(Backoff.fixed(Duration.ofHours(1))));
    answerWith(rig, 500, 200, 200, 400, 500);
    for (int i = 0; i < 5; i++) {
      queue(rig, "POST", "/a", "{}");
    }
    assertThat(flush(rig).waiting()).isEqualTo(5);
    goOnline(rig);
    awaitLanes(rig, State.BACKOFF);
    DrainResult result = flush(rig);
    assertThat(List.of(result.delivered(), result.died(), result.waiting()))
        .containsExactly(2L, 1L, 2L);
  }

  @BothClients
  void flushEndsWithItsOwnWritesThoughNewOnesNeverLetReplayRest(Rig rig) throws Exception {
    ManualScheduler time = ManualScheduler.threaded();
    Outbox outbox = rig.start(b -> Seams.scheduler(b, time)).outbox();
    CountDownLatch flushing = new CountDownLatch(1);
    rig.api()
        .answer(
            request -> {
              try {
                flushing.await();
                time.jumpWallClock(Duration.ofSeconds(2));
                outbox.enqueue(rig.request("POST", "/new", "{}"));
              } catch (IOException | InterruptedException closed) {
                return Api.json(503, "{}");
              }
              return Api.json(200, "{}");
            });
    String old = outbox.enqueue(rig.request("POST", "/old", "{}"));

    CompletableFuture<DrainResult> flush = outbox.flush();
    flushing.countDown();

    assertThat(flush.get(30, TimeUnit.SECONDS).waiting()).isPositive();
    assertThat(outbox.get(old)).isEmpty();
  }

  @BothClients
  void anOutcomeOutlivesARestartButNotItsAge(Rig rig) throws Exception {
    ManualScheduler time = ManualScheduler.threaded();
    rig.start(b -> Seams.scheduler(b, time).keepOutcomes(Duration.ofHours(1), 1 << 20));
    answerWith(rig, Api.json(201, "{\"id\":7}"), Api.json(200, "x".repeat(300_000)));
    String id = queue(rig, "POST", "/a", "{}");
    String large = queue(rig, "POST", "/a", "{}");
    assertDelivered(rig, large);

    rig.restart();
    assertThat(replay(rig, id).response().orElseThrow().body().text()).isEqualTo("{\"id\":7}");
    Response cut = replay(rig, large).response().orElseThrow();
    assertThat(cut.body().length()).isEqualTo(256 * 1024);
    assertThat(cut.headers().first("Layover-Truncated")).contains("true");

    time.advance(Duration.ofHours(2));
    assertDelivered(rig, queue(rig, "POST", "/a", "{}"));
    assertThatThrownBy(() -> replay(rig, id)).hasCauseInstanceOf(NoSuchElementException.class);
  }

  @BothClients
  void aRetriedLetterGoesBackToItsPlaceAndAnEditedOneGetsANewKey(Rig rig) throws Exception {
    DeadLetters dead = rig.start().deadLetters();
    answerWith(rig, 400, 400, 200);
    String plain = queue(rig, "POST", "/a", "plain");
    String edited = queue(rig, "POST", "/a", "wrong", "Authorization", "kept");
    assertDead(rig, edited, Reason.REJECTED);
    String later = queue(rig, "POST", "/a", "later");

    assertThatThrownBy(() -> dead.retry(edited, r -> r.withUrl("http://127.0.0.1:1/a")))
        .isInstanceOf(IllegalArgumentException.class);
    assertThat(dead.retry(edited, request -> request.withBody(Body.of("corrected")))).isTrue();
    assertThat(dead.retry(plain)).isTrue();
    assertThat(dead.retry(plain)).isFalse();
    rig.restart();
    assertDelivered(rig, later);

    assertThat(bodies(rig)).containsExactly("plain", "wrong", "plain", "corrected", "later");
    List<String> keys = headers(rig, "Idempotency-Key");
    assertThat(keys.get(2)).isEqualTo(keys.get(0));
    assertThat(keys.get(3)).isNotEqualTo(keys.get(1));
    assertThat(headers(rig, "Authorization").get(3)).isEqualTo("kept");
  }

  @BothClients
  void deadLettersCanBeFilteredRetriedAndDiscardedInBulk(Rig rig) throws Exception {
    DeadLetters dead = rig.start().deadLetters();
    answerWith(rig, 400);
    for (int i = 0; i < 6; i++) {
      assertDead(rig, queue(rig, "POST", "/" + i % 3, "" + i), Reason.REJECTED);
    }
    List<DeadLetter> page = dead.list(1, 0, letter -> letter.request().path().equals("/1"));
    assertThat(dead.list(9, page.get(0).sequence()))
        .extracting(l -> text(l.request().body()))
        .containsExactly("2", "3", "4", "5");

    answerWith(rig, 200);
    assertThat(dead.discard(page.get(0).id())).isTrue();
    assertThat(replay(rig, page.get(0).id()).kind()).isEqualTo(Outcome.Kind.DISCARDED);
    assertThat(dead.discardAll(letter -> letter.request().path().equals("/2"))).isEqualTo(2);
    assertThat(dead.retryAll(letter -> letter.request().path().equals("/0"))).isEqualTo(2);
    assertThat(flush(rig).waiting()).isZero();
    assertThat(bodies(rig).subList(6, 8)).containsExactly("0", "3");
    assertThat(dead.size()).isEqualTo(1);
  }

  @BothClients
  void aListenerHearsEverythingWhileOthersThrowOrBlock(Rig rig) throws Exception {
    CountDownLatch never = new CountDownLatch(1);
    Layover layover = rig.start(b -> b.retryDelay(Backoff.fixed(Duration.ofHours(1))));
    for (Runnable fault :
        List.<Runnable>of(
            () -> pass(never),
            () -> {
              throw new AssertionError();
            })) {
      layover.addListener(
          new LayoverListener() {
            @Override
            public void onQueued(QueuedWrite write) {
              fault.run();
            }
          });
    }
    layover.addListener(heard);
    answerWith(rig, 201, 400, 500);
    for (String path : List.of("/a", "/b", "/c")) {
      queue(rig, "POST", path, "{}");
    }
    goOnline(rig);
    heard.await(
        "offline FORCED",
        "queued /a",
        "queued /b",
        "queued /c",
        "online",
        "started 3",
        "delivered /a 201",
        "dead /b",
        "retrying /c",
        "finished 1/1/1");
  }

  @BothClients
  void closeCancelsASendEndsItsThreadsAndLosesNothing(Rig rig) throws Exception {
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    rig.start(b -> b.addListener(heard).healthUrl(URI.create(rig.api().url("/health"))));
    rig.api()
        .answer(
            r ->
                r.method().equals("GET")
                    ? Api.json(200, "")
                    : new MockResponse().setSocketPolicy(SocketPolicy.NO_RESPONSE));
    rig.layover().connectivity().forceOffline(true);
    String id = Rig.id(rig.client().sendAsync(rig.request("POST", "/a", "{}")).get());
    goOnline(rig);
    await().until(() -> writes(rig).size() == 1);
    CompletableFuture<Outcome> outcome = rig.layover().outbox().outcome(id);
    CompletableFuture<DrainResult> flush = rig.layover().outbox().flush();

    rig.layover().close(Duration.ZERO);

    assertThat(Thread.getAllStackTraces().keySet())
        .filteredOn(thread -> !before.contains(thread))
        .noneMatch(thread -> thread.getName().startsWith("layover"));
    assertThat(outcome).isCompletedExceptionally();
    assertThat(flush).isDone();
    assertThatThrownBy(() -> rig.send("POST", "/a", "{}")).hasMessageContaining("closed");
    assertThat(rig.get("/a").status()).isEqualTo(200);
    answerWith(rig, 200);
    rig.restart();
    assertDelivered(rig, id);
    assertThat(headers(rig, "Idempotency-Key"))
        .hasSize(2)
        .containsOnly(headers(rig, "Idempotency-Key").get(0));
  }

  @Test
  void aBadSettingFailsWhereItIsGivenAndIsNamed() {
    Map<String, Consumer<Layover.Builder>> mistakes = new LinkedHashMap<>();
    mistakes.put("healthUrl", b -> b.healthUrl(URI.create("/health")));
    mistakes.put("probeInterval", b -> b.probeInterval(Duration.ZERO));
    mistakes.put("retryDelay", b -> b.retryDelay(Duration.ofMinutes(1), Duration.ofSeconds(1)));
    mistakes.put("maxAttempts", b -> b.maxAttempts(0));
    mistakes.put("concurrency", b -> b.concurrency(0));
    mistakes.put("idempotencyHeader", b -> b.idempotencyHeader("a b", true));
    mistakes.put("credentials", b -> b.credentials("https://a.test/api", user -> Headers.of()));
    mistakes.put("failureRate", b -> b.flakyNetwork(Double.NaN, Duration.ZERO));
    mistakes.put("todos/**", b -> b.only("todos/**"));
    mistakes.put("ttl", b -> b.route("/a", r -> r.ttl(Duration.ofSeconds(-1))));
    mistakes.put("queueOn", b -> b.route("/a", r -> r.queueOn(200)));
    mistakes.put("/b/{id}", b -> b.route("/a", r -> r.invalidates("/b/{id}")));
    mistakes.put("idPointer", b -> b.route("/a", r -> r.idPointer("id")));
    mistakes.forEach(
        (name, mistake) ->
            assertThatThrownBy(() -> mistake.accept(Layover.builder(Path.of("unused"))))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(name));
  }

  @BothClients
  void aStoreInUseIsRefusedAndLeftOpen(Rig rig) throws Exception {
    OutboxStore store = InMemoryOutbox.create();
    rig.start(b -> b.outboxStore(store));
    assertThatThrownBy(
            () -> Layover.builder(rig.dir().resolveSibling("second")).outboxStore(store).build())
        .hasMessageContaining("already open");
    assertDelivered(rig, queue(rig, "POST", "/a", "{}"));
  }
}
