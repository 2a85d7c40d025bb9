package dev.layover.adapter;

import static dev.layover.adapter.Fixtures.assertDelivered;
import static dev.layover.adapter.Fixtures.last;
import static dev.layover.adapter.Fixtures.outcome;
import static dev.layover.adapter.Fixtures.queue;
import static dev.layover.adapter.Fixtures.queueAndDeliver;
import static dev.layover.adapter.Fixtures.until;
import static dev.layover.adapter.OkHttpCallsTest.post;
import static dev.layover.adapter.OkHttpCallsTest.queuedId;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.outbox.Outcome;
import dev.layover.support.Api;
import dev.layover.support.Client;
import dev.layover.support.OkHttpCaller;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.net.InetAddress;
import java.net.URI;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import org.junit.jupiter.api.Tag;

/** How replays and probes meet an OkHttp client's interceptors. */
@Tag("okhttp5")
class OkHttpReplayTest {
  private final AtomicReference<String> token = new AtomicReference<>("old");
  private final Interceptor auth =
      chain ->
          chain.proceed(
              chain.request().newBuilder().addHeader("Authorization", token.get()).build());

  private String queueThenRenew(Rig rig, OkHttpClient client) throws IOException {
    String id = queuedId(client, post(rig.api().url("/todos")));
    token.set("new");
    return id;
  }

  @OnWires(Wire.OKHTTP)
  void aReplayGetsTheTokenOfItsOwnTime(Rig rig) throws Exception {
    Layover layover = rig.open(options -> options);
    OkHttpClient client = LayoverInterceptor.install(layover, rig.okHttp().addInterceptor(auth));

    queueAndDeliver(layover, () -> queueThenRenew(rig, client));

    assertThat(last(rig.api()).headers().all("Authorization")).containsExactly("new");
  }

  @OnWires(Wire.OKHTTP)
  void aStoredCredentialIsNotJoinedByAnInterceptors(Rig rig) throws Exception {
    Layover layover = rig.open(options -> options);
    OkHttpClient client = LayoverInterceptor.install(layover, rig.okHttp().addInterceptor(auth));
    okhttp3.Request request =
        post(rig.api().url("/")).newBuilder().header("Authorization", "mine").build();

    queueAndDeliver(layover, () -> queuedId(client, request));

    assertThat(last(rig.api()).headers().all("Authorization")).containsExactly("mine");
  }

  @OnWires(Wire.OKHTTP)
  void interceptorsAheadOfABoundDropInRenewTheTokenButRewriteNothingTwice(Rig rig)
      throws Exception {
    Layover layover = rig.open(options -> options);
    AtomicInteger keys = new AtomicInteger();
    Interceptor rewriting =
        chain ->
            chain.proceed(
                chain
                    .request()
                    .newBuilder()
                    .url(chain.request().url().newBuilder().addQueryParameter("v", "2").build())
                    .header("Idempotency-Key", "key-" + keys.incrementAndGet())
                    .build());
    LayoverInterceptor dropIn = new LayoverInterceptor(layover);
    OkHttpClient client =
        rig.okHttp().addInterceptor(auth).addInterceptor(rewriting).addInterceptor(dropIn).build();
    dropIn.bind(client);

    queueAndDeliver(layover, () -> queueThenRenew(rig, client));

    Request seen = last(rig.api());
    assertThat(seen.query()).isEqualTo("v=2");
    assertThat(seen.headers().all("Authorization")).containsExactly("new");
    assertThat(seen.headers().all("Idempotency-Key")).containsExactly("key-1");
  }

  @OnWires({Wire.OKHTTP, Wire.OKHTTP_H2})
  void anUnboundDropInWaitsForACallToTheOriginAndReplaysThroughItsClone(Rig rig) throws Exception {
    rig.start().connectivity().forceOffline(true);
    String id = Rig.id(rig.send("POST", "/todos", "{\"a\":1}"));
    Layover layover = rig.open(options -> options);
    Client client =
        new OkHttpCaller(
            rig.okHttp()
                .addInterceptor(new LayoverInterceptor(layover))
                .addInterceptor(auth)
                .build());

    client.send(Request.of("GET", rig.newApi().url("/elsewhere")));
    assertThat(layover.outbox().flush().get().waiting()).isEqualTo(1);
    client.send(rig.request("GET", "/other", null, "X-Of-The-Get", "1"));

    assertDelivered(layover, id);
    assertThat(rig.api().received())
        .extracting(Request::path)
        .containsExactlyInAnyOrder("/other", "/todos");
    Request replay =
        rig.api().received().stream()
            .filter(r -> r.method().equals("POST"))
            .findAny()
            .orElseThrow();
    assertThat(replay.body().text()).isEqualTo("{\"a\":1}");
    assertThat(replay.headers().all("Authorization")).containsExactly("old");
    assertThat(replay.headers().has("X-Of-The-Get")).isFalse();
  }

