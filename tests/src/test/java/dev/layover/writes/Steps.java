package dev.layover.writes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DrainResult;
import dev.layover.outbox.LaneStatus;
import dev.layover.outbox.Outcome;
import dev.layover.support.Api;
import dev.layover.support.Rig;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import okhttp3.mockwebserver.MockResponse;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/** What the tests of writes do again and again. */
final class Steps {
  private Steps() {}

  static ConditionFactory await() {
    return Awaitility.await().pollInterval(Duration.ofMillis(5)).atMost(Duration.ofSeconds(30));
  }

  /** Forces Layover offline and makes a write, whose id this returns. */
  static String queue(Rig rig, String method, String path, String body, String... headers)
      throws IOException {
    rig.layover().connectivity().forceOffline(true);
    return Rig.id(rig.send(method, path, body, headers));
  }

  static void goOnline(Rig rig) {
    rig.layover().connectivity().forceOffline(false);
  }

  /** Goes online and waits for the write to end. */
  static Outcome replay(Rig rig, String id) throws Exception {
    goOnline(rig);
    return rig.layover().outbox().outcome(id).get(30, TimeUnit.SECONDS);
  }

  static void assertDelivered(Rig rig, String id) throws Exception {
    assertThat(replay(rig, id).kind())
        .as(() -> rig.layover().deadLetters().get(id).map(DeadLetter::lastError).orElse(id))
        .isEqualTo(Outcome.Kind.DELIVERED);
  }

  static DeadLetter assertDead(Rig rig, String id, DeadLetter.Reason reason) throws Exception {
    assertThat(replay(rig, id).kind()).isEqualTo(Outcome.Kind.DEAD);
    DeadLetter letter = rig.layover().deadLetters().get(id).orElseThrow();
    assertThat(letter.reason()).as(letter.lastError()).isEqualTo(reason);
    return letter;
  }

  static DrainResult flush(Rig rig) throws Exception {
    return rig.layover().outbox().flush().get(30, TimeUnit.SECONDS);
  }

  static List<LaneStatus> lanes(Rig rig) {
    return rig.layover().status().outbox().lanes();
  }

  static void awaitLanes(Rig rig, LaneStatus.State... states) {
    await()
        .untilAsserted(
            () ->
                assertThat(lanes(rig))
                    .extracting(LaneStatus::state)
                    .containsExactlyInAnyOrder(states));
  }

  /** Answers with these statuses in turn, and with the last from then on. */
  static void answerWith(Rig rig, int... statuses) {
    answerWith(
        rig, IntStream.of(statuses).mapToObj(s -> Api.json(s, "{}")).toArray(MockResponse[]::new));
  }

  static void answerWith(Rig rig, MockResponse... responses) {
    AtomicInteger next = new AtomicInteger();
    rig.api().answer(request -> responses[Math.min(next.getAndIncrement(), responses.length - 1)]);
  }

  static List<Request> writes(Rig rig) {
    return rig.api().received().stream().filter(r -> !r.method().equals("GET")).toList();
  }

  static List<String> paths(Rig rig) {
    return writes(rig).stream().map(Request::path).toList();
  }

  static List<String> bodies(Rig rig) {
    return writes(rig).stream().map(request -> text(request.body())).toList();
  }

  static List<String> headers(Rig rig, String name) {
    return writes(rig).stream().map(r -> String.join("|", r.headers().all(name))).toList();
  }

  static String reason(Response queued) {
    return queued.headers().first("Layover-Reason").orElseThrow();
  }

  static String text(Body body) {
    try {
      return body.text();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Lets tests write JSON with single quotes. */
  static String json(String text) {
    return text.replace('\'', '"');
  }

  /** Blocks a server's handler or a listener until the latch opens or the thread is interrupted. */
  static void pass(CountDownLatch latch) {
    try {
      latch.await(60, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
