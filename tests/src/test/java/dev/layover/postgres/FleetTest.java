package dev.layover.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import dev.layover.Layover;
import dev.layover.http.Body;
import dev.layover.http.Request;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Instances in JVMs of their own. */
@Tag("slow")
class FleetTest extends DatabaseFixture {
  private static final int LANES = 100;
  private static final int PER_LANE = 100;
  private static final Duration PATIENCE = Duration.ofMinutes(4);

  @TempDir Path directory;

  private final List<Arrival> arrivals = new ArrayList<>();
  private final Trap duringRestart = new Trap(2000, "");
  private final Trap atKill = new Trap(4000, "killed");
  private final Trap atFreeze = new Trap(6000, "frozen");

  private record Arrival(String path, String key, String instance) {}

  /** Holds the first request of an instance after a number of arrivals, until it is released. */
  private static final class Trap {
    final int after;
    final String instance;
    final CompletableFuture<Arrival> caught = new CompletableFuture<>();
    final CompletableFuture<Integer> status = new CompletableFuture<>();

    Trap(int after, String instance) {
      this.after = after;
      this.instance = instance;
    }

    boolean catches(int count, Arrival arrival) {
      return count >= after && arrival.instance.startsWith(instance) && caught.complete(arrival);
    }

    Arrival awaitCatch() throws Exception {
      return caught.get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
    }
  }

