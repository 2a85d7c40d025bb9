package dev.layover.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import javax.net.ssl.SSLContext;
import okhttp3.tls.HandshakeCertificates;
import okhttp3.tls.HeldCertificate;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A dashboard that is set up to be reached from elsewhere. Here it stays on loopback. */
class BindTest {
  private static final String SECRET = "a+secret/of=the&operator#1";
  private static final String BEARER = "Authorization: Bearer " + SECRET;

  @AutoClose private final Desk desk = new Desk();

  private Dashboard.Builder builder() {
    return Dashboard.builder(desk.layover);
  }

  private static String status(Dashboard dashboard, String... headers) throws IOException {
    return status(new Socket(InetAddress.getLoopbackAddress(), dashboard.url().getPort()), headers);
  }

  private static String status(Socket socket, String... headers) throws IOException {
    try (socket) {
      socket.setSoTimeout(30_000);
      String request = "GET /api/status HTTP/1.1\r\n" + String.join("\r\n", headers) + "\r\n\r\n";
      socket.getOutputStream().write(request.getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }

  @Test
  void beyondLoopbackItDoesNotStartWithoutASecretOrAWaiver() throws IOException {
    for (int length : new int[] {4, 16}) {
      InetAddress everywhere = InetAddress.getByAddress(new byte[length]);
      assertThatThrownBy(() -> builder().bind(everywhere).start().close())
          .isInstanceOf(IllegalStateException.class)
          .hasMessageContainingAll("secret(...)", "noSecret()");
    }
  }

  @Test
  void badSettingsAreNamedWithoutTheSecret() {
    for (String weak : List.of("", "hunter2", "with spaces in between", "x".repeat(257))) {
      assertThatThrownBy(() -> builder().secret(weak))
          .hasMessageContaining("16 to 256")
          .hasMessageNotContaining("hunter2");
    }
    assertThatThrownBy(() -> builder().secret(SECRET).noSecret().start())
        .hasMessageContaining("not both");
    assertThatThrownBy(() -> builder().name(" ")).hasMessageContaining("name");
  }

  @Test
  void aSecretLastsAcrossStartsUnderAnyNameAndIsNotInTheUrl() throws IOException {
    for (int start = 0; start < 2; start++) {
      try (Dashboard dashboard =
          builder().bind(InetAddress.getLoopbackAddress()).secret(SECRET).name("Till 4").start()) {
        assertThat(dashboard.url().getFragment()).isNull();
        assertThat(status(dashboard, "Host: till.test", "Origin: https://till.test", BEARER))
            .startsWith("HTTP/1.1 200")
            .contains("\"name\":\"Till 4\"");
        assertThat(status(dashboard, "Host: till.test")).startsWith("HTTP/1.1 401");
        assertThat(status(dashboard, "Host: till.test", BEARER + "0")).startsWith("HTTP/1.1 401");
        assertThat(status(dashboard, "Host: till.test", "Origin: http://shop.test", BEARER))
            .startsWith("HTTP/1.1 403");
      }
    }
  }

  @Test
  void theWaiverStillAsksForTheTokenOfTheUrl() throws IOException {
    try (Dashboard dashboard = builder().noSecret().start()) {
      String token = dashboard.url().getFragment().replace("token=", "Authorization: Bearer ");
      assertThat(status(dashboard, "Host: till.test", token)).startsWith("HTTP/1.1 200");
      assertThat(status(dashboard, "Host: till.test")).startsWith("HTTP/1.1 401");
    }
  }

  @Test
  void anOversizedHeaderIsRefusedInWords() throws IOException {
    assertThat(status(desk.dashboard, "Host: localhost", "Cookie: " + "x".repeat(70_000)))
        .startsWith("HTTP/1.1 431")
        .contains("64 KiB");
  }

  @Test
  void itServesTls() throws Exception {
    HeldCertificate held =
        new HeldCertificate.Builder().addSubjectAlternativeName("127.0.0.1").build();
    SSLContext tls =
        new HandshakeCertificates.Builder()
            .heldCertificate(held)
            .addTrustedCertificate(held.certificate())
            .build()
            .sslContext();
    try (Dashboard dashboard = builder().secret(SECRET).tls(tls).start()) {
      assertThat(dashboard.url()).hasScheme("https");
      HttpRequest request =
          HttpRequest.newBuilder(dashboard.url().resolve("/api/status"))
              .header("Authorization", "Bearer " + SECRET)
              .header("Origin", "https://" + dashboard.url().getAuthority())
              .build();
      HttpClient client =
          HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).sslContext(tls).build();
      assertThat(client.send(request, HttpResponse.BodyHandlers.ofString()).body())
          .contains("\"waiting\":0");
    }
  }

  @Test
  @Tag("slow")
  void aCallerThatNeverFinishesItsRequestIsDropped() throws IOException {
    try (Socket idle =
        new Socket(InetAddress.getLoopbackAddress(), desk.dashboard.url().getPort())) {
      idle.setSoTimeout(60_000);
      idle.getOutputStream().write("GET / HT".getBytes(UTF_8));
      assertThat(idle.getInputStream().read()).isEqualTo(-1);
    }
    assertThat(status(desk.dashboard, "Host: localhost", "Authorization: Bearer " + desk.token()))
        .startsWith("HTTP/1.1 200");
  }
}
