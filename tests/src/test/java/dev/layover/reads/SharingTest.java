package dev.layover.reads;

import static dev.layover.reads.Reading.header;
import static dev.layover.reads.Reading.letters;
import static dev.layover.reads.Reading.ok;
import static dev.layover.reads.Reading.onDisk;
import static dev.layover.reads.Reading.pass;
import static dev.layover.reads.Reading.requests;
import static dev.layover.reads.Reading.start;
import static dev.layover.reads.Reading.status;
import static dev.layover.reads.Reading.text;
import static dev.layover.reads.Reading.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.support.BothClients;
import dev.layover.support.EveryWire;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import okhttp3.mockwebserver.MockResponse;
import org.junit.jupiter.api.AfterEach;

/** Reads that overlap each other, or an invalidation. */
class SharingTest {
  private static final Duration FOLLOWERS_PATIENCE = Duration.ofSeconds(10);

  private final CountDownLatch gate = new CountDownLatch(1);

  @AfterEach
  void releaseTheServer() {
    gate.countDown();
  }

  /** Holds the first request at the gate, and answers later ones at once. */
  private void holdFirst(Rig rig, MockResponse first) {
    AtomicInteger seen = new AtomicInteger();
    rig.api()
        .answer(
            request -> {
              if (seen.incrementAndGet() > 1) {
                return ok("later", "Cache-Control", "max-age=60");
              }
              pass(gate);
              return first;
            });
  }

  private static CompletableFuture<Response> begin(Rig rig, String... headers) {
    return rig.client().sendAsync(rig.request("GET", "/a", null, headers));
  }

  private static CompletableFuture<Response> lead(Rig rig, String... headers) {
    CompletableFuture<Response> leader = begin(rig, headers);
    until(() -> requests(rig) == 1);
    return leader;
  }

  private static CompletableFuture<Response> follow(
      Rig rig, ManualScheduler clock, String... headers) {
    CompletableFuture<Response> follower = begin(rig, headers);
    until(() -> clock.pending().contains(FOLLOWERS_PATIENCE));
    return follower;
  }

  @EveryWire
  void identicalReadsShareOneFetch(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    holdFirst(rig, ok("shared", "Cache-Control", "max-age=60", "Set-Cookie", "s=1"));
    CompletableFuture<Response> leader = lead(rig);
    CompletableFuture<Response> follower = follow(rig, clock);
    gate.countDown();
    assertThat(leader.get().body().text() + follower.get().body().text()).isEqualTo("sharedshared");
    assertThat(header(leader.get(), "Set-Cookie")).isEqualTo("s=1");
    assertThat(status(follower.get())).endsWith("collapsed");
    assertThat(requests(rig)).isEqualTo(1);
  }

  @BothClients
  void anAnswerWithNoLifetimeIsNotShared(Rig rig) throws Exception {
    assertNotShared(rig, ok("ticket 1"));
  }

  @BothClients
  void anAnswerThatMustBeValidatedIsNotShared(Rig rig) throws Exception {
    assertNotShared(rig, ok("ticket 1", "Cache-Control", "no-cache, max-age=60"));
  }

  private void assertNotShared(Rig rig, MockResponse first) throws Exception {
    ManualScheduler clock = start(rig);
    holdFirst(rig, first);
    CompletableFuture<Response> leader = lead(rig);
    CompletableFuture<Response> follower = follow(rig, clock);
    gate.countDown();

    assertThat(leader.get().body().text()).isEqualTo("ticket 1");
    assertThat(follower.get().body().text()).isEqualTo("later");
  }

  @BothClients
  void nobodyWaitsAtAPathWhoseAnswersCouldNotBeShared(Rig rig) throws Exception {
    start(rig);
    for (String control : List.of("private", "no-cache", "no-store")) {
      CountDownLatch both = new CountDownLatch(2);
      AtomicInteger tickets = new AtomicInteger();
      rig.api().answer(request -> ok("0", "Cache-Control", control));
      rig.get("/" + control + "?desk=1");
      rig.api()
          .answer(
              request -> {
                both.countDown();
                pass(both);
                return ok("" + tickets.incrementAndGet(), "Cache-Control", control);
              });

      Request next = rig.request("GET", "/" + control + "?desk=2", null);
      CompletableFuture<Response> one = rig.client().sendAsync(next);
      CompletableFuture<Response> other = rig.client().sendAsync(next);
      assertThat(List.of(one.get().body().text(), other.get().body().text()))
          .containsExactlyInAnyOrder("1", "2");
    }
  }

