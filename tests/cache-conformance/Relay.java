import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import java.io.BufferedReader;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * Makes a client look like the reverse proxy that the suite expects. It speaks HTTP itself, because
 * a ready-made server would rewrite the Date header and others that the tests look at.
 */
record Relay(Caches.Client client, String origin) {
  /** Takes a cache's name, the origin and a directory. Prints its port, and ends with its input. */
  public static void main(String[] args) throws IOException {
    Relay relay = new Relay(Caches.named(args[0], Path.of(args[2])), args[1]);
    ServerSocket server = new ServerSocket(0, 256, InetAddress.getByName("127.0.0.1"));
    ExecutorService threads = Executors.newCachedThreadPool();
    threads.submit(
        () -> {
          while (true) {
            Socket connection = server.accept();
            threads.execute(() -> relay.handle(connection));
          }
        });
    System.out.println(server.getLocalPort());
    System.in.transferTo(OutputStream.nullOutputStream());
    System.exit(0);
  }

  private void handle(Socket connection) {
    try (connection) {
      Request request =
          read(new BufferedReader(new InputStreamReader(connection.getInputStream(), ISO_8859_1)));
      write(send(request), connection.getOutputStream());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Request read(BufferedReader in) throws IOException {
    String[] methodAndTarget = in.readLine().split(" ");
    Headers headers = Headers.of();
    for (String line = in.readLine(); !line.isEmpty(); line = in.readLine()) {
      int colon = line.indexOf(':');
      headers = headers.plus(line.substring(0, colon), line.substring(colon + 1).strip());
    }
    byte[] body = new byte[Integer.parseInt(headers.first("Content-Length").orElse("0"))];
    for (int i = 0; i < body.length; i++) {
      int next = in.read();
      if (next < 0) {
        throw new EOFException();
      }
      body[i] = (byte) next;
    }
    return Request.of(methodAndTarget[0], origin + methodAndTarget[1])
        .withHeaders(headers.without(Relay::isAboutThisHop))
        .withBody(Body.of(body));
  }

  private Response send(Request request) {
    try {
      return client.send(request);
    } catch (IOException | InterruptedException | RuntimeException e) {
      return Response.of(502, Headers.of(), Body.of(e.toString()));
    }
  }

  private static void write(Response response, OutputStream out) throws IOException {
    byte[] body = response.body().bytes();
    StringBuilder head = new StringBuilder("HTTP/1.1 " + response.status() + " Relayed\r\n");
    response
        .headers()
        .without(Relay::isAboutThisHop)
        .plus("Content-Length", Integer.toString(body.length))
        .plus("Connection", "close")
        .forEach((name, value) -> head.append(name + ": " + value + "\r\n"));
    out.write(head.append("\r\n").toString().getBytes(ISO_8859_1));
    out.write(body);
  }

  private static boolean isAboutThisHop(String name) {
    return name.matches("(?i)connection|content-length|host|keep-alive|transfer-encoding");
  }
}
