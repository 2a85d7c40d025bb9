package dev.layover.adapter;

import static dev.layover.adapter.Fixtures.assertDelivered;
import static dev.layover.adapter.Fixtures.dropped;
import static dev.layover.adapter.Fixtures.last;
import static dev.layover.adapter.Fixtures.redirect;
import static dev.layover.adapter.Fixtures.unanswered;
import static dev.layover.adapter.Fixtures.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.layover.connectivity.Probe;
import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Client;
import dev.layover.support.EveryWire;
import dev.layover.support.JdkCaller;
import dev.layover.support.OkHttpCaller;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.ConnectException;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLHandshakeException;
import okhttp3.tls.HandshakeCertificates;
import okhttp3.tls.HeldCertificate;
import org.junit.jupiter.api.Tag;

/** Which failures queue a write, and what is known of whether it arrived. */
@Tag("okhttp5")
class FailuresTest {
  private static boolean mayHaveArrived(Rig rig, Response queued) {
    return rig.layover().outbox().get(Rig.id(queued)).orElseThrow().mayHaveBeenApplied();
  }

  @EveryWire
  void aRefusedWriteWasNeverSent(Rig rig) throws Exception {
    rig.api().stop();
    for (String body : new String[] {"{}", null}) {
      rig.start(builder -> builder.startPaused());
      String lane = "lane-" + body;

      Response queued = rig.send(body == null ? "DELETE" : "POST", "/", body, "Layover-Lane", lane);

      assertThat(mayHaveArrived(rig, queued)).isFalse();
      assertThat(rig.layover().outbox().get(Rig.id(queued)).orElseThrow().lastError())
          .isEqualTo("No connection (ConnectException)");
    }
  }

  @EveryWire
  void aDroppedWriteMayHaveArrivedAndIsResentWithItsKey(Rig rig) throws Exception {
    rig.start(builder -> builder.startPaused());
    rig.api().answer(request -> dropped());

    Response queued = rig.send("POST", "/orders", "{}");

    assertThat(mayHaveArrived(rig, queued)).isTrue();
    rig.api().answer(request -> Api.json(201, "{}"));
    rig.layover().outbox().resume();
    assertDelivered(rig.layover(), Rig.id(queued));
    assertThat(rig.api().received()).hasSizeGreaterThan(1);
    assertThat(last(rig.api()).headers().all("Idempotency-Key"))
        .hasSize(1)
        .isEqualTo(rig.api().received().get(0).headers().all("Idempotency-Key"));
  }

  @BothClients
  void aRefusalAfterARedirectIsNoProofThatNothingArrived(Rig rig) throws Exception {
    rig.open(builder -> builder.startPaused());
    Api gone = rig.newApi();
    gone.stop();
    rig.api().answer(request -> redirect(303, gone.url("/receipt")));
    Client client = Clients.redirecting(rig);

    assertThatThrownBy(() -> client.send(rig.request("POST", "/orders", "{}")))
        .isInstanceOf(ConnectException.class);

    assertThat(rig.layover().outbox().size()).isZero();
  }

  @BothClients
  void aHandshakeThatStallsSentNothing(Rig rig) throws Exception {
    rig.timeout(Duration.ofMillis(200)).start(builder -> builder.startPaused());
    try (RawServer silent = new RawServer(peer -> {})) {
      Request write = Request.of("DELETE", silent.url("/").replace("http:", "https:"));

      assertThat(mayHaveArrived(rig, rig.client().send(write))).isFalse();
    }
  }

  @BothClients
  void aHandshakeThatBreaksSentNothing(Rig rig) throws Exception {
    rig.start(builder -> builder.startPaused());
    try (RawServer rude =
        new RawServer(
            peer -> {
              peer.socket().getInputStream().read(new byte[4096]);
              peer.socket().shutdownOutput();
            })) {
      Request write =
          Request.of("POST", rude.url("/").replace("http:", "https:")).withBody(Body.of("{}"));

      assertThat(mayHaveArrived(rig, rig.client().send(write))).isFalse();
    }
  }

