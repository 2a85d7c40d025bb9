package example;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.layover.Layover;
import dev.layover.outbox.Outcome;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** An application's two runs: {@code queue DIRECTORY}, then {@code replay DIRECTORY}. */
public final class Main {
  private static final String TODOS = "[{\"title\":\"tea\"}]";
  private static final List<String> received = new CopyOnWriteArrayList<>();

  private Main() {}

  public static void main(String[] args) throws Exception {
    Path directory = Path.of(args[1]);
    try (Layover layover = Layover.builder(directory.resolve("data")).build()) {
      if (args[0].equals("queue")) {
        queue(layover, directory.resolve("notes"));
      } else {
        replay(layover, directory.resolve("notes"));
      }
    }
  }

  private static void queue(Layover layover, Path notes) throws Exception {
    HttpServer server = serveOnFreePort();
    int port = server.getAddress().getPort();
    Client client = new Client(layover, todosAt(port));
    try {
      expect("the live read", TODOS, client.read());
    } finally {
      server.stop(0);
    }
    String id = client.create("milk").orElseThrow();
    expect("the writes waiting", 1L, layover.outbox().size());
    Files.write(notes, List.of(Integer.toString(port), id));
  }

  private static void replay(Layover layover, Path notes) throws Exception {
    List<String> noted = Files.readAllLines(notes);
    int port = Integer.parseInt(noted.get(0));
    Client client = new Client(layover, todosAt(port));
    expect("the writes waiting after a restart", 1L, layover.outbox().size());
    expect("the read with the server down", TODOS, client.read());
    HttpServer server = serve(port);
    try {
      layover.outbox().flush().get(60, SECONDS);
      Outcome outcome = layover.outbox().outcome(noted.get(1)).get(60, SECONDS);
      expect("the outcome", Outcome.Kind.DELIVERED, outcome.kind());
      expect("the server's answer", 201, outcome.response().orElseThrow().status());
      expect("what the server got", List.of("{\"title\":\"milk\"}"), received);
    } finally {
      server.stop(0);
    }
  }

  private static String todosAt(int port) {
    return "http://127.0.0.1:" + port + "/todos";
  }

  // Below the ports that the system hands out, so that it is still free for the second run.
  private static HttpServer serveOnFreePort() throws IOException {
    for (int port = 23_400; port < 23_500; port++) {
      try {
        return serve(port);
      } catch (BindException taken) {
        // The next one may be free.
      }
    }
    throw new BindException("Ports 23400 to 23499 are all taken");
  }

  private static HttpServer serve(int port) throws IOException {
    HttpServer server = HttpServer.create(new InetSocketAddress("127.0.0.1", port), 0);
    server.createContext("/todos", Main::answer);
    server.start();
    return server;
  }

  private static void answer(HttpExchange exchange) throws IOException {
    try (exchange) {
      exchange.getResponseHeaders().set("Content-Type", "application/json");
      if (exchange.getRequestMethod().equals("POST")) {
        received.add(new String(exchange.getRequestBody().readAllBytes(), UTF_8));
        exchange.sendResponseHeaders(201, -1);
      } else {
        exchange.getResponseHeaders().set("Cache-Control", "max-age=3600");
        exchange.sendResponseHeaders(200, TODOS.length());
        exchange.getResponseBody().write(TODOS.getBytes(UTF_8));
      }
    }
  }

  private static void expect(String what, Object expected, Object actual) {
    if (!expected.equals(actual)) {
      throw new AssertionError("Expected " + what + " to be " + expected + ", but got " + actual);
    }
  }
}
