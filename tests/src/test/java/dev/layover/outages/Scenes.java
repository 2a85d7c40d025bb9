package dev.layover.outages;

import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.writes;

import dev.layover.Layover;
import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.http.Request;
import dev.layover.support.Api;
import dev.layover.support.Rig;
import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import okhttp3.mockwebserver.MockResponse;

/** What the tests of outages set up again and again. */
final class Scenes {
  private Scenes() {}

  static MockResponse page(int status) {
    return new MockResponse()
        .setResponseCode(status)
        .setHeader("Content-Type", "text/html")
        .setBody("<!DOCTYPE html><html><h1>Back soon</h1></html>");
  }

  static Layover.Builder probing(Layover.Builder builder, Api api) {
    return builder.healthUrl(URI.create(api.url("/health")));
  }

  static ConnectivityStatus check(Rig rig) throws Exception {
    return rig.layover().connectivity().checkNow().get(30, TimeUnit.SECONDS);
  }

  /** Has the health URL pass, and leaves all else to {@code handler}. */
  static void healthy(Rig rig, Function<Request, MockResponse> handler) {
    rig.api().answer(r -> r.path().equals("/health") ? Api.json(200, "{}") : handler.apply(r));
  }

  /** Queues writes whose bodies are their numbers, and leaves offline forced. */
  static List<String> backlog(Rig rig, int count) throws IOException {
    List<String> ids = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      ids.add(queue(rig, "POST", "/orders", Integer.toString(i)));
    }
    return ids;
  }

  /** Goes online, and waits until this many more writes have arrived or one has died. */
  static void awaitWrites(Rig rig, int more) {
    int goal = writes(rig).size() + more;
    long dead = rig.layover().deadLetters().size();
    goOnline(rig);
    await().until(() -> writes(rig).size() >= goal || rig.layover().deadLetters().size() > dead);
  }

  static void assertAllDelivered(Rig rig, List<String> ids) throws Exception {
    for (String id : ids) {
      assertDelivered(rig, id);
    }
  }
}
