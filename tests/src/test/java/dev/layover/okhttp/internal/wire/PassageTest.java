package dev.layover.okhttp.internal.wire;

import static dev.layover.adapter.Fixtures.dropped;
import static dev.layover.adapter.Fixtures.redirect;
import static dev.layover.adapter.Fixtures.unanswered;
import static dev.layover.adapter.Fixtures.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.adapter.RawServer;
import dev.layover.okhttp.internal.wire.Passage.Repeats;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure.Kind;
import dev.layover.support.Api;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.security.KeyStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;
import okhttp3.Call;
import okhttp3.Connection;
import okhttp3.ConnectionSpec;
import okhttp3.EventListener;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;
import okio.Buffer;
import okio.BufferedSink;
import okio.GzipSink;
import okio.Okio;
import org.junit.jupiter.api.Tag;

/** What the OkHttp adapter can tell of a request on its way, and how it ends one. */
@Tag("okhttp5")
class PassageTest {
  private static final Interceptor GZIP =
      chain -> {
        Request request = chain.request();
        if (request.body() == null) {
          return chain.proceed(request);
        }
        Buffer zipped = new Buffer();
        try (BufferedSink sink = Okio.buffer(new GzipSink(zipped))) {
          request.body().writeTo(sink);
        }
        RequestBody body = RequestBody.create(zipped.readByteString(), null);
        return chain.proceed(request.newBuilder().method(request.method(), body).build());
      };

  private final WireTap tap = new WireTap();

  private static Request get(String url) {
    return new Request.Builder().url(url).build();
  }

  private static Request post(String url) {
    return new Request.Builder().url(url).post(RequestBody.create(new byte[2], null)).build();
  }

  private static OkHttpClient.Builder patient(Rig rig) {
    return rig.okHttp()
        .connectTimeout(Duration.ZERO)
        .readTimeout(Duration.ZERO)
        .writeTimeout(Duration.ZERO);
  }

  private Watched start(OkHttpClient.Builder client, Request request) {
    return Watched.start(tap, client, request, Repeats.ANYONE);
  }

  private void warm(Rig rig) throws Exception {
    assertThat(start(rig.okHttp(), get(rig.api().url("/warm"))).status()).isEqualTo(200);
  }

  private static void answer(Rig rig, String path, MockResponse response) {
    rig.api().answer(seen -> seen.path().equals(path) ? response : Api.json(200, "{}"));
  }

  private static long count(Rig rig, String path) {
    return rig.api().received().stream().filter(seen -> seen.path().equals(path)).count();
  }

  @OnWires({Wire.OKHTTP, Wire.OKHTTP_H2})
  void anAbortEndsTheWaitForAnAnswerAndNothingIsResent(Rig rig) throws Exception {
    answer(rig, "/a", unanswered());
    warm(rig);
    Watched write = start(patient(rig), post(rig.api().url("/a")));
    until(() -> count(rig, "/a") == 1);

    assertThat(write.abort()).isEqualTo(Kind.UNANSWERED);
    assertThat(count(rig, "/a")).isEqualTo(1);
    assertThat(write.passage().wasResent()).isFalse();
  }

  @OnWires(Wire.OKHTTP_H2)
  void anAbortLeavesTheAnswersThatCallersAreReading(Rig rig) throws Exception {
    rig.api()
        .answer(
            seen -> seen.path().equals("/a") ? unanswered() : Api.json(200, "x".repeat(20 << 20)));
    Watched download = start(patient(rig), get(rig.api().url("/big")));
    try (Response streaming = download.response()) {
      Watched write = start(patient(rig), post(rig.api().url("/a")));
      until(() -> write.passage().progress() > 0);

      write.abort();
      download.passage().abort();

      assertThat(streaming.body().source().request(20 << 20)).isTrue();
    }
  }

  @OnWires({Wire.OKHTTP, Wire.OKHTTP_H2})
  void anAbortEndsTheReadingOfADivertedBody(Rig rig) throws Exception {
    answer(rig, "/a", Api.json(200, "{}").setBodyDelay(1, TimeUnit.MINUTES));
    Watched read = start(patient(rig), get(rig.api().url("/a")));
    try (InputStream body = read.passage().bodyOf(read.response())) {
      read.passage().abort();

      assertThatThrownBy(body::readAllBytes).isInstanceOf(IOException.class);
    }
  }

