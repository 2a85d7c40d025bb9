package dev.layover.okhttp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import dev.layover.Layover;
import dev.layover.http.Headers;
import dev.layover.outbox.LaneStatus;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import okhttp3.CertificatePinner;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;
import okhttp3.tls.HandshakeCertificates;
import okhttp3.tls.HeldCertificate;

/** What {@link ModulePathTest} runs beside an OkHttp that does not name a call's client. */
final class DerivedClientsChild {
  private final List<String> seen = new CopyOnWriteArrayList<>();
  private final HandshakeCertificates tls;
  private final HttpsServer server;
  private final String origin;
  private final Path dir;

  private record Auth(Supplier<String> token) implements Interceptor {
    @Override
    public Response intercept(Chain chain) throws IOException {
      return chain.proceed(
          chain.request().newBuilder().header("Authorization", token.get()).build());
    }
  }

  private DerivedClientsChild(Path dir) throws IOException {
    this.dir = dir;
    HeldCertificate held =
        new HeldCertificate.Builder().addSubjectAlternativeName("127.0.0.1").build();
    tls =
        new HandshakeCertificates.Builder()
            .heldCertificate(held)
            .addTrustedCertificate(held.certificate())
            .build();
    server = HttpsServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.setHttpsConfigurator(new HttpsConfigurator(tls.sslContext()));
    server.createContext(
        "/",
        exchange -> {
          exchange.getRequestBody().readAllBytes();
          if (exchange.getRequestMethod().equals("POST")) {
            String token = exchange.getRequestHeaders().getFirst("Authorization");
            seen.add(exchange.getRequestURI().getPath() + " " + token);
          }
          exchange.sendResponseHeaders(204, -1);
          exchange.close();
        });
    server.start();
    origin = "https://127.0.0.1:" + server.getAddress().getPort();
  }

  public static void main(String[] args) throws Exception {
    DerivedClientsChild child = new DerivedClientsChild(Path.of(args[0]));
    try {
      child.eachWriteKeepsItsClientWithinARun();
      child.afterARestartOnlyRecognizedClientsReplay();
      child.anAddedInterceptorKeepsClientsApartToo();
      child.pinsHoldForAProvidersWrite();
      System.out.println(OkHttpClient.class.getModule().getName() + " kept its clients apart");
    } finally {
      child.server.stop(0);
    }
  }

  private void eachWriteKeepsItsClientWithinARun() throws Exception {
    try (Layover layover = layover("run").build()) {
      OkHttpClient base = LayoverInterceptor.install(layover, builder("base"));
      queue(layover, signedIn(base, "red"), "/red");
      queue(layover, signedIn(base, "blue"), "/blue");
      queue(layover, base.newBuilder().readTimeout(Duration.ofSeconds(7)).build(), "/patient");
      queue(layover, base, "/base");
      queue(layover, pinned(base), "/pinned");

      expect(layover, "/red red", "/blue blue", "/patient base", "/base base");
      expectPinsToRefuse(layover);
    }
  }

  private void afterARestartOnlyRecognizedClientsReplay() throws Exception {
    try (Layover layover = layover("restart").build()) {
      OkHttpClient base = LayoverInterceptor.install(layover, builder("base"));
      queue(layover, base, "/base");
      queue(layover, LayoverInterceptor.register(signedIn(base, "red")), "/registered");
      queue(layover, signedIn(base, "blue"), "/hidden");
      queue(layover, pinned(base), "/pinned");
    }
    try (Layover layover = layover("restart").build()) {
      OkHttpClient base = LayoverInterceptor.install(layover, builder("base"));
      LayoverInterceptor.register(signedIn(base, "red"));
      get(signedIn(base, "green"));
      expect(layover, "/base base", "/registered red");
      expectNoClient(layover);

      LayoverInterceptor.adoptWaitingWrites(signedIn(base, "blue"));
      expect(layover, "/hidden blue");
      expectNoClient(layover);
    }
  }

  private void anAddedInterceptorKeepsClientsApartToo() throws Exception {
    AtomicReference<String> token = new AtomicReference<>("old");
    try (Layover layover = layover("added").build()) {
      OkHttpClient base = added(layover, token);
      queue(layover, signedIn(base, "red"), "/red");
      queue(layover, base, "/renewed");
      token.set("new");
      expect(layover, "/red red", "/renewed new");
      queue(layover, base, "/base");
      queue(layover, pinned(base), "/pinned");
    }
    try (Layover layover = layover("added").build()) {
      get(added(layover, token));
      expect(layover, "/base new");
      expectNoClient(layover);
    }
  }

  private void pinsHoldForAProvidersWrite() throws Exception {
    try (Layover layover =
        layover("provider")
            .credentials(origin, user -> Headers.of("Authorization", "provided"))
            .build()) {
      OkHttpClient base = LayoverInterceptor.install(layover, builder("base"));
      queue(layover, signedIn(base, "red"), "/red");
      queue(layover, pinned(base), "/pinned");

      expect(layover, "/red provided");
      expectPinsToRefuse(layover);
    }
  }

  private Layover.Builder layover(String name) {
    return Layover.builder(dir.resolve(name));
  }

  private OkHttpClient.Builder builder(String token) {
    return builder(() -> token);
  }

  private OkHttpClient.Builder builder(Supplier<String> token) {
    return new OkHttpClient.Builder()
        .proxy(Proxy.NO_PROXY)
        .sslSocketFactory(tls.sslSocketFactory(), tls.trustManager())
        .addInterceptor(new Auth(token));
  }

  private OkHttpClient added(Layover layover, AtomicReference<String> token) {
    return builder(token::get).addInterceptor(new LayoverInterceptor(layover)).build();
  }

  private static OkHttpClient signedIn(OkHttpClient base, String token) {
    return base.newBuilder().addInterceptor(new Auth(() -> token)).build();
  }

  private static OkHttpClient pinned(OkHttpClient base) {
    String another = CertificatePinner.pin(new HeldCertificate.Builder().build().certificate());
    return base.newBuilder()
        .certificatePinner(new CertificatePinner.Builder().add("127.0.0.1", another).build())
        .build();
  }

  private void get(OkHttpClient client) throws IOException {
    client.newCall(new Request.Builder().url(origin).build()).execute().close();
  }

  private void queue(Layover layover, OkHttpClient client, String path) throws IOException {
    layover.connectivity().forceOffline(true);
    Request request =
        new Request.Builder().url(origin + path).post(RequestBody.create(new byte[1])).build();
    try (Response response = client.newCall(request).execute()) {
      assertThat(response.code()).isEqualTo(202);
    }
  }

  private void expect(Layover layover, String... writes) throws Exception {
    layover.connectivity().forceOffline(false);
    layover.outbox().flush().get();
    assertThat(seen).containsExactly(writes);
    seen.clear();
  }

  private static void expectPinsToRefuse(Layover layover) {
    assertThat(layover.outbox().list(2))
        .singleElement()
        .satisfies(write -> assertThat(write.lastError()).contains("SSLPeerUnverifiedException"));
  }

  private static void expectNoClient(Layover layover) {
    await()
        .untilAsserted(
            () ->
                assertThat(layover.status().outbox().lanes())
                    .extracting(LaneStatus::state)
                    .containsExactly(LaneStatus.State.NO_CLIENT));
  }
}
