package dev.layover.bounds;

import static dev.layover.bounds.Gate.await;
import static dev.layover.bounds.Gate.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.http.Response;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;

/** Tests of callers who wait for a set time, on a clock that moves only when they say so. */
abstract class BoundedCalls {
  static final Duration LIMIT = Duration.ofSeconds(1);

  final ManualScheduler time = ManualScheduler.threaded();

  Layover start(Rig rig, UnaryOperator<Layover.Builder> options) throws IOException {
    return rig.start(b -> options.apply(Seams.scheduler(b, time).answerWithin(LIMIT)));
  }

  static CompletableFuture<Response> post(Rig rig, String path, String... headers) {
    return rig.client().sendAsync(rig.request("POST", path, "{}", headers));
  }

  /** Lets the limit pass once a call has reached the server, and returns what its caller gets. */
  Response outwait(Gate gate, int arrivals, CompletableFuture<Response> call) throws Exception {
    gate.awaitArrivals(arrivals);
    assertThat(call).isNotDone();
    time.advance(LIMIT);
    return get(call);
  }

  /** Makes a write, and returns once its caller waits for the writes ahead of it. */
  CompletableFuture<Response> postBehindBacklog(Rig rig, String path) {
    // The store has a timer of the same length.
    Duration poll = Duration.ofMillis(100);
    int before = Collections.frequency(time.pending(), poll);
    CompletableFuture<Response> call = post(rig, path);
    await().until(() -> Collections.frequency(time.pending(), poll) > before);
    return call;
  }

  static String reason(Response queued) {
    return queued.headers().first("Layover-Reason").orElseThrow();
  }
}
