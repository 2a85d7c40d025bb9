package dev.layover.crash;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.layover.Layover;
import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.support.Api;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.io.OutputStream;
import java.net.Proxy;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import okhttp3.OkHttpClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Kills real JVMs while they queue and send. */
@Timeout(600)
class KillTest {
  private static final List<String> LANES = List.of("a", "b");
  private static final int KILLS = 3;

  private final Set<String> accepted = ConcurrentHashMap.newKeySet();

  /** Queues and sends in two lanes until it is killed, and prints each write that got a 202. */
  public static final class Child {
    private Child() {}

    public static void main(String[] args) throws Exception {
      Layover layover = Layover.builder(Path.of(args[0])).startPaused().build();
      LayoverInterceptor.install(layover, new OkHttpClient.Builder().proxy(Proxy.NO_PROXY));
      for (int i = 1000; i < 3000; i++) {
        for (String lane : LANES) {
          String path = "/" + lane + "/" + args[2] + i;
          Body body = Body.of(bodyOf(path));
          layover
              .outbox()
              .enqueue(
                  Request.of("POST", args[1] + path)
                      .withHeader("Layover-Lane", lane)
                      .withBody(body));
          System.out.println("202 " + path);
        }
        if (i == 1020) {
          layover.outbox().resume();
        }
      }
      System.in.transferTo(OutputStream.nullOutputStream());
    }
  }

  private static String bodyOf(String path) {
    return path.repeat(path.endsWith("15") ? 10_000 : 400);
  }

  @Test
  void aKillLosesNothingAndResendsAtMostTheWriteInFlight() throws Exception {
    try (Rig rig = new Rig(Wire.OKHTTP)) {
      for (int round = 0; round < KILLS; round++) {
        runAndKill(rig, round, 7 + 40 * round);
      }
      rig.api().answer(request -> Api.json(200, "{}"));
      rig.start();
      await().atMost(Duration.ofSeconds(100)).until(() -> rig.layover().outbox().size() == 0);

      assertThat(rig.layover().status().outbox().damage()).isEmpty();
      assertThat(rig.layover().deadLetters().size()).isZero();
      assertThat(accepted).hasSizeGreaterThan(40 * KILLS);
      assertThat(rig.api().received()).extracting(Request::path).containsAll(accepted);
      for (String lane : LANES) {
        checkLane(rig.api().received(), lane);
      }
    }
  }

  private void runAndKill(Rig rig, int round, int atRequest) throws Exception {
    CountDownLatch midSend = new CountDownLatch(atRequest);
    CompletableFuture<Void> killed = new CompletableFuture<>();
    rig.api()
        .answer(
            request -> {
              midSend.countDown();
              if (midSend.getCount() == 0 && request.path().startsWith("/a/")) {
                killed.join();
              }
              return Api.json(200, "{}");
            });
    Process child =
        ChildJvm.start(
            List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"),
            Child.class.getName(),
            rig.dir().toString(),
            rig.api().origin(),
            Integer.toString(round));
    FutureTask<List<String>> output =
        new FutureTask<>(() -> child.inputReader(UTF_8).lines().toList());
    new Thread(output).start();
    try {
      assertThat(midSend.await(60, TimeUnit.SECONDS)).isTrue();
      assertThatThrownBy(() -> Layover.builder(rig.dir()).build())
          .isInstanceOf(IOException.class)
          .hasMessageContainingAll(rig.dir().toString(), "in another process");
    } finally {
      // Through the handle, which leaves what the child printed to be read.
      child.toHandle().destroyForcibly();
      child.waitFor();
      killed.complete(null);
    }
    output.get().stream()
        .filter(line -> line.startsWith("202 "))
        .forEach(line -> accepted.add(line.substring(4)));
  }

  private static void checkLane(List<Request> received, String lane) throws IOException {
    List<Request> sent = received.stream().filter(r -> r.path().startsWith("/" + lane)).toList();
    Map<String, String> keys = new HashMap<>();
    for (Request request : sent) {
      String key = request.headers().first("Idempotency-Key").orElseThrow();
      assertThat(keys.computeIfAbsent(request.path(), path -> key)).isEqualTo(key);
      assertThat(request.body().text()).isEqualTo(bodyOf(request.path()));
    }
    assertThat(sent.stream().map(Request::path).toList()).isSorted();
    assertThat(sent.size() - keys.size()).isLessThanOrEqualTo(KILLS);
  }
}
