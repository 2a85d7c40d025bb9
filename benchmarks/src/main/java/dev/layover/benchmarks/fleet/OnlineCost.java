package dev.layover.benchmarks.fleet;

import dev.layover.Layover;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.postgres.PostgresOutbox;
import dev.layover.route.Route;
import java.io.IOException;
import java.net.Proxy;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import okhttp3.OkHttpClient;
import okhttp3.RequestBody;

/** What an online write pays to learn that no instance holds a backlog in its lane. */
final class OnlineCost {
  private static final int WARM_UP = 3000;
  private static final int SAMPLES = 3000;

  private OnlineCost() {}

  static void run(String url, Path directory) throws IOException {
    OkHttpClient bare = new OkHttpClient.Builder().proxy(Proxy.NO_PROXY).build();
    try (Server server = new Server(Duration.ZERO);
        Layover layover =
            Layover.builder(directory.resolve("online"))
                .outboxStore(PostgresOutbox.create(FleetBenchmarks.dataSource(url)))
                .route("POST /unordered", Route::unordered)
                .build()) {
      OkHttpClient client = LayoverInterceptor.install(layover, bare.newBuilder());
      Map<String, List<Double>> millis = new LinkedHashMap<>();
      for (int n = -WARM_UP; n < SAMPLES; n++) {
        for (String kind : List.of("bare", "unordered", "ordered")) {
          double time = post(kind.equals("bare") ? bare : client, server.url("/" + kind));
          if (n >= 0) {
            millis.computeIfAbsent(kind, key -> new ArrayList<>()).add(time);
          }
        }
      }
      System.out.println("online: median ms of a POST to a server that answers at once");
      millis.forEach(
          (kind, times) ->
              System.out.printf("  %-10s %6.3f%n", kind, FleetBenchmarks.median(times)));
    } finally {
      bare.connectionPool().evictAll();
    }
  }

  private static double post(OkHttpClient client, String url) throws IOException {
    var request = new okhttp3.Request.Builder().url(url).post(RequestBody.create(new byte[1024]));
    long start = System.nanoTime();
    try (okhttp3.Response response = client.newCall(request.build()).execute()) {
      if (response.code() != 204) {
        throw new IOException("The write did not go out live: " + response.code());
      }
    }
    return FleetBenchmarks.millisSince(start);
  }
}
