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
public final class Steps {
  private Steps() {}

  public static ConditionFactory await() {
    return Awaitility.await().pollInterval(Duration.ofMillis(5)).atMost(Duration.ofSeconds(30));
  }

  /** Forces Layover offline and makes a write, whose id this returns. */
  public static String queue(Rig rig, String method, String path, String body, String... headers)
      throws IOException {
    rig.layover().connectivity().forceOffline(true);
    return Rig.id(rig.send(method, path, body, headers));
  }

  public static void goOnline(Rig rig) {
    rig.layover().connectivity().forceOffline(false);
  }

  /** Goes online and waits for the write to end. */
  public static Outcome replay(Rig rig, String id) throws Exception {
    goOnline(rig);
    return rig.layover().outbox().outcome(id).get(30, TimeUnit.SECONDS);
  }

  public static void assertDelivered(Rig rig, String id) throws Exception {
    assertThat(replay(rig, id).kind())
        .as(() -> rig.layover().deadLetters().get(id).map(DeadLetter::lastError).orElse(id))
        .isEqualTo(Outcome.Kind.DELIVERED);
  }

  public static DeadLetter assertDead(Rig rig, String id, DeadLetter.Reason reason)
      throws Exception {
    assertThat(replay(rig, id).kind()).isEqualTo(Outcome.Kind.DEAD);
    DeadLetter letter = rig.layover().deadLetters().get(id).orElseThrow();
    assertThat(letter.reason()).as(letter.lastError()).isEqualTo(reason);
    return letter;
  }

  public static DrainResult flush(Rig rig) throws Exception {
    return rig.layover().outbox().flush().get(30, TimeUnit.SECONDS);
  }

  public static List<LaneStatus> lanes(Rig rig) {
    return rig.layover().status().outbox().lanes();
  }

  public static void awaitLanes(Rig rig, LaneStatus.State... states) {
    await()
        .untilAsserted(
            () ->
                assertThat(lanes(rig))
                    .extracting(LaneStatus::state)
                    .containsExactlyInAnyOrder(states));
  }

  /** Answers with these statuses in turn, and with the last from then on. */
  public static void answerWith(Rig rig, int... statuses) {
    answerWith(
        rig, IntStream.of(statuses).mapToObj(s -> Api.json(s, "{}")).toArray(MockResponse[]::new));
  }

  public static void answerWith(Rig rig, MockResponse... responses) {
    AtomicInteger next = new AtomicInteger();
    rig.api().answer(request -> responses[Math.min(next.getAndIncrement(), responses.length - 1)]);
  }

  public static List<Request> writes(Rig rig) {
    return rig.api().received().stream().filter(r -> !r.method().equals("GET")).toList();
  }

  public static List<String> paths(Rig rig) {
    return writes(rig).stream().map(Request::path).toList();
  }

  public static List<String> bodies(Rig rig) {
    return writes(rig).stream().map(request -> text(request.body())).toList();
  }

  public static List<String> headers(Rig rig, String name) {
    return writes(rig).stream().map(r -> String.join("|", r.headers().all(name))).toList();
  }

  public static String reason(Response queued) {
    return queued.headers().first("Layover-Reason").orElseThrow();
  }

  public static String text(Body body) {
    try {
      return body.text();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Lets tests write JSON with single quotes. */
  public static String json(String text) {
    return text.replace('\'', '"');
  }

  /** Blocks a server's handler or a listener until the latch opens or the thread is interrupted. */
  public static void pass(CountDownLatch latch) {
    try {
      latch.await(60, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