  @OnWires(Wire.OKHTTP)
  void anAbortEndsAnUploadThatNobodyReads(Rig rig) throws Exception {
    CountDownLatch begun = new CountDownLatch(1);
    try (RawServer deaf =
        new RawServer(
            peer -> {
              peer.readHead();
              begun.countDown();
            })) {
      RequestBody large = RequestBody.create(new byte[32 << 20], null);
      Watched write = start(patient(rig), get(deaf.url("/")).newBuilder().post(large).build());
      begun.await();

      assertThat(write.abort()).isEqualTo(Kind.UNANSWERED);
    }
  }

  @OnWires(Wire.OKHTTP)
  void anAbortEndsAHandshakeAtEachOfTheHostsAddresses(Rig rig) throws Exception {
    CountDownLatch hello = new CountDownLatch(1);
    try (RawServer mute =
        new RawServer(
            peer -> {
              peer.socket().getInputStream().read();
              hello.countDown();
            })) {
      InetAddress here = InetAddress.getLoopbackAddress();
      String url = mute.url("/").replace("http://127.0.0.1", "https://api.invalid");
      Watched write = start(patient(rig).dns(host -> List.of(here, here, here)), post(url));
      hello.await();

      assertThat(write.abort()).isEqualTo(Kind.NOT_SENT);
    }
  }

  @OnWires(Wire.OKHTTP)
  void anAbortEndsAConnectThatIsNeverAccepted(Rig rig) throws Exception {
    List<Socket> backlog = new ArrayList<>();
    try (ServerSocket full = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThatThrownBy(
              () -> {
                while (backlog.size() < 200) {
                  backlog.add(new Socket());
                  backlog.get(backlog.size() - 1).connect(full.getLocalSocketAddress(), 100);
                }
              })
          .isInstanceOf(IOException.class);
      CountDownLatch connecting = new CountDownLatch(1);
      EventListener listener =
          new EventListener() {
            @Override
            public void connectStart(Call call, InetSocketAddress address, Proxy proxy) {
              connecting.countDown();
            }
          };
      Watched write =
          start(
              patient(rig).eventListener(listener),
              post("http://127.0.0.1:" + full.getLocalPort()));
      connecting.await();

      assertThat(write.abort()).isEqualTo(Kind.NOT_SENT);
    } finally {
      for (Socket socket : backlog) {
        socket.close();
      }
    }
  }

  @OnWires(Wire.OKHTTP)
  void okHttpsOwnResendIsCounted(Rig rig) throws Exception {
    warm(rig);
    rig.api().answer(seen -> count(rig, "/a") == 1 ? dropped() : Api.json(409, "{}"));

    Watched write = start(rig.okHttp(), post(rig.api().url("/a")));

    assertThat(write.status()).isEqualTo(409);
    assertThat(write.passage().wasResent()).isTrue();
  }

  @OnWires(Wire.OKHTTP)
  void aChallengeOrA307IsNoResendEvenOfAWriteThatGoesOnce(Rig rig) throws Exception {
    rig.api()
        .answer(
            seen ->
                seen.path().equals("/a")
                    ? redirect(307, "/b")
                    : Api.json(seen.headers().has("Authorization") ? 201 : 401, "{}"));
    OkHttpClient.Builder client =
        rig.okHttp()
            .authenticator(
                (route, r) -> r.request().newBuilder().header("Authorization", "x").build());

    Watched write = Watched.start(tap, client, post(rig.api().url("/a")), Repeats.NOBODY);

    assertThat(write.status()).isEqualTo(201);
    assertThat(write.passage().wasResent()).isFalse();
    assertThat(write.passage().answer().map(ResponseHead::status)).contains(201);
  }

