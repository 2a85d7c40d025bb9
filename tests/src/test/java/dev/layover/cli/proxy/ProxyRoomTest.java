package dev.layover.cli.proxy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.cli.Cli;
import dev.layover.cli.RunningProxy;
import dev.layover.support.Api;
import dev.layover.support.ChildJvm;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Too many connections, and input that is too large. */
class ProxyRoomTest {
  private static final String GET = "GET /a HTTP/1.1\nHost: localhost\n";

  @TempDir Path temp;
  private final Api api = new Api();
  private final List<Socket> sockets = new ArrayList<>();

  @AfterEach
  void stop() throws IOException {
    closeSockets();
    api.close();
  }

  private void closeSockets() throws IOException {
    for (Socket socket : sockets) {
      socket.close();
    }
  }

  private Socket connect(RunningProxy proxy, String text) throws IOException {
    Socket socket = proxy.connect();
    // Shorter than the silence after which the proxy would drop the others anyway.
    socket.setSoTimeout(30_000);
    sockets.add(socket);
    RunningProxy.write(socket, text);
    return socket;
  }

  @Test
  void idleConnectionsMakeRoomAndABusyOneKeepsItsPlace() throws Exception {
    try (RunningProxy proxy = new RunningProxy(temp, api.origin(), "{}")) {
      Socket uploading =
          connect(
              proxy,
              "PUT /a HTTP/1.1\nHost: localhost\nExpect: 100-continue\nContent-Length: 2\n\n");
      RunningProxy.readThrough(uploading, "\r\n\r\n");
      for (int i = 0; i < 520; i++) {
        connect(proxy, i % 2 == 0 ? "" : "GET /half");
      }

      assertThat(RunningProxy.readThrough(connect(proxy, GET + "\n"), "{}"))
          .startsWith("HTTP/1.1 200");
      assertThat(sockets.get(1).getInputStream().read()).isEqualTo(-1);
      RunningProxy.write(uploading, "hi");
      assertThat(RunningProxy.readThrough(uploading, "{}")).startsWith("HTTP/1.1 200");
    }
  }

  @Test
  @Tag("slow")
  void idleConnectionsFitASmallHeap() throws Exception {
    assertThat(ChildJvm.run(ChildJvm.thisJava(), temp, Crowd.class, "-Xmx48m"))
        .doesNotContain("memory", "Memory", "heap");
  }

  static final class Crowd {
    public static void main(String[] args) {
      ProxyRoomTest test = new ProxyRoomTest();
      test.temp = Path.of(System.getProperty("java.io.tmpdir"));
      int exit = 1;
      try {
        test.idleConnectionsMakeRoomAndABusyOneKeepsItsPlace();
        exit = 0;
      } catch (Exception | AssertionError e) {
        System.out.println(e);
      } finally {
        System.exit(exit);
      }
    }
  }

  @Test
  @Tag("slow")
  void whenAllAreBusyANewCallerIsToldSo() throws Exception {
    try (RunningProxy proxy = new RunningProxy(temp, api.origin(), "{}")) {
      api.stop();
      proxy.post("/a", "{}");
      for (int i = 0; i < 512; i++) {
        Socket socket =
            connect(
                proxy,
                "PUT /a HTTP/1.1\nHost: localhost\nExpect: 100-continue\nContent-Length: 2\n\n");
        assertThat(RunningProxy.readThrough(socket, "\r\n\r\n")).startsWith("HTTP/1.1 100");
      }

      assertThat(RunningProxy.readThrough(connect(proxy, GET + "\n"), "}"))
          .startsWith("HTTP/1.1 503")
          .contains("Layover-Error: busy", "Retry-After: 1");
      closeSockets();
      Cli.soon().ignoreExceptions().until(() -> proxy.get("/_layover/live").statusCode() == 200);
    }
  }

  @Test
  void anOversizedHeadIsRefusedAndALargeOneIsQueued() throws Exception {
    String large = "X-Large: " + "a".repeat(30_000) + "\n";
    try (RunningProxy proxy = new RunningProxy(temp, api.origin(), "{}")) {
      for (String headers :
          List.of(
              large.repeat(5), "X-One: " + "a".repeat(40_000) + "\n", "X-Small: 1\n".repeat(201))) {
        assertThat(proxy.raw(GET + headers + "\n")).startsWith("HTTP/1.1 431").contains("128 KiB");
      }
      assertThat(api.received()).isEmpty();
      api.stop();
      assertThat(proxy.raw("POST /a HTTP/1.1\nHost: localhost\n" + large.repeat(4) + "\n"))
          .startsWith("HTTP/1.1 202");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"--config", "--key-file", "--secret-file"})
  void anOversizedFileIsRefusedUnread(String flag) throws Exception {
    Path file =
        Files.writeString(temp.resolve("large"), "{\"only\": [" + "\"/a\",".repeat(300_000) + "]}");

    assertThat(
            Cli.run(
                    "proxy",
                    "--upstream",
                    api.origin(),
                    "--port",
                    0,
                    "--dir",
                    temp.resolve("data"),
                    flag,
                    file)
                .exits(2)
                .err())
        .isEqualToIgnoringNewLines(
            "layover: " + file + " is too large: the limit for such a file is 1 MiB");
  }
}
