package dev.layover.adapter;

import static dev.layover.adapter.Fixtures.assertDelivered;
import static dev.layover.adapter.Fixtures.last;
import static dev.layover.adapter.Fixtures.outcome;
import static dev.layover.adapter.Fixtures.queue;
import static dev.layover.adapter.Fixtures.queueAndDeliver;
import static dev.layover.adapter.Fixtures.redirect;
import static dev.layover.adapter.Fixtures.unanswered;
import static dev.layover.adapter.Fixtures.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.Outcome;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Client;
import dev.layover.support.EveryWire;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;

/** Replays and probes: which client sends them, as whom, and for how long. */
@Tag("okhttp5")
class OwnRequestsTest {
  @EveryWire
  void aWriteStoredByOneAdapterIsReplayedByTheOther(Rig rig) throws Exception {
    rig.start().connectivity().forceOffline(true);
    Request write = rig.request("PATCH", "/a%2Fb?q=%20", "{\"é\":1}", "X-A", "1", "X-A", "2");
    if (rig.wire().isOkHttp()) {
      // The JDK's client refuses these headers, and its URI these characters.
      write =
          write
              .withUrl(write.url() + "&f={a|b}[0]%")
              .withHeader("Connection", "keep-alive")
              .withHeader("Content-Length", "8");
    }
    String id = Rig.id(rig.client().send(write));

    rig.open(builder -> builder);
    rig.newClient("", rig.wire().otherClient());

    assertDelivered(rig.layover(), id);
    Request seen = last(rig.api());
    assertThat(seen.method() + " " + seen.path()).isEqualTo("PATCH /a%2Fb");
    assertThat(seen.query())
        .isEqualTo(rig.wire().isOkHttp() ? "q=%20&f=%7Ba%7Cb%7D[0]%25" : "q=%20");
    assertThat(seen.headers().all("X-A")).containsExactly("1", "2");
    assertThat(seen.headers().all("Content-Type")).containsExactly("application/json");
    assertThat(seen.body().text()).isEqualTo("{\"é\":1}");
  }

  @BothClients
  void aNamedClientsWriteWaitsForThatClient(Rig rig) throws Exception {
    rig.open(builder -> builder).connectivity().forceOffline(true);
    Client billing = Clients.withSession(rig, "billing", "b");
    String id = Rig.id(billing.send(rig.request("POST", "/invoices", "{}")));

    rig.restart();
    assertThat(rig.layover().outbox().flush().get().waiting()).isEqualTo(1);
    assertThat(rig.api().received()).isEmpty();
    Clients.withSession(rig, "billing", "b");

    assertDelivered(rig.layover(), id);
    assertThat(last(rig.api()).headers().all("Cookie")).containsExactly("session=b");
  }

  @EveryWire
  void aProvidersCredentialsGoOutWithoutTheCurrentUsersCookies(Rig rig) throws Exception {
    AtomicReference<String> user = new AtomicReference<>("ann");
    Layover layover =
        rig.open(
            builder ->
                builder
                    .currentUser(user::get)
                    .credentials(
                        rig.api().origin(), of -> Headers.of("Authorization", "for " + of)));
    Client client = Clients.withSession(rig, "", "bob");

    queueAndDeliver(
        layover,
        () -> {
          String id = Rig.id(client.send(rig.request("POST", "/notes", "{}")));
          user.set("bob");
          return id;
        });

    assertThat(last(rig.api()).headers().all("Authorization")).containsExactly("for ann");
    assertThat(last(rig.api()).headers().all("Cookie")).isEmpty();
  }

  @BothClients
  void aProvidersCredentialsDoNotFollowARedirectToAnotherOrigin(Rig rig) throws Exception {
    Api elsewhere = rig.newApi();
    Layover layover =
        rig.open(
            builder ->
                builder
                    .route(
                        "GET /**",
                        route -> route.ttl(Duration.ZERO).staleWhileRevalidate(Duration.ofHours(1)))
                    .credentials(rig.api().origin(), user -> Headers.of("X-Token", "secret")));
    Client client = Clients.redirecting(rig);
    client.send(rig.request("GET", "/feed", null));
    rig.api().answer(seen -> redirect(307, elsewhere.url("/")));

    // Served stale, and refreshed in the background with the provider's credentials.
    client.send(rig.request("GET", "/feed", null));
    until(
        () ->
            rig.api().received().size() == 2
                && (!rig.wire().isOkHttp() || elsewhere.received().size() == 1));
    outcome(layover, queue(layover, () -> Rig.id(client.send(rig.request("PUT", "/a", "{}")))));

    assertThat(rig.api().received().subList(1, 3))
        .allMatch(seen -> seen.headers().all("X-Token").equals(List.of("secret")));
    assertThat(elsewhere.received()).noneMatch(seen -> seen.headers().has("X-Token"));
  }

