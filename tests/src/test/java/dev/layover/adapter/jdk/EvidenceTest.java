package dev.layover.adapter.jdk;

import static dev.layover.adapter.jdk.Requests.BLOCKING_AND_NOT;
import static dev.layover.adapter.jdk.Requests.broken;
import static dev.layover.adapter.jdk.Requests.get;
import static dev.layover.adapter.jdk.Requests.post;
import static dev.layover.adapter.jdk.Requests.redirect;
import static dev.layover.adapter.jdk.Requests.status;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.layover.http.Request;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.spi.SendFailure;
import dev.layover.spi.SendFailure.Kind;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import dev.layover.support.Api;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.io.InputStream;
import java.net.Authenticator;
import java.net.CookieManager;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.PasswordAuthentication;
import java.net.ProxySelector;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.security.KeyStore;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.TrustManagerFactory;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;

/** What the adapter tells of a request: what left, who answered, and whose fault a failure is. */
class EvidenceTest {
  private static HttpClient redirecting(Rig rig) {
    return rig.jdk().followRedirects(HttpClient.Redirect.NORMAL).build();
  }

  private static ProxySelector through(Api proxy) {
    return ProxySelector.of(
        InetSocketAddress.createUnresolved("127.0.0.1", URI.create(proxy.origin()).getPort()));
  }