  private String serve(HttpHandler handler) throws IOException {
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 100);
    ExecutorService threads = Executors.newCachedThreadPool();
    server.setExecutor(threads);
    server.createContext("/", handler);
    server.start();
    closeLater(threads::shutdownNow);
    closeLater(() -> server.stop(0));
    return "http://127.0.0.1:" + server.getAddress().getPort();
  }

  private void receive(HttpExchange exchange) throws IOException {
    try (exchange) {
      exchange.getRequestBody().readAllBytes();
      Arrival arrival =
          new Arrival(
              exchange.getRequestURI().getPath(),
              exchange.getRequestHeaders().getFirst("Idempotency-Key"),
              exchange.getRequestHeaders().getFirst("Instance"));
      int count;
      synchronized (arrivals) {
        arrivals.add(arrival);
        count = arrivals.size();
      }
      int status = 204;
      for (Trap trap : List.of(duringRestart, atKill, atFreeze)) {
        if (trap.catches(count, arrival)) {
          status = trap.status.join();
          break;
        }
      }
      exchange.sendResponseHeaders(status, -1);
    }
  }

  private List<Arrival> arrivals() {
    synchronized (arrivals) {
      return List.copyOf(arrivals);
    }
  }

  private void awaitTakeover(Arrival held) {
    await()
        .atMost(PATIENCE)
        .until(
            () ->
                arrivals().stream()
                    .anyMatch(
                        next ->
                            next.path.equals(held.path) && !next.instance.equals(held.instance)));
  }

  private void fill(Layover layover, String origin) throws Exception {
    int writers = 4;
    List<Future<?>> done = new ArrayList<>();
    for (int writer = 0; writer < writers; writer++) {
      int firstLane = writer;
      done.add(
          inBackground(
              () -> {
                for (int n = 0; n < PER_LANE; n++) {
                  for (int lane = firstLane; lane < LANES; lane += writers) {
                    layover
                        .outbox()
                        .enqueue(
                            Request.of("POST", origin + "/" + lane + "/" + n)
                                .withHeader("Layover-Lane", "lane" + lane)
                                .withBody(Body.of("{}")));
                  }
                }
                return null;
              }));
    }
    for (Future<?> writer : done) {
      writer.get();
    }
  }

  @Test
  @Timeout(value = 8, unit = TimeUnit.MINUTES)
  @DisabledOnOs(value = OS.WINDOWS, disabledReason = "It stops a process with a signal")
  void threeInstancesLoseNothingAndKeepOrderThroughARestartAKillAndAFreeze() throws Exception {
    String origin = serve(this::receive);
    closeLater(() -> List.of(duringRestart, atKill, atFreeze).forEach(t -> t.status.complete(204)));
    Instance killed = closeLater(new Instance("killed", database, directory));
    Instance frozen = closeLater(new Instance("frozen", database, directory));
    Instance steady = closeLater(new Instance("steady", database, directory));
    Layover observer =
        closeLater(
            Layover.builder(directory.resolve("observer"))
                .outboxStore(PostgresOutbox.create(database.dataSource()))
                .startPaused()
                .build());
    fill(observer, origin);
    assertThat(observer.outbox().size()).isEqualTo(LANES * PER_LANE);
    for (Instance instance : List.of(killed, frozen, steady)) {
      instance.run("resume");
    }

    duringRestart.awaitCatch();
    try {
      TestDatabase.stopServer();
      duringRestart.status.complete(204);
    } finally {
      TestDatabase.startServer();
    }

    Arrival ofKilled = atKill.awaitCatch();
    killed.kill();
    atKill.status.complete(204);

    Arrival ofFrozen = atFreeze.awaitCatch();
    frozen.signal("STOP");
    // If it could still settle when it thaws, this answer would make a dead letter.
    atFreeze.status.complete(422);
    awaitTakeover(ofFrozen);
    frozen.signal("CONT");
    awaitTakeover(ofKilled);

    await()
        .atMost(PATIENCE)
        .pollInterval(Duration.ofMillis(200))
        .until(() -> observer.outbox().size() == 0);
    frozen.run("ping");
    assertThat(observer.deadLetters().size()).isZero();
    assertThat(observer.status().outbox().bytes()).isZero();
    assertEachArrivedInOrderWithOneKey();
  }

  private void assertEachArrivedInOrderWithOneKey() {
    Map<String, String> keys = new HashMap<>();
    Map<String, List<Integer>> firstArrivals = new HashMap<>();
    for (Arrival arrival : arrivals()) {
      String earlierKey = keys.putIfAbsent(arrival.path, arrival.key);
      if (earlierKey == null) {
        String[] parts = arrival.path.split("/", -1);
        firstArrivals
            .computeIfAbsent(parts[1], lane -> new ArrayList<>())
            .add(Integer.valueOf(parts[2]));
      } else {
        assertThat(arrival.key).as("the key of a repeat").isEqualTo(earlierKey);
      }
    }
    List<Integer> inOrder = IntStream.range(0, PER_LANE).boxed().toList();
    assertThat(firstArrivals)
        .hasSize(LANES)
        .allSatisfy((lane, order) -> assertThat(order).isEqualTo(inOrder));
    assertThat(Set.copyOf(keys.values())).hasSize(LANES * PER_LANE);
    assertThat(arrivals().size()).as("arrivals, with repeats").isLessThan(LANES * PER_LANE + 200);
  }

  @Test
  void aBodyLargerThanTheHeapIsQueuedAndDelivered() throws Exception {
    long length = (Instance.HEAP_MEGABYTES + 10L) << 20;
    CompletableFuture<Long> received = new CompletableFuture<>();
    String origin =
        serve(
            exchange -> {
              try (exchange) {
                received.complete(checksum(exchange.getRequestBody()));
                exchange.sendResponseHeaders(204, -1);
              }
            });
    Instance instance = closeLater(new Instance("small", database, directory));

    instance.run("upload " + origin + "/video " + length);
    instance.run("resume");

    assertThat(received.get(100, TimeUnit.SECONDS)).isEqualTo(checksum(Instance.pattern(length)));
  }

  private static long checksum(InputStream in) throws IOException {
    try (CheckedInputStream checked = new CheckedInputStream(in, new CRC32())) {
      checked.transferTo(OutputStream.nullOutputStream());
      return checked.getChecksum().getValue();
    }
  }
}