  @BothClients
  void aHealthUrlElsewhereNeverGetsTheClientsCookies(Rig rig) throws Exception {
    Api health = rig.newApi();
    Layover layover = rig.open(builder -> builder.healthUrl(URI.create(health.url("/health"))));
    Clients.withSession(rig, "signed-in", "secret").send(rig.request("GET", "/me", null));
    assertThat(last(rig.api()).headers().all("Cookie")).containsExactly("session=secret");
    layover.connectivity().checkNow().get();

    // The JDK's cookies cannot be taken off, so there the probe needs a client without any.
    if (rig.wire() == Wire.JDK) {
      assertThat(health.received()).isEmpty();
      rig.newClient("");
      layover.connectivity().checkNow().get();
    }

    until(() -> !health.received().isEmpty());
    assertThat(health.received()).noneMatch(probe -> probe.headers().has("Cookie"));
  }

  @OnWires({Wire.OKHTTP_H2, Wire.JDK_H2})
  void theProbeTrustsWhatTheClientTrusts(Rig rig) throws Exception {
    Layover layover = rig.start(builder -> builder.healthUrl(URI.create(rig.api().url("/up"))));

    until(
        () ->
            layover.connectivity().checkNow().get().reason()
                == ConnectivityStatus.Reason.REACHABLE);
    assertThat(rig.api().received()).extracting(Request::path).containsOnly("/up");
  }

  @BothClients
  void aLoginPageBehindARedirectIsNotDelivery(Rig rig) throws Exception {
    Layover layover = rig.open(builder -> builder);
    Client client = Clients.redirecting(rig);
    rig.api()
        .answer(seen -> seen.path().equals("/in") ? Api.json(200, "{}") : redirect(302, "/in"));

    String id = queue(layover, () -> Rig.id(client.send(rig.request("POST", "/orders", "{}"))));

    assertThat(outcome(layover, id).kind()).isEqualTo(Outcome.Kind.DEAD);
    assertThat(layover.deadLetters().list(1).get(0).reason())
        .isEqualTo(DeadLetter.Reason.REDIRECTED);
    assertThat(rig.api().received()).hasSize(1);
  }

  @BothClients
  void a307WithinTheOriginIsDelivery(Rig rig) throws Exception {
    Layover layover = rig.open(builder -> builder);
    Client client = Clients.redirecting(rig);
    rig.api()
        .answer(seen -> seen.path().equals("/v2") ? Api.json(200, "{}") : redirect(307, "/v2"));

    queueAndDeliver(layover, () -> Rig.id(client.send(rig.request("POST", "/v1", "{\"a\":1}"))));

    assertThat(last(rig.api()).body().text()).isEqualTo("{\"a\":1}");
  }

  @BothClients
  void aReplayThatGetsNoAnswerIsGivenUpAtItsDeadlineAndTriedAgain(Rig rig) throws Exception {
    rig.timeout(Duration.ofMinutes(10));
    Layover layover = rig.start(builder -> builder.sendTimeout(Duration.ofMillis(300)));
    AtomicInteger tries = new AtomicInteger();
    rig.api().answer(seen -> tries.incrementAndGet() == 1 ? unanswered() : Api.json(200, "{}"));

    queueAndDeliver(layover, () -> Rig.id(rig.send("PUT", "/a", "{}")));

    assertThat(tries).hasValueGreaterThan(1);
  }

  @BothClients
  void theDeadlineCoversTheAnswersBody(Rig rig) throws Exception {
    rig.timeout(Duration.ofMinutes(10));
    Layover layover = rig.start(builder -> builder.sendTimeout(Duration.ofMillis(300)));
    try (RawServer stalling =
        new RawServer(
            peer -> {
              peer.readHead();
              peer.write("HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\n{");
            })) {
      Request write = Request.of("DELETE", stalling.url("/a"));

      String id = queue(layover, () -> Rig.id(rig.client().send(write)));

      Response answer = outcome(layover, id).response().orElseThrow();
      assertThat(answer.headers().first("Layover-Truncated")).contains("true");
    }
  }

  @EveryWire
  void closingCancelsAReplayAndLeavesNoThread(Rig rig) throws Exception {
    Set<Thread> before = layoverThreads();
    rig.timeout(Duration.ofMinutes(10));
    Layover layover = rig.start(builder -> builder.sendTimeout(Duration.ofMinutes(10)));
    rig.api().answer(seen -> unanswered());
    queue(layover, () -> Rig.id(rig.client().sendAsync(rig.request("PUT", "/a", "{}")).get()));
    until(() -> rig.api().received().size() == 1);
    assertThat(layoverThreads()).isNotEqualTo(before);

    layover.close(Duration.ofMillis(20));

    assertThat(before).containsAll(layoverThreads());
    assertThat(rig.open(builder -> builder).outbox().size()).isEqualTo(1);
  }

  private static Set<Thread> layoverThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().startsWith("layover"))
        .collect(Collectors.toSet());
  }
}