  private static Authenticator password() {
    return new Authenticator() {
      @Override
      protected PasswordAuthentication getPasswordAuthentication() {
        return new PasswordAuthentication("ann", new char[] {'x'});
      }
    };
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void aWritesAnswerIsKnownThoughTheRedirectFails(Rig rig) throws Exception {
    rig.api()
        .answer(
            seen ->
                seen.method().equals("POST")
                    ? redirect(303, "/7")
                    : broken(SocketPolicy.DISCONNECT_AFTER_REQUEST));
    try (StandInCore core = new StandInCore(redirecting(rig))) {
      for (boolean blocking : BLOCKING_AND_NOT) {
        status(core.call(post(rig.api().url("/")), blocking));

        Transmission sending = core.nextSending();
        assertThat(core.nextFailure()).isEqualTo(Kind.UNANSWERED);
        assertThat(sending.answer().orElseThrow().status()).isEqualTo(303);
        assertThat(sending.answer().orElseThrow().headers().first("Location")).contains("/7");
        assertThat(sending.wasResent()).isFalse();
      }
    }
  }

  @OnWires(Wire.JDK)
  void soIsThatOfAWriteSentInTheBackground(Rig rig) throws Exception {
    rig.api()
        .answer(
            seen ->
                seen.method().equals("POST")
                    ? redirect(303, "/7")
                    : broken(SocketPolicy.DISCONNECT_AFTER_REQUEST));
    try (StandInCore core = new StandInCore(redirecting(rig))) {
      Transport.Sending sending = core.inBackground(rig.request("POST", "/", "{}"));
      assertThatThrownBy(sending::execute).isInstanceOf(SendFailure.class);
      assertThat(sending.transmission().answer().orElseThrow().status()).isEqualTo(303);

      rig.api()
          .answer(seen -> seen.method().equals("POST") ? redirect(303, "/7") : Api.json(200, "7"));
      try (Transport.Reply reply = core.inBackground(rig.request("POST", "/", "{}")).execute()) {
        assertThat(reply.head().redirectedTo()).isEqualTo(rig.api().url("/7"));
        assertThat(reply.body()).hasContent("7");
      }
    }
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void aReplayStaysUnsentIfTheUserChangesWhileItsCookiesAreRead(Rig rig) throws Exception {
    AtomicBoolean sameUser = new AtomicBoolean();
    CookieManager cookies =
        new CookieManager() {
          @Override
          public Map<String, List<String>> get(URI uri, Map<String, List<String>> headers) {
            sameUser.set(false);
            return Map.of("Cookie", List.of("session=next"));
          }
        };
    try (StandInCore core = new StandInCore(rig.jdk().cookieHandler(cookies).build())) {
      for (Request write :
          List.of(rig.request("POST", "/", "{}"), rig.request("DELETE", "/", null))) {
        sameUser.set(true);
        Transport.Sending replay = core.own(write, Transport.Purpose.REPLAY, "");
        replay.onlyIf(sameUser::get);

        assertThat(((SendFailure) catchThrowable(replay::execute)).kind()).isEqualTo(Kind.NOT_SENT);
      }
      core.own(rig.request("PUT", "/", "{}"), Transport.Purpose.REPLAY, "").execute().close();
      assertThat(rig.api().received()).extracting(Request::method).containsExactly("PUT");
    }
  }

  @OnWires(Wire.JDK)
  void onlyA307Or308SaysThatTheWriteWasNotApplied(Rig rig) throws Exception {
    Api gone = rig.newApi();
    gone.stop();
    var put =
        HttpRequest.newBuilder(URI.create(rig.api().url("/"))).PUT(BodyPublishers.ofString("1"));
    try (StandInCore core = new StandInCore(redirecting(rig))) {
      for (int status : new int[] {301, 302, 307, 308}) {
        rig.api().answer(seen -> redirect(status, gone.url("/")));

        status(core.call(put.build(), true));

        Transmission sending = core.nextSending();
        assertThat(core.nextFailure()).isEqualTo(status < 307 ? Kind.UNANSWERED : Kind.NOT_SENT);
        assertThat(sending.wasResent()).isEqualTo(status < 307);
        assertThat(sending.answer()).isEmpty();
      }
    }
  }

  @OnWires(Wire.JDK)
  void meetingAChallengeIsNoResend(Rig rig) throws Exception {
    rig.api()
        .answer(
            seen ->
                seen.headers().has("Authorization")
                    ? Api.json(201, "{}")
                    : Api.json(401, "").setHeader("WWW-Authenticate", "Basic realm=a"));
    try (StandInCore core = new StandInCore(rig.jdk().authenticator(password()).build())) {
      core.once = true;

      assertThat(status(core.call(post(rig.api().url("/")), true))).isEqualTo(201);

      assertThat(rig.api().received()).hasSize(2);
      assertThat(core.nextSending().wasResent()).isFalse();
    }
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void aRefusedTunnelSentNothingAndNamesTheProxy(Rig rig) throws Exception {
    try (Api proxy = new Api()) {
      String url = rig.api().url("/").replace("http:", "https:");
      for (HttpClient.Builder client :
          List.of(
              rig.jdk(),
              rig.jdk().followRedirects(HttpClient.Redirect.NORMAL).authenticator(password()))) {
        try (StandInCore core = new StandInCore(client.proxy(through(proxy)).build())) {
          for (MockResponse refusal :
              List.of(
                  Api.json(407, "").setHeader("Proxy-Authenticate", "Basic realm=a"),
                  Api.json(407, ""),
                  Api.json(503, ""))) {
            proxy.answer(seen -> refusal);
            for (boolean blocking : BLOCKING_AND_NOT) {
              for (HttpRequest request : List.of(post(url), get(url))) {
                assertThat(status(core.call(request, blocking))).isEqualTo(202);
                assertThat(core.nextFailure()).isEqualTo(Kind.PROXY);
                assertThat(core.nextSending().proxy())
                    .contains(proxy.origin().substring("http://".length()));
              }
            }
            Transport.Sending replay =
                core.own(Request.of("DELETE", url), Transport.Purpose.REPLAY, "");
            assertThat(((SendFailure) catchThrowable(replay::execute)).kind())
                .isEqualTo(Kind.PROXY);
          }
        }
      }
    }
  }

  @OnWires(Wire.JDK_H2)
  void aCallerWithNoOtherAnswerGetsTheProxys407AsWithoutLayover(Rig rig) throws Exception {
    try (Api proxy = new Api();
        StandInCore core = new StandInCore(rig.jdk().proxy(through(proxy)).build())) {
      proxy.answer(seen -> Api.json(407, ""));
      core.rethrows = true;
      for (boolean blocking : BLOCKING_AND_NOT) {
        assertThat(status(core.call(get(rig.api().url("/")), blocking))).isEqualTo(407);
      }
    }
  }

  @OnWires(Wire.JDK_H2)
  void aClientThatCannotShakeHandsWithAnyoneIsSetUpWrongly(Rig rig) throws Exception {
    KeyStore empty = KeyStore.getInstance(KeyStore.getDefaultType());
    empty.load(null, null);
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(empty);
    SSLContext trustsNobody = SSLContext.getInstance("TLS");
    trustsNobody.init(null, trust.getTrustManagers(), null);
    for (HttpClient.Builder client :
        List.of(
            rig.jdk().sslContext(trustsNobody),
            rig.jdk().sslContext(trustsNobody).version(HttpClient.Version.HTTP_1_1),
            rig.jdk().sslParameters(new SSLParameters(null, new String[] {"SSLv3"})),
            rig.jdk().sslParameters(new SSLParameters(new String[] {"TLS_MISSPELT"})))) {
      try (StandInCore core = new StandInCore(client.build())) {
        var call = core.call(post(rig.api().url("/")), true);

        assertThat(core.nextFailure()).isEqualTo(Kind.SETUP);
        assertThatThrownBy(call::get).isInstanceOf(ExecutionException.class);
      }
    }
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void anAnswerThatTheClientFindsMalformedIsNoOutage(Rig rig) throws Exception {
    rig.api()
        .answer(seen -> Api.json(201, "{}").addHeaderLenient("tunnel failed", "Tunnel failed"));
    try (StandInCore core = new StandInCore(rig.jdk().build())) {
      var call = core.call(post(rig.api().url("/")), true);

      assertThat(core.nextFailure()).isEqualTo(Kind.LOCAL);
      assertThatThrownBy(call::get).hasCauseInstanceOf(IOException.class);
    }
  }

  @OnWires(Wire.JDK)
  void anEarlyRefusalLeavesTheUploadUnread(Rig rig) throws Exception {
    assumeTrue(Runtime.version().feature() >= 25, "older clients may hang on an early answer");
    HttpClient client = LayoverHttpClient.wrap(rig.open(builder -> builder), rig.jdk().build());
    AtomicInteger opened = new AtomicInteger();
    var upload =
        BodyPublishers.ofInputStream(
            () -> {
              opened.incrementAndGet();
              return InputStream.nullInputStream();
            });
    try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      server.setSoTimeout(30_000);
      URI url = URI.create("http://127.0.0.1:" + server.getLocalPort());
      var call =
          client.sendAsync(
              HttpRequest.newBuilder(url).expectContinue(true).POST(upload).build(),
              BodyHandlers.ofString());
      try (Socket peer = server.accept()) {
        assertThat(peer.getInputStream().read()).isEqualTo('P');
        peer.getOutputStream()
            .write("HTTP/1.1 413 Too Large\r\nContent-Length: 0\r\n\r\n".getBytes(UTF_8));

        assertThat(status(call)).isEqualTo(413);
      }
    }
    assertThat(opened).hasValue(0);
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @OnWires(Wire.JDK)
  void aReplayOutlastsTheTimeoutThatWasStoredWithIt(Rig rig) throws Exception {
    rig.api().answer(seen -> Api.json(201, "{}").setHeadersDelay(100, TimeUnit.MILLISECONDS));
    try (StandInCore core = new StandInCore(rig.jdk().build());
        Transport.Reply reply =
            core.own(rig.request("POST", "/", "{}"), Transport.Purpose.REPLAY, "jdk PT0.001S")
                .execute()) {
      assertThat(reply.head().status()).isEqualTo(201);
    }
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void anAtMostOnceWriteIsDeliveredAfterTheServerClosedTheIdleConnection(Rig rig) throws Exception {
    rig.start(builder -> builder.route("/pay", route -> route.atMostOnce()));
    Request pay = rig.request("POST", "/pay", "{}");
    assertThat(rig.client().send(pay).status()).isEqualTo(200);

    rig.api().stop();
    rig.api().start();

    assertThat(rig.client().send(pay).status()).isEqualTo(200);
    assertThat(rig.api().received()).hasSize(2);
  }
}
