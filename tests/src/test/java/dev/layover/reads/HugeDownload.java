package dev.layover.reads;

import com.sun.net.httpserver.HttpServer;
import dev.layover.Layover;
import dev.layover.cache.Download;
import dev.layover.cache.OfflineSet;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.support.Wire;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import okhttp3.OkHttpClient;

/** Keeps a file of twice its heap, stops the server and reads the file back. Runs as a process. */
final class HugeDownload {
  static final int BYTES = 80 << 20;

  private HugeDownload() {}

  public static void main(String[] args) throws Exception {
    HttpServer server =
        HttpServer.create(
            new InetSocketAddress(InetAddress.getByAddress(new byte[] {127, 0, 0, 1}), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          exchange.sendResponseHeaders(200, BYTES);
          try (OutputStream out = exchange.getResponseBody()) {
            byte[] block = new byte[1 << 16];
            for (int sent = 0; sent < BYTES; sent += block.length) {
              out.write(block);
            }
          }
        });
    server.start();
    String url = "http://127.0.0.1:" + server.getAddress().getPort() + "/huge";
    try (Layover layover = Layover.builder(Path.of(args[1])).build()) {
      Callable<InputStream> get = client(Wire.valueOf(args[0]), layover, url);
      OfflineSet set = layover.cache().offlineSet();
      set.add(url);
      Reading.until(() -> set.list().get(0).state() == Download.State.DONE);
      layover.connectivity().forceOffline(true);
      try (InputStream body = get.call()) {
        System.out.println("served " + body.transferTo(OutputStream.nullOutputStream()));
      }
    } finally {
      server.stop(0);
    }
    System.exit(0);
  }

  private static Callable<InputStream> client(Wire wire, Layover layover, String url) {
    if (wire.isOkHttp()) {
      OkHttpClient ok = LayoverInterceptor.install(layover, new OkHttpClient.Builder());
      okhttp3.Request get = new okhttp3.Request.Builder().url(url).build();
      return () -> ok.newCall(get).execute().body().byteStream();
    }
    HttpClient jdk = LayoverHttpClient.wrap(layover, HttpClient.newHttpClient());
    HttpRequest get = HttpRequest.newBuilder(URI.create(url)).build();
    return () -> jdk.send(get, HttpResponse.BodyHandlers.ofInputStream()).body();
  }
}
