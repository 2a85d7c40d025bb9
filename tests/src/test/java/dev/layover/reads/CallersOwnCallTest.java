package dev.layover.reads;

import static dev.layover.reads.Reading.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Response;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.support.BothClients;
import dev.layover.support.Client;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.net.http.HttpTimeoutException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import okhttp3.OkHttpClient;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * A read keeps its caller's time-outs, client and tags, however Layover has it wait or sends it.
 */
@Tag("okhttp5")
class CallersOwnCallTest {
  private final CountDownLatch gate = new CountDownLatch(1);

  @AfterEach
  void releaseTheServer() {
    gate.countDown();
  }

  /** Starts a read that others could share, and holds the first {@code held} requests. */
  private ManualScheduler stallLeader(Rig rig, int held) throws IOException {
    ManualScheduler clock = start(rig, b -> b.route("/a", r -> r.ttl(HOUR)));
    AtomicInteger seen = new AtomicInteger();
    rig.api()
        .answer(
            request -> {
              if (seen.incrementAndGet() <= held) {
                pass(gate);
              }
              return ok("own");
            });
    var unused = rig.client().sendAsync(rig.request("GET", "/a", null));
    until(() -> requests(rig) == 1);
    return clock;
  }

  private static void outwait(ManualScheduler clock, Duration wait) {
    until(() -> clock.pending().contains(wait));
    clock.advance(wait);
  }

  @BothClients
  void aReadThatWaitedForAnotherTimesOutAsItsClientDoes(Rig rig) throws Exception {
    ManualScheduler clock = stallLeader(rig, 2);
    Client hasty = rig.timeout(Duration.ofMillis(600)).newClient("hasty");
    CompletableFuture<Response> follower = hasty.sendAsync(rig.request("GET", "/a", null));

    // The JDK's adapter also ends the wait itself, in real time, with the same exception.
    until(() -> follower.isDone() || clock.pending().contains(Duration.ofMillis(150)));
    clock.advance(Duration.ofMillis(150));
    var failure = assertThatThrownBy(follower::get).hasCauseInstanceOf(IOException.class);
    switch (rig.wire()) {
      case SPRING_JETTY -> failure.hasRootCauseInstanceOf(TimeoutException.class);
      case SPRING_REACTOR -> failure.hasStackTraceContaining("ReadTimeoutException");
      case OKHTTP, OKHTTP_H2, SPRING_APACHE, SPRING_SIMPLE ->
          failure.hasCauseInstanceOf(SocketTimeoutException.class);
      default -> failure.hasCauseInstanceOf(HttpTimeoutException.class);
    }
  }

  @BothClients
  void aReadStopsWaitingWhileItHasTimeForItsOwnRequest(Rig rig) throws Exception {
    ManualScheduler clock = stallLeader(rig, 1);
    Client other = rig.timeout(Duration.ofSeconds(20)).newClient("other");
    CompletableFuture<Response> follower = other.sendAsync(rig.request("GET", "/a", null));

    outwait(clock, Duration.ofSeconds(5));
    assertThat(follower.get().body().text()).isEqualTo("own");
  }

  @Test
  void okHttpsCallTimeoutCountsToo() throws Exception {
    try (Rig rig = new Rig(Wire.OKHTTP)) {
      ManualScheduler clock = stallLeader(rig, 1);
      OkHttpClient client =
          LayoverInterceptor.install(
              rig.layover(), "timed", rig.okHttp().callTimeout(Duration.ofSeconds(16)));
      okhttp3.Request get = new okhttp3.Request.Builder().url(rig.api().url("/a")).build();
      FutureTask<String> follower = new FutureTask<>(() -> read(client, get));
      new Thread(follower).start();

      outwait(clock, Duration.ofSeconds(4));
      assertThat(follower.get()).isEqualTo("200 own");
    }
  }

  @Test
  void everyNetworkFirstReadHasItsTagsAndItsDerivedClient() throws Exception {
    try (Rig rig = new Rig(Wire.OKHTTP)) {
      start(rig, b -> b.route("/a", r -> r.networkFirst(MINUTE)));
      rig.api()
          .answer(
              request ->
                  request.headers().has("X-Proof")
                      ? ok(header(request, "X-Proof"))
                      : answer(401, "no"));
      OkHttpClient derived =
          LayoverInterceptor.install(rig.layover(), "base", rig.okHttp())
              .newBuilder()
              .addInterceptor(
                  chain ->
                      chain.proceed(
                          chain
                              .request()
                              .newBuilder()
                              .header("X-Proof", "" + chain.request().tag(Integer.class))
                              .build()))
              .build();

      for (int call = 1; call <= 3; call++) {
        okhttp3.Request get =
            new okhttp3.Request.Builder().url(rig.api().url("/a")).tag(Integer.class, call).build();
        assertThat(read(derived, get)).isEqualTo("200 " + call);
      }
    }
  }

  private static String read(OkHttpClient client, okhttp3.Request request) throws IOException {
    try (okhttp3.Response response = client.newCall(request).execute()) {
      return response.code() + " " + response.body().string();
    }
  }
}
