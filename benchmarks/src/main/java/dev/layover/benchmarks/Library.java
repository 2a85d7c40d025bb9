package dev.layover.benchmarks;

import static java.util.Objects.requireNonNull;

import com.github.mizosoft.methanol.HttpCache;
import com.github.mizosoft.methanol.Methanol;
import dev.layover.Layover;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.okhttp.LayoverInterceptor;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import okhttp3.Cache;
import okhttp3.MediaType;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;

/** The two HTTP libraries: bare, with Layover, or with the cache that their users would pick. */
enum Library {
  OKHTTP("OkHttp", "OkHttp's Cache"),
  JDK("JDK client", "Methanol on disk");

  private static final long CACHE_BYTES = 256L << 20;
  private static final String TYPE = "application/json";

  final String title;
  final String diskCacheTitle;

  Library(String title, String diskCacheTitle) {
    this.title = title;
    this.diskCacheTitle = diskCacheTitle;
  }

  /** A client, and the cache to close after it. */
  record Cached(Client client, AutoCloseable cache) implements AutoCloseable {
    @Override
    public void close() throws IOException {
      try {
        cache.close();
      } catch (Exception e) {
        throw new IOException("The cache did not close", e);
      }
    }
  }

  Client bare() {
    return this == OKHTTP ? new Ok(new OkHttpClient()) : new Jdk(jdk());
  }

  Client with(Layover layover) {
    return with(layover, "");
  }

  Client with(Layover layover, String name) {
    return this == OKHTTP
        ? new Ok(LayoverInterceptor.install(layover, name, new OkHttpClient.Builder()))
        : new Jdk(LayoverHttpClient.wrap(layover, name, jdk()));
  }

  Cached withLayoverIn(Path directory) throws IOException {
    Layover layover = Layover.builder(directory).build();
    return new Cached(with(layover), layover);
  }

  Cached withDiskCacheIn(Path directory) {
    if (this == JDK) {
      return methanol(HttpCache.newBuilder().cacheOnDisk(directory, CACHE_BYTES).build());
    }
    Cache cache = new Cache(directory.toFile(), CACHE_BYTES);
    return new Cached(new Ok(new OkHttpClient.Builder().cache(cache).build()), cache);
  }

  static Cached methanolInMemory() {
    return methanol(HttpCache.newBuilder().cacheOnMemory(CACHE_BYTES).build());
  }

  private static Cached methanol(HttpCache cache) {
    HttpClient client =
        Methanol.newBuilder().version(HttpClient.Version.HTTP_1_1).cache(cache).build();
    return new Cached(new Jdk(client), cache);
  }

  // The server speaks HTTP/1.1, so an offer to upgrade would only pad every request.
  private static HttpClient jdk() {
    return HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  }

  private record Ok(OkHttpClient client) implements Client {
    private static final MediaType JSON = MediaType.get(TYPE);

    @Override
    public Answer get(String url) throws IOException {
      return send(new Request.Builder().url(url));
    }

    @Override
    public Answer post(String url, String... headers) throws IOException {
      Request.Builder request =
          new Request.Builder().url(url).post(RequestBody.create(Api.body(), JSON));
      for (int i = 0; i < headers.length; i += 2) {
        request.header(headers[i], headers[i + 1]);
      }
      return send(request);
    }

    private Answer send(Request.Builder request) throws IOException {
      try (Response response = client.newCall(request.build()).execute()) {
        return new Answer(response.code(), requireNonNull(response.body()).bytes().length);
      }
    }
  }

  private record Jdk(HttpClient client) implements Client {
    @Override
    public Answer get(String url) throws Exception {
      return send(HttpRequest.newBuilder(URI.create(url)));
    }

    @Override
    public Answer post(String url, String... headers) throws Exception {
      HttpRequest.Builder request =
          HttpRequest.newBuilder(URI.create(url))
              .header("Content-Type", TYPE)
              .POST(HttpRequest.BodyPublishers.ofByteArray(Api.body()));
      return send(headers.length == 0 ? request : request.headers(headers));
    }

    private Answer send(HttpRequest.Builder request) throws Exception {
      HttpResponse<byte[]> response =
          client.send(request.build(), HttpResponse.BodyHandlers.ofByteArray());
      return new Answer(response.statusCode(), response.body().length);
    }
  }
}
