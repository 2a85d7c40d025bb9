package dev.layover.simulation;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.crash.SimulatedDisk;
import dev.layover.outbox.LaneStatus;
import dev.layover.simulation.Operation.Kind;
import dev.layover.store.OutboxStore;
import dev.layover.support.ManualScheduler;
import dev.layover.testing.InMemoryOutbox;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;

/** One seeded run of a whole Layover, on one thread and virtual time. */
final class Simulation {
  private static final int STEPS = 150;
  private static final long TODAY = 1_800_000_000_000L;
  // Longer than any plausible error of the clock, so that no write may ever expire.
  private static final Duration MAX_AGE = Duration.ofDays(500);
  private static final int MAX_NESTING = 6;
  private static final int MAX_TASKS_TO_DRAIN = 100_000;
  private static final List<String> USERS = List.of("first", "second");

  private final Random random;
  private final ManualScheduler time = ManualScheduler.stepped();
  private final List<Operation> operations = new ArrayList<>();
  private final ModelServer server;
  private final OutboxStore memoryStore;
  private final boolean probed;
  private final int concurrency;
  private final boolean lyingDisk;

  private SimulatedDisk disk = new SimulatedDisk();
  private Layover layover;
  private ModelClient client;
  private String signedIn = USERS.get(0);
  private long moment;
  private int nesting;

  /**
   * Prepares a run.
   *
   * @param onDisk whether to use the default store, on a disk that loses power
   * @param lyingDisk whether that disk drops its syncs, which no store can survive
   */
  Simulation(long seed, boolean onDisk, boolean lyingDisk) {
    this.random = new Random(new SplittableRandom(seed).nextLong());
    this.server = new ModelServer(random, operations, () -> ++moment);
    this.memoryStore = onDisk ? null : InMemoryOutbox.create();
    this.probed = random.nextBoolean();
    this.concurrency = 1 + random.nextInt(4);
    this.lyingDisk = lyingDisk;
  }

  /** Runs to the end, throws if an invariant broke, and returns how many writes got a 202. */
  long run() throws IOException {
    open();
    try {
      for (int step = 0; step < STEPS; step++) {
        step();
        if (client.isDead()) {
          restart();
        }
      }
      drain();
      new Invariants(operations, layover).check(server.violations);
      return operations.stream().filter(operation -> operation.queuedId != null).count();
    } finally {
      layover.close(Duration.ZERO);
    }
  }

  private void open() throws IOException {
    Layover.Builder builder =
        Layover.builder(Path.of("/data").toAbsolutePath())
            .currentUser(() -> signedIn)
            .concurrency(concurrency)
            .maxAttempts(1000)
            .route("/**", route -> route.expireAfter(MAX_AGE))
            .route("/unordered/*", route -> route.unordered())
            .route("/at_most_once/*", route -> route.atMostOnce());
    if (probed) {
      builder.healthUrl(URI.create(ModelServer.ORIGIN + "/health"));
    }
    if (memoryStore != null) {
      builder.outboxStore(memoryStore);
    }
    Seams.random(Seams.disk(Seams.scheduler(builder, time), disk), new Random(random.nextLong()));
    layover = builder.build();
    disk.dropSyncs(step -> lyingDisk);
    client = new ModelClient(server, time, random, () -> signedIn, this::meanwhile);
    client.attachTo(layover);
  }

  private void restart() throws IOException {
    client.die();
    layover.close(Duration.ZERO);
    open();
  }

  private void step() throws IOException {
    int roll = random.nextInt(100);
    if (roll < 30) {
      call();
    } else if (roll < 31) {
      restart();
    } else if (roll < 33) {
      var unused = layover.outbox().flush();
    } else if (roll < 45) {
      disturb();
    } else {
      for (int tasks = 1 + random.nextInt(4); tasks > 0; tasks--) {
        time.runNext();
      }
    }
  }

  /** What happens while a replay is on the wire. */
  private void meanwhile() {
    if (nesting < MAX_NESTING && server.faulty) {
      nesting++;
      if (random.nextInt(12) == 0) {
        disturb();
      }
      for (int tasks = random.nextInt(3); tasks > 0 && !client.isDead(); tasks--) {
        time.runNext();
      }
      nesting--;
    }
  }

  private void disturb() {
    int roll = random.nextInt(10);
    if (roll < 5) {
      server.down = !server.down;
    } else if (roll < 7) {
      signedIn = pick(USERS);
    } else if (roll < 8) {
      setClock();
    } else if (!client.isDead()) {
      crash();
    }
  }

  /** Makes the clock say 1970, decades ahead, or a plausible time that is a year or so off. */
  private void setClock() {
    long plausible = TODAY + Duration.ofHours(random.nextInt(400 * 24) - 380 * 24).toMillis();
    long millis = pick(List.of(0L, 3 * TODAY, TODAY, plausible));
    time.jumpWallClock(Duration.ofMillis(millis - time.currentTimeMillis()));
  }

  // The old instance runs on until the stack unwinds, against a disk or store that is no longer it.
  private void crash() {
    client.die();
    disk = random.nextBoolean() ? disk.afterKill() : disk.afterPowerCut(random.nextLong());
    try {
      if (memoryStore != null) {
        memoryStore.close();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void call() {
    Kind kind = random.nextBoolean() ? Kind.ORDINARY : pick(List.of(Kind.values()));
    List<Operation> creates =
        operations.stream()
            .filter(other -> other.kind == Kind.CREATE && other.user.equals(signedIn))
            .filter(Operation::isAcknowledged)
            .toList();
    Operation operation =
        new Operation(
            operations.size(),
            kind,
            kind == Kind.ORDINARY && random.nextBoolean() ? "PUT" : "POST",
            signedIn,
            pick(List.of("a", "a", "b")),
            creates.isEmpty() || random.nextBoolean() ? null : pick(creates));
    operations.add(operation);
    operation.began = ++moment;
    client.call(
        operation.request(),
        response -> {
          if (response.isSuccessful()) {
            operation.acknowledged = ++moment;
            operation.queuedId = response.headers().first("Layover-Queued").orElse(null);
          }
        });
  }

  /** Ends the faults and lets each user sign in in turn. Nothing nudges Layover. */
  private void drain() {
    server.faulty = false;
    server.down = false;
    time.advance(Duration.ofMinutes(2));
    for (String user : USERS) {
      signedIn = user;
      long deadline = time.nanoTime() + Duration.ofMinutes(30).toNanos();
      for (int tasks = 0; hasWaiting(user); tasks++) {
        if (tasks == MAX_TASKS_TO_DRAIN || time.nanoTime() > deadline || !time.runNext()) {
          throw new AssertionError(
              "The outbox does not drain: "
                  + layover.status().outbox().lanes().stream().map(LaneStatus::detail).toList());
        }
      }
    }
  }

  private boolean hasWaiting(String user) {
    return layover.status().outbox().lanes().stream().anyMatch(l -> l.head().user().equals(user));
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
