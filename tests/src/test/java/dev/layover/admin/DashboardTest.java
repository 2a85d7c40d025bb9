package dev.layover.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Starting and closing, and who is let in. */
class DashboardTest {
  private static final List<String> READS =
      List.of("status", "events", "waiting", "dead", "cache", "writes/ID");
  private static final List<String> ACTIONS =
      List.of(
          "flush",
          "pause",
          "resume",
          "offline",
          "online",
          "dead/retry",
          "dead/discard",
          "dead/export",
          "waiting/cancel",
          "cache/invalidate",
          "cache/clear",
          "writes/ID/retry",
          "writes/ID/edit",
          "writes/ID/discard",
          "writes/ID/cancel");

  @AutoClose private final Desk desk = new Desk();
  private final int port = desk.dashboard.url().getPort();
  private final String host = "Host: 127.0.0.1:" + port;
  private final String token = "Authorization: Bearer " + desk.token();

  @Test
  void theUrlIsOnLoopbackWithANewTokenInItsFragment() throws Exception {
    try (Dashboard other = Dashboard.start(desk.layover)) {
      assertThat(other.url().toString()).matches("http://127\\.0\\.0\\.1:\\d+/#token=[0-9a-f]{48}");
      assertThat(other.url().getFragment()).isNotEqualTo(desk.dashboard.url().getFragment());
    }
  }

  @Test
  void closingFreesThePortAndEndsEveryThread() throws Exception {
    desk.dashboard.close();
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    Dashboard dashboard = Dashboard.start(desk.layover, port);
    assertThat(send(port, "GET /", host)).startsWith("HTTP/1.1 200");
    try (Socket halfSent = connect(port)) {
      halfSent.getOutputStream().write("GET / HT".getBytes(UTF_8));
      List<Thread> started =
          Thread.getAllStackTraces().keySet().stream()
              .filter(thread -> !before.contains(thread) && isDashboards(thread))
              .toList();
      assertThat(started).allMatch(Thread::isDaemon);
      assertThat(started)
          .extracting(Thread::getName)
          .contains("HTTP-Dispatcher", "layover-dashboard");

      dashboard.close();

      assertThat(started).noneMatch(Thread::isAlive);
    }
    dashboard.close();
    Dashboard.start(desk.layover, port).close();
    assertThat(desk.delivered(desk.enqueue("/orders", "{}")).path()).isEqualTo("/orders");
  }

  private static boolean isDashboards(Thread thread) {
    return thread.getName().matches("layover-dashboard.*|HTTP-Dispatcher|.*timeout-task");
  }

  @Test
  void aBadPortIsNamed() {
    assertThatThrownBy(() -> Dashboard.start(desk.layover, port))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("cannot listen on 127.0.0.1:" + port);
    assertThatThrownBy(() -> Dashboard.start(desk.layover, 65536))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("65536");
  }

  @Test
  void everyCallNeedsTheToken() throws Exception {
    String id = desk.rejected("/orders", "{}");
    for (String path : Stream.concat(READS.stream(), ACTIONS.stream()).toList()) {
      String line = (READS.contains(path) ? "GET" : "POST") + " /api/" + path.replace("ID", id);
      assertThat(send(port, line, host)).startsWith("HTTP/1.1 401");
      assertThat(send(port, line, host, token + "0")).startsWith("HTTP/1.1 401");
      assertThat(send(port, line + "?token=" + desk.token(), host)).startsWith("HTTP/1.1 401");
    }
    assertUntouched(id);
    assertThat(send(port, "GET /", host)).doesNotContain(desk.token());
  }

  @Test
  void aGetChangesNothing() throws Exception {
    String id = desk.rejected("/orders", "{}");
    for (String path : ACTIONS) {
      assertThat(send(port, "GET /api/" + path.replace("ID", id), host, token))
          .startsWith("HTTP/1.1 405")
          .contains("Allow: POST");
    }
    for (String path : READS) {
      desk.get(path.replace("ID", id));
    }
    assertUntouched(id);
  }

  private void assertUntouched(String id) {
    assertThat(desk.layover.deadLetters().get(id)).isPresent();
    assertThat(desk.layover.status().outbox().isPaused()).isFalse();
    assertThat(desk.layover.connectivity().isOnline()).isTrue();
    assertThat(desk.api.received()).hasSize(1);
  }

  @Test
  void aForeignHostOrOriginIsRefusedEvenWithTheToken() throws Exception {
    for (String name : List.of("shop.test", "localhost.shop.test", "127.0.0.1.shop.test", "")) {
      assertThat(send(port, "GET /", "Host: " + name + ":" + port)).startsWith("HTTP/1.1 403");
      assertThat(send(port, "POST /api/pause", "Host: " + name, token)).startsWith("HTTP/1.1 403");
    }
    assertThat(send(port, "POST /api/pause", token)).startsWith("HTTP/1.1 403");
    for (String origin : List.of("null", "http://shop.test", desk.api.origin())) {
      assertThat(send(port, "POST /api/pause", host, token, "Origin: " + origin))
          .startsWith("HTTP/1.1 403")
          .doesNotContainIgnoringCase("Access-Control");
    }
    assertThat(desk.layover.status().outbox().isPaused()).isFalse();
  }

  @Test
  void aTunnelMayUseAnotherPort() throws Exception {
    assertThat(
            send(port, "GET /api/status", "Host: localhost:9", "Origin: http://localhost:9", token))
        .startsWith("HTTP/1.1 200");
  }

  @Test
  void everyAnswerHasAStrictPolicy() throws Exception {
    for (String line : List.of("GET /", "HEAD /app.js", "GET /api/status", "GET /nothing")) {
      assertThat(send(port, line, host, token).toLowerCase(Locale.ROOT))
          .contains("content-security-policy: default-src 'none'; script-src 'self';")
          .contains("frame-ancestors 'none'", "cache-control: no-store", "nosniff")
          .doesNotContain("unsafe-");
    }
  }

  @Test
  void onlyThePagesOwnFilesAreServed() throws Exception {
    for (String path :
        List.of("/../Site.class", "/../page/app.js", "/%2e%2e/page/app.js", "/a.js")) {
      assertThat(send(port, "GET " + path, host)).startsWith("HTTP/1.1 404");
    }
  }

  private static Socket connect(int port) throws IOException {
    return new Socket(InetAddress.getByAddress(new byte[] {127, 0, 0, 1}), port);
  }

  /** HTTP clients will not send a Host of the caller's choosing. */
  private static String send(int port, String line, String... headers) throws IOException {
    try (Socket socket = connect(port)) {
      String head = line + " HTTP/1.1\r\nConnection: close\r\n" + String.join("\r\n", headers);
      socket.getOutputStream().write((head + "\r\n\r\n").getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }
}
