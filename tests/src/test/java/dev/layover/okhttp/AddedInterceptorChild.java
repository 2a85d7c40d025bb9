package dev.layover.okhttp;

import static org.assertj.core.api.Assertions.assertThatIOException;

import com.sun.net.httpserver.HttpServer;
import dev.layover.Layover;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;
import okio.Buffer;

/** What {@link ModulePathTest} runs with a client in which Layover has no network interceptor. */
final class AddedInterceptorChild {
  private final List<String> seen = new CopyOnWriteArrayList<>();
  private final AtomicBoolean switchUser = new AtomicBoolean();
  private volatile String user = "ann";

  private AddedInterceptorChild() {}

  public static void main(String[] args) throws Exception {
    new AddedInterceptorChild().run(Path.of(args[0], "data"));
  }

  private void run(Path dir) throws Exception {
    HttpServer server = serve();
    String origin = "http://127.0.0.1:" + server.getAddress().getPort();
    try (Layover layover =
        Layover.builder(dir).currentUser(() -> user).route("/pay", r -> r.atMostOnce()).build()) {
      OkHttpClient client =
          new OkHttpClient.Builder()
              .proxy(Proxy.NO_PROXY)
              .addInterceptor(new LayoverInterceptor(layover))
              .addInterceptor(this::meddle)
              .build();
      assertThatIOException().isThrownBy(() -> post(client, origin + "/empty"));
      post(client, origin + "/warm");
      assertThatIOException().isThrownBy(() -> post(client, origin + "/pay"));
      layover.outbox().flush().get();

      layover.connectivity().forceOffline(true);
      post(client, origin + "/late");
      switchUser.set(true);
      layover.connectivity().forceOffline(false);
      layover.outbox().flush().get();
      user = "ann";
      layover.outbox().flush().get();
    } finally {
      server.stop(0);
    }
    System.out.println(OkHttpClient.class.getModule().getName() + " saw " + seen);
  }

  private HttpServer serve() throws IOException {
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          exchange.getRequestBody().readAllBytes();
          String path = exchange.getRequestURI().getPath();
          seen.add("POST " + path + " " + exchange.getRequestHeaders().getFirst("Authorization"));
          if (!path.equals("/pay")) {
            exchange.sendResponseHeaders(path.equals("/empty") ? 201 : 204, -1);
          }
          exchange.close();
        });
    server.start();
    return server;
  }

  /** Signs the request in, gives it another body as gzip would, and parses a 201's. */
  private Response meddle(Interceptor.Chain chain) throws IOException {
    if (switchUser.getAndSet(false)) {
      user = "bob";
    }
    Buffer body = new Buffer();
    chain.request().body().writeTo(body);
    Request.Builder request = chain.request().newBuilder().header("Authorization", user);
    Response response =
        chain.proceed(request.post(RequestBody.create(body.readByteArray())).build());
    if (response.code() == 201) {
      response.close();
      throw new EOFException();
    }
    return response;
  }

  private static void post(OkHttpClient client, String url) throws IOException {
    Request request = new Request.Builder().url(url).post(RequestBody.create(new byte[1])).build();
    client.newCall(request).execute().close();
  }
}