  @BothClients
  void atAPathNeverSeenTheWaitIsShort(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    holdFirst(rig, ok("first"));
    CompletableFuture<Response> leader = lead(rig);
    CompletableFuture<Response> follower = follow(rig, clock);
    until(() -> clock.pending().contains(Duration.ofSeconds(2)));
    clock.advance(Duration.ofSeconds(2));

    assertThat(follower.get().body().text()).isEqualTo("later");
    assertThat(leader).isNotDone();
  }

  @BothClients
  void aLargeBodyOfUnknownLengthIsSharedToo(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    String body = letters(300_000, 4);
    holdFirst(
        rig,
        new MockResponse().setChunkedBody(body, 8192).setHeader("Cache-Control", "max-age=60"));
    CompletableFuture<Response> leader = lead(rig);
    CompletableFuture<Response> follower = follow(rig, clock);
    gate.countDown();
    assertThat(leader.get().body().text()).isEqualTo(body);
    assertThat(follower.get().body().text()).isEqualTo(body);
    assertThat(requests(rig)).isEqualTo(1);
  }

  @BothClients
  void anotherVariantIsNotShared(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    holdFirst(rig, ok("red", "Cache-Control", "max-age=60", "Vary", "Colour"));
    CompletableFuture<Response> leader = lead(rig, "Colour", "red");
    CompletableFuture<Response> follower = follow(rig, clock, "Colour", "blue");
    gate.countDown();
    assertThat(leader.get().body().text() + follower.get().body().text()).isEqualTo("redlater");
  }

  @BothClients
  void aCancelledLeaderDoesNotFailTheRest(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    holdFirst(rig, ok("never"));
    CompletableFuture<Response> leader = lead(rig);
    CompletableFuture<Response> follower = follow(rig, clock);
    leader.cancel(true);
    assertThat(follower.get().body().text()).isEqualTo("later");
  }

  @BothClients
  void aCancelledFollowerDoesNotFailTheLeader(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    holdFirst(rig, ok("first"));
    CompletableFuture<Response> leader = lead(rig);
    follow(rig, clock).cancel(true);
    gate.countDown();
    assertThat(leader.get().body().text()).isEqualTo("first");
  }

  @BothClients
  void aStalledLeaderIsLeftBehindAndItsOlderAnswerIsNotStored(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    holdFirst(rig, ok("older", "Cache-Control", "max-age=60"));
    CompletableFuture<Response> leader = lead(rig);
    CompletableFuture<Response> follower = follow(rig, clock);
    clock.advance(FOLLOWERS_PATIENCE);
    assertThat(follower.get().body().text()).isEqualTo("later");
    gate.countDown();
    assertThat(leader.get().body().text()).isEqualTo("older");
    assertThat(status(rig.get("/a"))).contains("hit");
    assertThat(text(rig, "/a")).isEqualTo("later");
  }

  /** Begins a call whose body nobody will read. */
  private static CompletableFuture<InputStream> leadWithoutReading(Rig rig) {
    String url = rig.api().url("/a");
    CompletableFuture<InputStream> leader;
    if (rig.wire().isOkHttp()) {
      okhttp3.Call call =
          dev.layover.okhttp.LayoverInterceptor.install(rig.layover(), "lazy", rig.okHttp())
              .newCall(new okhttp3.Request.Builder().url(url).build());
      leader = new CompletableFuture<>();
      Runnable execute =
          () -> {
            try {
              leader.complete(call.execute().body().byteStream());
            } catch (IOException e) {
              leader.completeExceptionally(e);
            }
          };
      new Thread(execute).start();
    } else {
      leader =
          dev.layover.jdk.LayoverHttpClient.wrap(rig.layover(), "lazy", rig.jdk().build())
              .sendAsync(
                  HttpRequest.newBuilder(URI.create(url)).build(),
                  HttpResponse.BodyHandlers.ofInputStream())
              .thenApply(HttpResponse::body);
    }
    until(() -> requests(rig) == 1);
    return leader;
  }

  @BothClients
  void aSmallBodyIsSharedThoughTheLeaderNeverReadsIt(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    holdFirst(rig, ok("shared", "Cache-Control", "max-age=60"));
    CompletableFuture<InputStream> leader = leadWithoutReading(rig);
    CompletableFuture<Response> follower = follow(rig, clock);
    gate.countDown();
    assertThat(follower.get().body().text()).isEqualTo("shared");
    leader.get().close();
  }

