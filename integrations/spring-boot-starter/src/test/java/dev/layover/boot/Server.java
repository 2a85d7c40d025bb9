package dev.layover.boot;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;

/** An API and its token endpoint, which can stop and start again on the same port. */
final class Server implements AutoCloseable {
  /** Each write, as its path, its {@code Authorization} and its body. */
  final List<String> writes = new CopyOnWriteArrayList<>();

  volatile int status = 200;
  volatile Runnable onWrite = () -> {};

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final AtomicInteger tokens = new AtomicInteger();
  private HttpServer server;
  private int port;

  void start() throws IOException {
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), 0);
    server.createContext("/", this::answer);
    server.setExecutor(threads);
    server.start();
    port = server.getAddress().getPort();
  }

  private void answer(HttpExchange exchange) throws IOException {
    String path = exchange.getRequestURI().getPath();
    String who = exchange.getRequestHeaders().getFirst("Authorization");
    String body = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
    String answer = "{\"for\":\"" + who + "\"}";
    if (path.equals("/token")) {
      answer =
          "{\"access_token\":\"t%d\",\"token_type\":\"Bearer\",\"expires_in\":3600}"
              .formatted(tokens.incrementAndGet());
    } else if (!exchange.getRequestMethod().equals("GET")) {
      writes.add(path + " " + who + " " + body);
      onWrite.run();
    }
    exchange.getResponseHeaders().add("Content-Type", "application/json");
    exchange.getResponseHeaders().add("Connection", "close");
    exchange.sendResponseHeaders(status, 0);
    try (exchange) {
      exchange.getResponseBody().write(answer.getBytes(UTF_8));
    }
  }

  void stop() {
    if (server != null) {
      server.stop(0);
      server = null;
    }
  }

  String url(String path) {
    return "http://127.0.0.1:" + port + path;
  }

  @Override
  public void close() {
    stop();
    threads.shutdownNow();
  }
}
