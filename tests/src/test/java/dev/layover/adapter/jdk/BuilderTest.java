package dev.layover.adapter.jdk;

import static dev.layover.adapter.jdk.Requests.post;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.layover.Layover;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.outbox.Outcome;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.net.Authenticator;
import java.net.CookieManager;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.http.HttpClient;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;

/** {@link LayoverHttpClient#newBuilder(Layover)}, as generated clients use it. */
class BuilderTest {
  @OnWires(Wire.JDK_H2)
  void itsClientsHaveTheirSettingsAndQueueAndReplay(Rig rig) throws Exception {
    Layover layover = rig.open(builder -> builder);
    SSLContext trust = rig.jdk().build().sslContext();
    CookieManager cookies = new CookieManager();
    Authenticator authenticator = new Authenticator() {};
    Executor executor = task -> new Thread(task).start();
    HttpClient.Builder builder =
        LayoverHttpClient.newBuilder(layover)
            .sslContext(trust)
            .sslParameters(new SSLParameters(null, new String[] {"TLSv1.2"}))
            .proxy(HttpClient.Builder.NO_PROXY)
            .connectTimeout(Duration.ofSeconds(17))
            .cookieHandler(cookies)
            .authenticator(authenticator)
            .executor(executor)
            .priority(3)
            .version(HttpClient.Version.HTTP_1_1)
            .followRedirects(HttpClient.Redirect.NORMAL);
    LayoverHttpClient first = (LayoverHttpClient) builder.build();
    HttpClient second = builder.build();

    layover.connectivity().forceOffline(true);
    var queued = first.send(post(rig.api().url("/")), BodyHandlers.ofString());
    first.close();
    layover.connectivity().forceOffline(false);

    String id = LayoverHttpClient.queuedId(queued).orElseThrow();
    assertThat(layover.outbox().outcome(id).get(30, TimeUnit.SECONDS).kind())
        .isEqualTo(Outcome.Kind.DELIVERED);
    var live = second.send(post(rig.api().url("/")), BodyHandlers.ofString());
    assertThat(live.version()).isEqualTo(HttpClient.Version.HTTP_1_1);
    assertThat(live.sslSession().orElseThrow().getProtocol()).isEqualTo("TLSv1.2");
    assertThat(second.connectTimeout()).contains(Duration.ofSeconds(17));
    assertThat(second.cookieHandler()).contains(cookies);
    assertThat(second.authenticator()).contains(authenticator);
    assertThat(second.executor()).contains(executor);
    assertThat(second.proxy()).contains(HttpClient.Builder.NO_PROXY);
    assertThat(second.followRedirects()).isEqualTo(HttpClient.Redirect.NORMAL);
  }

  @OnWires(Wire.JDK)
  void aLocalAddressHoldsForTheCopiesToo(Rig rig) throws Exception {
    assumeTrue(Runtime.version().feature() >= 19, "the JDK has no localAddress");
    assumeTrue(System.getProperty("os.name").equals("Linux"), "127.0.0.2 may not exist");
    InetAddress second = InetAddress.getByAddress(new byte[] {127, 0, 0, 2});
    HttpClient.Builder builder =
        LayoverHttpClient.newBuilder(rig.open(options -> options.startPaused()));
    HttpClient.Builder.class.getMethod("localAddress", InetAddress.class).invoke(builder, second);
    try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      server.setSoTimeout(30_000);
      var call =
          builder
              .followRedirects(HttpClient.Redirect.NORMAL)
              .build()
              .sendAsync(
                  post("http://127.0.0.1:" + server.getLocalPort()), BodyHandlers.ofString());
      try (Socket connection = server.accept()) {
        assertThat(connection.getInetAddress()).isEqualTo(second);
        call.cancel(true);
      }
    }
  }

  @OnWires(Wire.JDK)
  void misuseIsNamed(Rig rig) throws Exception {
    Layover layover = rig.open(builder -> builder);
    HttpClient bare = rig.jdk().build();

    assertThatThrownBy(() -> LayoverHttpClient.newBuilder(null)).hasMessage("layover");
    assertThatThrownBy(() -> LayoverHttpClient.wrap(null, bare)).hasMessage("layover");
    assertThatThrownBy(() -> LayoverHttpClient.wrap(layover, null)).hasMessage("client");
    assertThatThrownBy(() -> LayoverHttpClient.newBuilder(layover).priority(0))
        .hasMessageContaining("priority");
    assertThatThrownBy(() -> LayoverHttpClient.newBuilder(layover, "a\nb").build())
        .hasMessageContaining("name");
    layover.close();
    assertThatThrownBy(() -> LayoverHttpClient.newBuilder(layover).build())
        .isInstanceOf(IllegalStateException.class)
        .hasMessageContaining("closed");
  }
}
