package dev.layover.bounds;

import dev.layover.http.Request;
import dev.layover.support.Api;
import dev.layover.support.Rig;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import okhttp3.mockwebserver.MockResponse;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/** An API that holds back its answers to the paths under {@code /slow} until it is opened. */
final class Gate {
  private final CountDownLatch open = new CountDownLatch(1);
  private final Api api;

  Gate(Rig rig, MockResponse late) {
    api = rig.api();
    api.answer(
        request -> {
          if (!request.path().startsWith("/slow")) {
            return Api.json(200, "{}");
          }
          try {
            open.await(60, TimeUnit.SECONDS);
          } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
          }
          return late;
        });
  }

  static ConditionFactory await() {
    return Awaitility.await()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(5))
        .atMost(Duration.ofSeconds(30));
  }

  static <T> T get(CompletableFuture<T> future) throws Exception {
    return future.get(30, TimeUnit.SECONDS);
  }

  /** Makes a write while forced offline, lets it go, and returns its id. */
  static String queue(Rig rig, String path) throws IOException {
    rig.layover().connectivity().forceOffline(true);
    String id = Rig.id(rig.send("POST", path, "{}"));
    rig.layover().connectivity().forceOffline(false);
    return id;
  }

  void awaitArrivals(int count) {
    await().until(() -> api.received().size() >= count);
  }

  List<String> paths() {
    return api.received().stream().map(Request::path).toList();
  }

  void open() {
    open.countDown();
  }
}
