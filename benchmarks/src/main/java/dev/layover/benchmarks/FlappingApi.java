package dev.layover.benchmarks;

import static java.util.Objects.requireNonNull;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** A loopback server that fails on demand, and checks that each writer's writes come in order. */
final class FlappingApi implements AutoCloseable {
  enum Mood {
    UP,
    REFUSING,
    UNAVAILABLE,
    /** Applies a request and hangs up without an answer, or in the middle of one. */
    HANGING_UP
  }

  private static final int REJECT_EVERY = 100;

  private final Map<String, Long> lastByWriter = new ConcurrentHashMap<>();
  private final AtomicLong outOfOrder = new AtomicLong();
  private final InetSocketAddress address;
  private volatile Mood mood = Mood.UP;

  /** The server or, while connections are refused, a socket that keeps its port from others. */
  private Closeable holder;

  FlappingApi() throws IOException {
    HttpServer server = listen(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    address = server.getAddress();
    holder = () -> server.stop(0);
  }

  private HttpServer listen(InetSocketAddress at) throws IOException {
    HttpServer server = HttpServer.create(at, 100);
    server.createContext("/", this::answer);
    server.start();
    return server;
  }

  void become(Mood next) throws IOException {
    if (next == Mood.REFUSING) {
      holder.close();
      Socket deaf = new Socket();
      holder = deaf;
      deaf.setReuseAddress(true);
      deaf.bind(address);
    } else if (mood == Mood.REFUSING) {
      holder.close();
      HttpServer server = listen(address);
      holder = () -> server.stop(0);
    }
    mood = next;
  }

  private void answer(HttpExchange exchange) throws IOException {
    try (exchange) {
      exchange.getRequestBody().transferTo(OutputStream.nullOutputStream());
      Mood now = mood;
      if (now == Mood.UNAVAILABLE) {
        exchange.sendResponseHeaders(503, -1);
      } else if (exchange.getRequestMethod().equals("POST")) {
        int status = apply(exchange);
        if (now != Mood.HANGING_UP) {
          exchange.sendResponseHeaders(status, -1);
        }
      } else if (now == Mood.HANGING_UP) {
        exchange.sendResponseHeaders(200, Api.BODY_BYTES);
        exchange.getResponseBody().write(Api.body(), 0, Api.BODY_BYTES / 2);
        exchange.getResponseBody().flush();
        throw new IOException("Hanging up");
      } else {
        Api.sendBody(exchange, "max-age=5");
      }
    }
  }

  private int apply(HttpExchange exchange) {
    String writer = requireNonNull(exchange.getRequestHeaders().getFirst("Writer"));
    long number = Long.parseLong(exchange.getRequestHeaders().getFirst("Number"));
    long step = number - Objects.requireNonNullElse(lastByWriter.put(writer, number), 0L);
    if (step != 0 && step != 1) {
      outOfOrder.incrementAndGet();
    }
    return number % REJECT_EVERY == 0 ? 400 : 204;
  }

  String url(String path) {
    return "http://localhost:" + address.getPort() + path;
  }

  long last(String writer) {
    return lastByWriter.getOrDefault(writer, 0L);
  }

  /** Counts the writes that were neither a writer's next nor its last one again. */
  long outOfOrder() {
    return outOfOrder.get();
  }

  @Override
  public void close() throws IOException {
    holder.close();
  }
}
