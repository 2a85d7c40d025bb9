package dev.layover.adapter.spring;

import static dev.layover.adapter.Fixtures.assertDelivered;
import static dev.layover.adapter.Fixtures.dropped;
import static dev.layover.adapter.Fixtures.queue;
import static dev.layover.adapter.Fixtures.redirect;
import static dev.layover.adapter.Fixtures.unanswered;
import static dev.layover.adapter.Fixtures.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.adapter.RawServer;
import dev.layover.connectivity.Probe;
import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.outbox.QueuedWrite;
import dev.layover.spring.LayoverInterceptor;
import dev.layover.support.Api;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Tag;
import org.springframework.http.ResponseEntity;
import org.springframework.http.client.HttpComponentsClientHttpRequestFactory;
import org.springframework.web.client.HttpClientErrorException;
import org.springframework.web.client.ResourceAccessException;
import org.springframework.web.client.RestClient;

/** What the failures of Spring's clients and interceptors mean. */
class SpringFailuresTest {
  private static ResponseEntity<Void> post(RestClient client, Rig rig, String path) {
    return client.post().uri(rig.api().url(path)).body("{}").retrieve().toBodilessEntity();
  }

  private static QueuedWrite stored(Rig rig, ResponseEntity<?> queued) {
    return rig.layover()
        .outbox()
        .get(LayoverInterceptor.queuedId(queued).orElseThrow())
        .orElseThrow();
  }

  /** Returns a client that fetches a token for each call, with a client that has no Layover. */
  private static RestClient withToken(Rig rig, Api tokens) {
    RestClient plain = rig.spring().build();
    return LayoverInterceptor.install(
        rig.layover(),
        rig.spring()
            .requestInterceptor(
                (request, body, next) -> {
                  String token =
                      plain.post().uri(tokens.url("/token")).retrieve().body(String.class);
                  request.getHeaders().setBearerAuth(token);
                  return next.execute(request, body);
                }));
  }

  @EveryFactory
  void aTokenFetchThatFindsNoServerIsAnOutageAndTheWriteWasNotSent(Rig rig) throws Exception {
    Layover layover = rig.open(b -> b.startPaused().route("/pay", r -> r.atMostOnce()));
    Api tokens = rig.newApi();
    tokens.answer(request -> Api.json(200, "new"));
    tokens.stop();

    QueuedWrite write = stored(rig, post(withToken(rig, tokens), rig, "/pay"));
    assertThat(write.mayHaveBeenApplied()).isFalse();

    tokens.start();
    layover.outbox().resume();
    assertDelivered(layover, write.id());
    assertThat(rig.api().received())
        .singleElement()
        .matches(seen -> seen.headers().all("Authorization").toString().equals("[Bearer new]"));
  }

  @OnWires(Wire.SPRING_JDK)
  void aTokenServerThatRefusesIsTheCallersToHearOfButOneThatIsDownIsNot(Rig rig) throws Exception {
    rig.open(Layover.Builder::startPaused);
    Api tokens = rig.newApi();
    RestClient client = withToken(rig, tokens);

    tokens.answer(request -> Api.json(401, "{}"));
    assertThatThrownBy(() -> post(client, rig, "/a")).isInstanceOf(HttpClientErrorException.class);
    assertThat(rig.layover().outbox().size()).isZero();

    tokens.answer(request -> Api.json(503, "{}"));
    assertThat(stored(rig, post(client, rig, "/a")).mayHaveBeenApplied()).isFalse();
  }

  @Tag("slow")
  @OnWires(Wire.SPRING_JDK)
  void aTokenFetchOnADeadLinkKeepsNoCallerWaiting(Rig rig) throws Exception {
    rig.timeout(Duration.ofMinutes(5));
    Api tokens = rig.newApi();
    rig.open(
        b ->
            b.healthUrl(URI.create(rig.api().url("/health"))).probeTimeout(Duration.ofMillis(500)));
    RestClient client = withToken(rig, tokens);
    rig.layover().connectivity().checkNow().get();
    tokens.answer(request -> unanswered());
    rig.api().answer(request -> unanswered());

    assertThat(stored(rig, post(client, rig, "/a")).mayHaveBeenApplied()).isFalse();
    assertThat(tokens.received()).isNotEmpty();
    assertThat(Thread.interrupted()).isFalse();
  }