  @BothClients
  void aLargeBodyThatTheLeaderNeverReadsIsFetchedAgain(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    holdFirst(rig, ok("x".repeat(2 << 20), "Cache-Control", "max-age=60"));
    CompletableFuture<InputStream> leader = leadWithoutReading(rig);
    CompletableFuture<Response> follower = follow(rig, clock);
    gate.countDown();
    try (Closeable unread = leader.get()) {
      until(
          () -> {
            clock.advance(Duration.ofSeconds(1));
            return follower.isDone();
          });
      assertThat(follower.get().body().text()).isEqualTo("later");
    }
  }

  @BothClients
  void aFetchOlderThanAnInvalidationIsNotJoined(Rig rig) throws Exception {
    start(rig);
    holdFirst(rig, ok("older", "Cache-Control", "max-age=60"));
    CompletableFuture<Response> leader = lead(rig);
    rig.layover().cache().invalidate("/a");
    assertThat(text(rig, "/a")).isEqualTo("later");
    gate.countDown();
    assertThat(leader.get().body().text()).isEqualTo("older");
    assertThat(text(rig, "/a")).isEqualTo("later");
  }

  @BothClients
  void aFetchOlderThanAWriteOrAClearIsNotStored(Rig rig) throws Exception {
    start(rig);
    rig.api()
        .answer(
            request -> {
              if (request.method().equals("GET")) {
                pass(gate);
              }
              return ok("older", "Cache-Control", "max-age=60");
            });
    CompletableFuture<Response> cleared = rig.client().sendAsync(rig.request("GET", "/b", null));
    until(() -> requests(rig) == 1);
    rig.layover().cache().clear();
    CompletableFuture<Response> overwritten = begin(rig);
    until(() -> requests(rig) == 2);
    rig.send("PUT", "/a", "{}");
    gate.countDown();
    assertThat(cleared.get().body().text() + overwritten.get().body().text())
        .isEqualTo("olderolder");
    assertThat(rig.layover().cache().list("/**", 9)).isEmpty();
  }

  @BothClients
  void callsInFlightEndCleanlyAfterAClose(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    String body = letters(100_000, 5);
    holdFirst(rig, ok(body, "Cache-Control", "max-age=60"));
    CompletableFuture<Response> leader = lead(rig);
    CompletableFuture<Response> follower = follow(rig, clock);
    rig.layover().close();
    assertThat(follower.get().body().text()).isEqualTo("later");
    gate.countDown();
    assertThat(leader.get().body().text()).isEqualTo(body);
    assertThat(onDisk(rig)).doesNotContain(body.substring(0, 40));
  }

  @BothClients
  void aShortWaitGoesOnOnceTheHeadersShowThatTheAnswerCanBeShared(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    holdFirst(rig, ok("x".repeat(2 << 20), "Cache-Control", "max-age=60"));
    CompletableFuture<InputStream> leader = leadWithoutReading(rig);
    CompletableFuture<Response> follower = follow(rig, clock);
    until(() -> clock.pending().contains(Duration.ofSeconds(2)));
    clock.advance(Duration.ofMillis(1500));
    gate.countDown();

    try (InputStream body = leader.get()) {
      clock.advance(Duration.ofMillis(500));
      // What is left of a quarter of the client's 30 seconds.
      until(() -> clock.pending().contains(Duration.ofMillis(5500)));
      body.readAllBytes();
    }
    assertThat(status(follower.get())).endsWith("collapsed");
  }

  @BothClients
  void aLeaderWhoReadsSlowlyHoldsTheRestForSecondsAtMost(Rig rig) throws Exception {
    // With a ttl the follower sets no short timer, which could be taken for the leader's.
    ManualScheduler clock = start(rig, b -> b.route("/a", r -> r.ttl(Reading.MINUTE)));
    holdFirst(rig, ok("x".repeat(2 << 20), "Cache-Control", "max-age=60"));
    CompletableFuture<InputStream> leader = leadWithoutReading(rig);
    CompletableFuture<Response> follower = follow(rig, clock);
    gate.countDown();
    try (InputStream body = leader.get()) {
      for (int second = 0; second < 5; second++) {
        until(() -> clock.pending().contains(Duration.ofSeconds(1)));
        assertThat(body.readNBytes(200_000)).hasSize(200_000);
        clock.advance(Duration.ofSeconds(1));
      }
      assertThat(follower.get().body().text()).isEqualTo("later");
    }
  }
}
