package dev.layover.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.HexFormat;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A loopback server. It answers a write with 204, and a read with 1 KiB that is fresh for an hour
 * or, under {@code /private}, may not be stored.
 */
final class Api implements AutoCloseable {
  static final int BODY_BYTES = 1024;
  private static final byte[] BODY = json();

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final AtomicLong requests = new AtomicLong();
  private final Duration latency;
  private final HttpServer server;
  private final String origin;

  Api() throws IOException {
    this(Duration.ZERO);
  }

  Api(Duration latency) throws IOException {
    this.latency = latency;
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 100);
    origin = "http://localhost:" + server.getAddress().getPort();
    if (!latency.isZero()) {
      // Otherwise it answers on its selector thread, to hide as little of a client's cost as it
      // can.
      server.setExecutor(threads);
    }
    server.createContext("/", this::answer);
    server.start();
  }

  private static byte[] json() {
    byte[] noise = new byte[(BODY_BYTES - 12) / 2];
    new Random(1).nextBytes(noise);
    return ("{\"value\":\"" + HexFormat.of().formatHex(noise) + "\"}").getBytes(UTF_8);
  }

  /** Returns the body of every request and answer. It is shared, so must not be changed. */
  static byte[] body() {
    return BODY;
  }

  private void answer(HttpExchange exchange) throws IOException {
    try (exchange) {
      exchange.getRequestBody().transferTo(OutputStream.nullOutputStream());
      TimeUnit.NANOSECONDS.sleep(latency.toNanos());
      requests.incrementAndGet();
      if (exchange.getRequestMethod().equals("GET")) {
        boolean storable = !exchange.getRequestURI().getPath().startsWith("/private");
        sendBody(exchange, storable ? "max-age=3600" : "no-store");
      } else {
        exchange.sendResponseHeaders(204, -1);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  static void sendBody(HttpExchange exchange, String cacheControl) throws IOException {
    exchange.getResponseHeaders().set("Content-Type", "application/json");
    exchange.getResponseHeaders().set("Cache-Control", cacheControl);
    exchange.getResponseHeaders().set("ETag", "\"1\"");
    exchange.sendResponseHeaders(200, BODY.length);
    exchange.getResponseBody().write(BODY);
  }

  String url(String path) {
    return origin + path;
  }

  long requests() {
    return requests.get();
  }

  /** Reads a URL until the client's cache answers, since some caches store in the background. */
  void awaitHit(Client client, String url) throws Exception {
    for (int tries = 0; tries < 100; tries++) {
      long before = requests();
      client.get(url).expectBody();
      if (requests() == before) {
        return;
      }
      Thread.sleep(tries);
    }
    throw new IllegalStateException(url + " is never cached");
  }

  /** Returns a side that times this many calls, each of which must reach the server. */
  Rounds.Side<Double> timing(int calls, Task call) {
    return receiving(calls, Rounds.micros(calls, call));
  }

  /** Wraps a side so that it fails unless exactly this many requests reach the server. */
  <T> Rounds.Side<T> receiving(long expected, Rounds.Side<T> side) {
    return () -> {
      long before = requests();
      T result = side.measure();
      long got = requests() - before;
      Task.check(got == expected, "The server got " + got + " requests, not " + expected);
      return result;
    };
  }

  @Override
  public void close() {
    server.stop(0);
    threads.shutdownNow();
  }
}