  @OnWires(Wire.OKHTTP)
  void anEarlierInterceptorsAnswerToAClonedCallIsNotDelivery(Rig rig) throws Exception {
    Layover layover = rig.open(options -> options.maxAttempts(1));
    AtomicReference<okhttp3.Response> memo = new AtomicReference<>();
    Interceptor remembering =
        chain -> {
          if (memo.get() == null) {
            memo.set(chain.proceed(chain.request()));
          }
          return memo.get();
        };
    OkHttpClient client =
        rig.okHttp()
            .addInterceptor(remembering)
            .addInterceptor(new LayoverInterceptor(layover))
            .build();

    String id = queue(layover, () -> queuedId(client, post(rig.api().url("/"))));

    assertThat(outcome(layover, id).kind()).isEqualTo(Outcome.Kind.DEAD);
    assertThat(rig.api().received()).isEmpty();
  }

  private Layover openWithProvider(Rig rig) throws IOException {
    return rig.open(
        options ->
            options
                .route("/pay", route -> route.atMostOnce())
                .credentials(rig.api().origin(), user -> Headers.of("X-Token", "ann")));
  }

  @OnWires(Wire.OKHTTP)
  void aProvidersCredentialsWinOverInterceptorsAndTheAuthenticator(Rig rig) throws Exception {
    Layover layover = openWithProvider(rig);
    AtomicInteger challenges = new AtomicInteger();
    OkHttpClient.Builder builder =
        rig.okHttp()
            .addInterceptor(auth)
            .addNetworkInterceptor(
                c -> c.proceed(c.request().newBuilder().header("X-Token", "bob").build()))
            .authenticator(
                (route, response) -> {
                  challenges.incrementAndGet();
                  return response.request();
                });
    OkHttpClient client = LayoverInterceptor.install(layover, builder);
    rig.api().answer(seen -> Api.json(rig.api().received().size() == 1 ? 401 : 200, "{}"));

    queueAndDeliver(layover, () -> queuedId(client, post(rig.api().url("/"))));

    assertThat(challenges).hasValue(0);
    assertThat(rig.api().received()).hasSize(2);
    for (Request seen : rig.api().received()) {
      assertThat(seen.headers().all("X-Token")).containsExactly("ann");
      assertThat(seen.headers().all("Authorization")).isEmpty();
    }
  }

  @OnWires(Wire.OKHTTP)
  void aProvidersWriteWaitsAtNoCostUntilTheDropInIsBound(Rig rig) throws Exception {
    Layover layover = openWithProvider(rig);
    LayoverInterceptor dropIn = new LayoverInterceptor(layover);
    OkHttpClient client = rig.okHttp().addInterceptor(dropIn).addInterceptor(auth).build();

    String id = queue(layover, () -> queuedId(client, post(rig.api().url("/pay"))));
    assertThat(layover.outbox().flush().get().waiting()).isEqualTo(1);

    assertThat(layover.outbox().get(id).orElseThrow().attempts()).isZero();
    assertThat(rig.api().received()).isEmpty();
    dropIn.bind(client);

    assertDelivered(layover, id);
    assertThat(last(rig.api()).headers().all("X-Token")).containsExactly("ann");
  }

  @OnWires(Wire.OKHTTP)
  void theProbeUsesTheClientsDnsButNoneOfItsInterceptors(Rig rig) throws Exception {
    URI health = URI.create(rig.api().url("/up").replace("127.0.0.1", "health.invalid"));
    Layover layover = rig.open(options -> options.healthUrl(health));
    LayoverInterceptor.install(
        layover,
        rig.okHttp()
            .dns(host -> List.of(InetAddress.getLoopbackAddress()))
            .addInterceptor(auth)
            .addNetworkInterceptor(auth));

    layover.connectivity().checkNow().get();

    until(() -> !rig.api().received().isEmpty());
    assertThat(rig.api().received()).noneMatch(probe -> probe.headers().has("Authorization"));
  }
}