  @EveryWire
  void aPostThatTimesOutWhileTheProbePassesThrows(Rig rig) throws Exception {
    rig.timeout(Duration.ofSeconds(1));
    rig.start(builder -> builder.probe(() -> Probe.Result.ONLINE));
    // Connect first, so that a slow handshake cannot use up the timeout.
    until(() -> catchThrowable(() -> rig.get("/warm")) == null);
    rig.api().answer(request -> unanswered());

    assertThatThrownBy(() -> rig.send("POST", "/slow", "{}"))
        .isInstanceOfAny(
            java.net.SocketTimeoutException.class, java.net.http.HttpTimeoutException.class);
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @OnWires({Wire.OKHTTP_H2, Wire.JDK_H2})
  void aRejectedCertificateIsNotAnOutage(Rig rig) throws Exception {
    rig.open(builder -> builder);
    HandshakeCertificates stranger =
        new HandshakeCertificates.Builder()
            .addTrustedCertificate(new HeldCertificate.Builder().build().certificate())
            .build();
    SSLContext context = stranger.sslContext();
    Client client =
        Clients.of(
            rig,
            "",
            ok -> ok.sslSocketFactory(context.getSocketFactory(), stranger.trustManager()),
            jdk -> jdk.sslContext(context));

    assertThatThrownBy(() -> client.send(rig.request("POST", "/orders", "{}")))
        .isInstanceOf(SSLHandshakeException.class);
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @EveryWire
  void anAtMostOnceWriteIsNeverRepeatedByTheClient(Rig rig) throws Exception {
    rig.start(builder -> builder.route("/pay", route -> route.atMostOnce()));

    for (String method : List.of("POST", "DELETE")) {
      Api api = rig.newApi();
      api.answer(seen -> seen.path().equals("/pay") ? dropped() : Api.json(200, "{}"));
      Request pay = Request.of(method, api.url("/pay"));
      // OkHttp repeats a request that fails on a connection it has used before.
      rig.client().send(Request.of("GET", api.url("/warm")));

      assertThatThrownBy(
              () -> rig.client().send(method.equals("POST") ? pay.withBody(Body.of("{}")) : pay))
          .isInstanceOf(IOException.class);

      assertThat(api.received()).extracting(Request::method).containsExactly("GET", method);
    }
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @EveryWire
  void aCancelledCallIsNotQueued(Rig rig) throws Exception {
    rig.start(builder -> builder.startPaused());
    rig.api().answer(request -> unanswered());
    CompletableFuture<Response> call = rig.client().sendAsync(rig.request("POST", "/a", "{}"));
    until(() -> rig.api().received().size() == 1);

    call.cancel(true);

    if (rig.client() instanceof OkHttpCaller caller) {
      until(() -> caller.client().dispatcher().runningCallsCount() == 0);
    } else {
      // Closing waits for the calls under way, so this also shows that the exchange was aborted.
      var wrapper = (dev.layover.jdk.LayoverHttpClient) ((JdkCaller) rig.client()).client();
      wrapper.shutdown();
      assertThat(wrapper.awaitTermination(Duration.ofSeconds(20))).isTrue();
    }
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @EveryWire
  void anInterruptedCallIsNotQueued(Rig rig) throws Exception {
    rig.start(builder -> builder.startPaused());
    Thread caller = Thread.currentThread();
    rig.api()
        .answer(
            request -> {
              caller.interrupt();
              return dropped();
            });

    assertThatThrownBy(() -> rig.send("POST", "/a", "{}")).isInstanceOf(IOException.class);
    assertThat(Thread.interrupted()).isTrue();

    rig.layover().connectivity().forceOffline(true);
    caller.interrupt();
    assertThatThrownBy(() -> rig.send("POST", "/b", "{}"))
        .isInstanceOf(InterruptedIOException.class);
    assertThat(Thread.interrupted()).isTrue();
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @BothClients
  void aCallMadeFromInsideAnotherIsNotQueued(Rig rig) throws Exception {
    rig.open(builder -> builder.startPaused());
    Api auth = rig.newApi();
    auth.stop();
    Client plain = rig.newClient("auth");
    List<Throwable> refreshes = new CopyOnWriteArrayList<>();
    Request refresh = Request.of("POST", auth.url("/renew")).withBody(Body.of("{}"));
    Runnable renew = () -> refreshes.add(catchThrowable(() -> plain.send(refresh)));
    Client outer =
        Clients.of(
            rig,
            "",
            ok ->
                ok.addInterceptor(
                    chain -> {
                      renew.run();
                      return chain.proceed(chain.request());
                    }),
            jdk -> jdk.proxy(new Selecting(renew)));

    assertThat(outer.send(rig.request("POST", "/todos", "{}")).status()).isEqualTo(200);

    assertThat(refreshes).singleElement().isInstanceOf(ConnectException.class);
    assertThat(rig.layover().outbox().size()).isZero();
  }

  /** The JDK's client consults its proxy selector on the caller's thread. */
  private static final class Selecting extends java.net.ProxySelector {
    private final Runnable action;

    Selecting(Runnable action) {
      this.action = action;
    }

    @Override
    public List<java.net.Proxy> select(URI uri) {
      action.run();
      return List.of(java.net.Proxy.NO_PROXY);
    }

    @Override
    public void connectFailed(URI uri, java.net.SocketAddress address, IOException e) {}
  }
}