  @OnWires(Wire.OKHTTP)
  void okHttpRepeatsNoReplayAndNoWriteThatGoesOnce(Rig rig) throws Exception {
    Request post = post(rig.api().url("/a"));
    int expected = 0;
    for (Repeats repeats : List.of(Repeats.INTERCEPTORS, Repeats.NOBODY)) {
      for (Request request : List.of(post, post.newBuilder().delete(null).build())) {
        OkHttpClient.Builder client = rig.okHttp().addInterceptor(GZIP);
        answer(rig, "/a", Api.json(408, "late"));
        try (Response late = Watched.start(tap, client, request, repeats).response()) {
          assertThat(late.header("Retry-After")).isNull();
          assertThat(late.body().string()).isEqualTo("late");
        }
        answer(rig, "/a", Api.json(503, "{}").setHeader("Retry-After", "0"));
        try (Response busy = Watched.start(tap, client, request, repeats).response()) {
          assertThat(busy.headers("Retry-After")).containsExactly("0");
        }
        answer(rig, "/a", dropped());
        Watched lost = Watched.start(tap, client, request, repeats);

        assertThat(lost.failure()).hasMessageStartingWith("unexpected end of stream");
        assertThat(lost.failure().getClass()).isEqualTo(IOException.class);
        assertThat(lost.kind()).isEqualTo(Kind.UNANSWERED);
        expected += 3;
        assertThat(count(rig, "/a")).isEqualTo(expected);
      }
    }
  }

  @OnWires(Wire.OKHTTP)
  void anInterceptorMayFetchATokenButNotRepeatAWriteThatGoesOnce(Rig rig) throws Exception {
    answer(rig, "/a", dropped());
    Interceptor retrying =
        chain -> {
          chain.proceed(post(rig.api().url("/token"))).close();
          try {
            return chain.proceed(chain.request());
          } catch (IOException e) {
            return chain.proceed(chain.request());
          }
        };

    Watched write =
        Watched.start(
            tap, rig.okHttp().addInterceptor(retrying), post(rig.api().url("/a")), Repeats.NOBODY);

    assertThat(write.kind()).isEqualTo(Kind.UNANSWERED);
    assertThat(write.passage().answer()).isEmpty();
    assertThat(count(rig, "/a")).isEqualTo(1);
  }

  @OnWires(Wire.OKHTTP)
  void aWriteThatGoesOnceAvoidsAConnectionThatTheServerHasClosed(Rig rig) throws Exception {
    List<Socket> served = new CopyOnWriteArrayList<>();
    try (RawServer server =
        new RawServer(
            peer -> {
              peer.readHead();
              served.add(peer.socket());
              peer.write("HTTP/1.1 204 No Content\r\n\r\n");
            })) {
      start(rig.okHttp(), get(server.url("/"))).status();
      served.get(0).close();
      Request delete = get(server.url("/")).newBuilder().delete(null).build();

      Watched write =
          Watched.start(tap, rig.okHttp().retryOnConnectionFailure(false), delete, Repeats.NOBODY);

      assertThat(write.status()).isEqualTo(204);
      assertThat(write.passage().wasResent()).isFalse();
    }
  }

  @OnWires({Wire.OKHTTP, Wire.OKHTTP_H2})
  void connectionsFromBeforeAnOutageAreNotUsedAgain(Rig rig) throws Exception {
    List<Connection> used = new CopyOnWriteArrayList<>();
    OkHttpClient.Builder client =
        rig.okHttp()
            .addNetworkInterceptor(
                c -> {
                  used.add(c.connection());
                  return c.proceed(c.request());
                });
    Request read = get(rig.api().url("/"));
    start(client, read).status();
    tap.connections().distrust("https://elsewhere.invalid");
    start(client, read).status();

    tap.connections().distrust(rig.api().origin());
    start(client, read).status();
    start(client, read).status();

    assertThat(used).containsExactly(used.get(0), used.get(0), used.get(2), used.get(2));
    assertThat(used.get(2)).isNotSameAs(used.get(0));
  }

  @OnWires(Wire.OKHTTP)
  void theAnswerIsKnownThoughTheCallFailsAfterIt(Rig rig) throws Exception {
    Interceptor parsing =
        chain -> {
          chain.proceed(chain.request()).close();
          throw new EOFException();
        };
    rig.api()
        .answer(
            seen ->
                switch (seen.path()) {
                  case "/created" -> new MockResponse().setResponseCode(201);
                  case "/moved" -> redirect(303, "/receipt");
                  default -> dropped();
                });

    Watched parsed = start(rig.okHttp().addInterceptor(parsing), post(rig.api().url("/created")));
    assertThat(parsed.kind()).isEqualTo(Kind.LOCAL);
    assertThat(parsed.passage().answer().map(ResponseHead::status)).contains(201);

    Watched followed = start(rig.okHttp(), post(rig.api().url("/moved")));
    assertThat(followed.kind()).isEqualTo(Kind.UNANSWERED);
    assertThat(followed.passage().answer().map(ResponseHead::status)).contains(303);
    assertThat(followed.passage().wasResent()).isFalse();
  }

