import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** ShopApi PORT FILE: lists and creates orders, which it keeps in the file. Prints its port. */
final class ShopApi {
  public static void main(String[] args) throws IOException {
    Path file = Path.of(args[1]);
    var address =
        new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(args[0]));
    HttpServer server = HttpServer.create(address, 0);
    server.createContext(
        "/orders",
        exchange -> {
          List<String> orders = Files.readAllLines(file);
          String answer = orders.toString();
          if (exchange.getRequestMethod().equals("POST")) {
            String fields =
                new String(exchange.getRequestBody().readAllBytes(), UTF_8).substring(1);
            answer = "{\"id\":" + (orders.size() + 1) + "," + fields;
            orders.add(answer);
            Files.write(file, orders);
          }
          exchange.getResponseHeaders().add("Content-Type", "application/json");
          exchange.sendResponseHeaders(200, 0);
          try (exchange) {
            exchange.getResponseBody().write(answer.getBytes(UTF_8));
          }
        });
    server.start();
    System.out.println(server.getAddress().getPort());
  }
}
