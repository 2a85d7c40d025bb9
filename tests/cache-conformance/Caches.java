import com.github.mizosoft.methanol.HttpCache;
import com.github.mizosoft.methanol.Methanol;
import dev.layover.Layover;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.okhttp.LayoverInterceptor;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.stream.Stream;
import okhttp3.OkHttpClient;
import okhttp3.RequestBody;

/** The clients under test, each with its cache at the default settings and no redirects. */
final class Caches {
  private static final long PEER_BYTES = 256L << 20;

  interface Client {
    Response send(Request request) throws IOException, InterruptedException;
  }

  private Caches() {}

  static Client named(String name, Path directory) throws IOException {
    OkHttpClient.Builder ok = new OkHttpClient.Builder().followRedirects(false);
    return switch (name) {
      case "layover-okhttp" ->
          through(LayoverInterceptor.install(Layover.builder(directory).build(), ok));
      case "layover-jdk" ->
          through(
              LayoverHttpClient.wrap(
                  Layover.builder(directory).build(), HttpClient.newHttpClient()));
      case "okhttp" -> through(ok.cache(new okhttp3.Cache(directory.toFile(), PEER_BYTES)).build());
      case "methanol" ->
          through(
              Methanol.newBuilder()
                  .cache(HttpCache.newBuilder().cacheOnDisk(directory, PEER_BYTES).build())
                  .autoAcceptEncoding(false)
                  .build());
      default -> throw new IllegalArgumentException("There is no cache called " + name);
    };
  }

  private static boolean hasBody(Request request) {
    return !request.method().matches("GET|HEAD");
  }

  private static Client through(OkHttpClient client) {
    return request -> {
      okhttp3.Headers.Builder headers = new okhttp3.Headers.Builder();
      request.headers().forEach(headers::addUnsafeNonAscii);
      RequestBody body = hasBody(request) ? RequestBody.create(request.body().bytes()) : null;
      okhttp3.Request call =
          new okhttp3.Request.Builder()
              .url(request.url())
              .method(request.method(), body)
              .headers(headers.build())
              .build();
      try (okhttp3.Response answer = client.newCall(call).execute()) {
        Headers fields = Headers.of();
        for (int i = 0; i < answer.headers().size(); i++) {
          fields = fields.plus(answer.headers().name(i), answer.headers().value(i));
        }
        return Response.of(answer.code(), fields, Body.of(answer.body().bytes()));
      }
    };
  }

  private static Client through(HttpClient client) {
    return request -> {
      HttpRequest.Builder call =
          HttpRequest.newBuilder(URI.create(request.url())).version(HttpClient.Version.HTTP_1_1);
      request.headers().forEach(call::header);
      if (!request.method().equals("GET")) {
        call.method(
            request.method(), HttpRequest.BodyPublishers.ofByteArray(request.body().bytes()));
      }
      HttpResponse<byte[]> answer =
          client.send(call.build(), HttpResponse.BodyHandlers.ofByteArray());
      String[] fields =
          answer.headers().map().entrySet().stream()
              .flatMap(
                  field -> field.getValue().stream().flatMap(v -> Stream.of(field.getKey(), v)))
              .toArray(String[]::new);
      return Response.of(answer.statusCode(), Headers.of(fields), Body.of(answer.body()));
    };
  }
}