  @Tag("slow")
  @EveryFactory
  void aStreamedUploadThatStallsOnADeadLinkIsStoredWhole(Rig rig) throws Exception {
    AtomicBoolean dead = new AtomicBoolean();
    try (RawServer deaf = new RawServer(peer -> dead.set(true))) {
      Probe probe = () -> dead.get() ? Probe.Result.OFFLINE : Probe.Result.ONLINE;
      rig.timeout(Duration.ofMinutes(5)).start(b -> b.startPaused().probe(probe));
      Request upload = Request.of("POST", deaf.url("/a")).withBody(Body.of(new byte[24 << 20]));
      String id = Rig.id(rig.client().sendAsync(upload).get(40, TimeUnit.SECONDS));
      assertThat(rig.layover().outbox().get(id).orElseThrow().request().body().length())
          .isEqualTo(24 << 20);
    }
  }

  @EveryFactory
  void aRefusedWriteWasNeverSent(Rig rig) throws Exception {
    rig.open(Layover.Builder::startPaused);
    rig.api().stop();
    RestClient client = LayoverInterceptor.install(rig.layover(), rig.spring());
    assertThat(stored(rig, post(client, rig, "/a")).mayHaveBeenApplied()).isFalse();
  }

  @Tag("slow")
  @OnWires({Wire.SPRING_JETTY, Wire.SPRING_REACTOR})
  void aPostThatTimesOutWhileTheProbePassesThrows(Rig rig) throws Exception {
    rig.timeout(Duration.ofSeconds(3)).start(b -> b.probe(() -> Probe.Result.ONLINE));
    rig.api().answer(request -> unanswered());
    assertThatThrownBy(() -> rig.send("POST", "/slow", "{}"))
        .isInstanceOf(IOException.class)
        .hasStackTraceContaining("TimeoutException");
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @OnWires({Wire.SPRING_JETTY, Wire.SPRING_REACTOR})
  void aWriteThatWasAnsweredWithARedirectIsNotQueuedWhenThatFails(Rig rig) throws Exception {
    rig.start(Layover.Builder::startPaused);
    Api gone = rig.newApi();
    gone.stop();
    rig.api().answer(request -> redirect(303, gone.url("/receipt")));

    assertThatThrownBy(() -> rig.send("POST", "/orders", "{}")).isInstanceOf(IOException.class);

    assertThat(rig.layover().outbox().size()).isZero();
  }

  @OnWires(Wire.SPRING_JETTY)
  void aWriteIsNotQueuedWhenARedirectComesBeforeItsBodyIsClosed(Rig rig) throws Exception {
    Layover layover = rig.open(b -> b.route("/pay", r -> r.atMostOnce().queueOn(429)));
    rig.api().answer(r -> r.method().equals("GET") ? Api.json(429, "") : redirect(303, "/receipt"));
    RestClient.RequestBodySpec call =
        LayoverInterceptor.install(layover, rig.spring())
            .post()
            .uri(rig.api().url("/pay"))
            .contentLength(1)
            .body(
                out -> {
                  out.write('1');
                  out.flush();
                  until(() -> rig.api().received().size() == 2);
                });

    assertThatThrownBy(() -> call.retrieve().toBodilessEntity())
        .hasStackTraceContaining("after receiving a 303");

    assertThat(layover.outbox().size()).isZero();
  }

  @OnWires(Wire.SPRING_REACTOR)
  void aRedirectDoesNotRepeatAWriteThatIsSentAtMostOnce(Rig rig) throws Exception {
    rig.start(b -> b.route("/pay", r -> r.atMostOnce()));
    rig.api().answer(request -> redirect(302, "/pay"));

    assertThat(rig.send("POST", "/pay", "{}").status()).isEqualTo(302);

    assertThat(rig.api().received()).hasSize(1);
  }

  @OnWires(Wire.SPRING_JDK)
  void aRefusalAfterAnUnseenRedirectIsNoProofThatNothingArrived(Rig rig) throws Exception {
    RestClient client =
        LayoverInterceptor.install(
            rig.open(Layover.Builder::startPaused),
            rig.spring(rig.jdk().followRedirects(HttpClient.Redirect.NORMAL)));
    Api gone = rig.newApi();
    gone.stop();
    rig.api().answer(request -> redirect(303, gone.url("/receipt")));
    QueuedWrite write = stored(rig, post(client, rig, "/orders"));
    assertThat(write.mayHaveBeenApplied()).isTrue();
  }

  @OnWires(Wire.SPRING_APACHE)
  void apachesOwnRetriesDoNotRepeatAWriteThatIsSentAtMostOnce(Rig rig) throws Exception {
    rig.open(b -> b.route("/pay", r -> r.atMostOnce()));
    var onDefaults = new HttpComponentsClientHttpRequestFactory();
    RestClient client =
        LayoverInterceptor.install(rig.layover(), RestClient.builder().requestFactory(onDefaults));
    try {
      rig.api().answer(request -> Api.json(503, "{}").setHeader("Retry-After", "1"));
      assertThatThrownBy(() -> post(client, rig, "/pay")).hasMessageStartingWith("503");
      rig.api().answer(request -> dropped());
      assertThatThrownBy(
              () -> client.delete().uri(rig.api().url("/pay")).retrieve().toBodilessEntity())
          .isInstanceOf(ResourceAccessException.class);
      assertThat(rig.api().received())
          .extracting(Request::method)
          .containsExactly("POST", "DELETE");
    } finally {
      onDefaults.destroy();
    }
  }

  @OnWires(Wire.SPRING_JDK)
  void anInterceptorThatRetriesDoesNotRepeatAWriteThatIsSentAtMostOnce(Rig rig) throws Exception {
    rig.open(b -> b.route("/pay", r -> r.atMostOnce()));
    RestClient client =
        LayoverInterceptor.install(
            rig.layover(),
            rig.spring()
                .requestInterceptor(
                    (request, body, next) -> {
                      try {
                        return next.execute(request, body);
                      } catch (IOException e) {
                        return next.execute(request, body);
                      }
                    }));
    rig.api().answer(request -> dropped());
    assertThatThrownBy(() -> post(client, rig, "/pay")).isInstanceOf(ResourceAccessException.class);
    assertThat(rig.api().received()).hasSize(1);
  }

  @OnWires(Wire.SPRING_JDK)
  void aReplayIsPutBackIfTheUserChangesBeforeAnInterceptorReadsItsToken(Rig rig) throws Exception {
    var user = new AtomicReference<>("ann");
    var tries = new AtomicInteger();
    Layover layover = rig.open(b -> b.currentUser(user::get).probeInterval(Duration.ofMillis(20)));
    RestClient client =
        LayoverInterceptor.install(
            layover,
            rig.spring()
                .requestInterceptor(
                    (request, body, next) -> {
                      boolean first = tries.getAndIncrement() == 0;
                      user.set(first ? "bob" : "ann");
                      request.getHeaders().setBearerAuth(user.get());
                      try {
                        return next.execute(request, body);
                      } finally {
                        user.set("ann");
                      }
                    }));
    assertDelivered(layover, queue(layover, () -> stored(rig, post(client, rig, "/a")).id()));
    assertThat(rig.api().received())
        .extracting(seen -> seen.headers().first("Authorization").orElseThrow())
        .containsExactly("Bearer ann");
  }
}