  @OnWires(Wire.OKHTTP_H2)
  void aResetStreamIsTheNetworksDoing(Rig rig) throws Exception {
    try (var server = new okhttp3.mockwebserver.MockWebServer()) {
      server.setProtocols(List.of(okhttp3.Protocol.H2_PRIOR_KNOWLEDGE));
      server.enqueue(
          new MockResponse()
              .setSocketPolicy(SocketPolicy.RESET_STREAM_AT_START)
              .setHttp2ErrorCode(2));
      server.start(InetAddress.getLoopbackAddress(), 0);
      OkHttpClient.Builder client = rig.okHttp().protocols(server.protocols());

      Watched write =
          Watched.start(tap, client, post("http://127.0.0.1:" + server.getPort()), Repeats.NOBODY);
      IOException reset = write.failure();
      reset.setStackTrace(new StackTraceElement[0]);

      assertThat(write.passage().kindOf(reset)).isEqualTo(Kind.UNANSWERED);
    }
  }

  @OnWires(Wire.OKHTTP)
  void aProxyThatRefusesIsNamedAndNothingWasSent(Rig rig) throws Exception {
    AtomicInteger status = new AtomicInteger();
    try (RawServer proxy =
        new RawServer(
            peer -> {
              peer.readHead();
              peer.write(
                  "HTTP/1.1 " + status + " No\r\nContent-Length: 0\r\nConnection: close\r\n\r\n");
            })) {
      int port = get(proxy.url("/")).url().port();
      var address = new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
      OkHttpClient.Builder client =
          rig.okHttp().proxy(null).proxySelector(java.net.ProxySelector.of(address));
      for (int refusal : new int[] {407, 403, 502}) {
        status.set(refusal);
        Watched tunnelled = start(client, post("https://api.invalid/"));
        assertThat(tunnelled.kind()).isEqualTo(Kind.PROXY);
        assertThat(tunnelled.passage().proxy()).contains(address.getHostString() + ":" + port);
      }
      status.set(407);
      Watched plain = start(client, post("http://api.invalid/"));
      assertThat(plain.status()).isEqualTo(407);
      assertThat(plain.passage().proxy()).contains(address.getHostString() + ":" + port);
      assertThat(start(rig.okHttp(), post(proxy.url("/"))).kind()).isEqualTo(Kind.PROXY);
    }
  }

  @OnWires(Wire.OKHTTP_H2)
  void whatNoNetworkCouldCureIsASetUpError(Rig rig) throws Exception {
    KeyStore empty = KeyStore.getInstance(KeyStore.getDefaultType());
    empty.load(null, null);
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(empty);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(null, trust.getTrustManagers(), null);
    OkHttpClient.Builder trustless =
        rig.okHttp()
            .sslSocketFactory(
                context.getSocketFactory(), (X509TrustManager) trust.getTrustManagers()[0]);
    OkHttpClient.Builder tlsOnly = rig.okHttp().connectionSpecs(List.of(ConnectionSpec.MODERN_TLS));

    assertThat(start(trustless, post(rig.api().url("/"))).kind()).isEqualTo(Kind.SETUP);
    assertThat(start(tlsOnly, post(rig.api().url("/").replace("https:", "http:"))).kind())
        .isEqualTo(Kind.SETUP);
  }

  @OnWires(Wire.OKHTTP)
  void anInterceptorThatSendsByItselfLeavesDoubt(Rig rig) {
    Interceptor otherStack =
        chain -> {
          throw new SocketTimeoutException();
        };

    assertThat(start(rig.okHttp().addInterceptor(otherStack), post(rig.api().url("/"))).kind())
        .isEqualTo(Kind.TIMED_OUT);
  }
}
