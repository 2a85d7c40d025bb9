package dev.layover.simulation;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.crash.SimulatedDisk;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.LaneStatus;
import dev.layover.simulation.Operation.Kind;
import dev.layover.simulation.Operation.Mode;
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

/** One seeded run of a whole Layover, on virtual time. */
final class Simulation {
  private static final int STEPS = 80;
  private static final long TODAY = 1_800_000_000_000L;
  // Longer than any plausible error of the clock, so that no write may ever expire.
  private static final Duration MAX_AGE = Duration.ofDays(500);
  private static final Duration ANSWER_WITHIN = Duration.ofSeconds(2);
  private static final Duration TIME_TO_UNWIND = Duration.ofMillis(100);
  private static final List<String> USERS = List.of("first", "second");

  private final Random random;
  private final ManualScheduler time = ManualScheduler.stepped();
  private final List<Operation> operations = new ArrayList<>();
  private final Turns turns = new Turns(time);
  private final Tally tally;
  private final ModelServer server;
  private final ModelNetwork network;
  private final OutboxStore memoryStore;
  private final boolean probed;
  private final int concurrency;
  private final boolean lyingDisk;

  private SimulatedDisk disk = new SimulatedDisk();
  private Layover layover;
  private ModelClient client;
  private String signedIn = USERS.get(0);
  private long moment;
  private int steps;

  /**
   * Prepares a run.
   *
   * @param onDisk whether to use the default store, on a disk that loses power
   * @param lyingDisk whether that disk drops its syncs, which no store can survive
   */
  Simulation(long seed, boolean onDisk, boolean lyingDisk, Tally tally) {
    this.random = new Random(new SplittableRandom(seed).nextLong());
    this.server = new ModelServer(random, operations, () -> ++moment, tally);
    this.tally = tally;
    this.memoryStore = onDisk ? null : InMemoryOutbox.create();
    this.probed = random.nextBoolean();
    this.network = new ModelNetwork(server, time, random, probed, tally);
    this.concurrency = 1 + random.nextInt(4);
    this.lyingDisk = lyingDisk;
  }

  private interface Action {
    void run() throws IOException;
  }

  /** Runs to the end, and throws if an invariant broke. */
  void run() throws IOException {
    open();
    after(Duration.ZERO, this::step);
    turns.run();
  }

  private void after(Duration delay, Action action) {
    time.schedule(
        delay,
        () -> {
          try {
            action.run();
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }

  private void open() throws IOException {
    Layover.Builder builder =
        Layover.builder(Path.of("/data").toAbsolutePath())
            .currentUser(() -> signedIn)
            .concurrency(concurrency)
            .maxAttempts(1000)
            .route("/**", route -> route.expireAfter(MAX_AGE))
            .route("/*/unordered/*", route -> route.unordered())
            .route("/*/at_most_once/*", route -> route.atMostOnce())
            .route("/store_first/**", route -> route.storeFirst())
            .route("/bounded/**", route -> route.answerWithin(ANSWER_WITHIN))
            .route(
                "/bounded_store_first/**", route -> route.storeFirst().answerWithin(ANSWER_WITHIN));
    if (probed) {
      builder.healthUrl(URI.create(ModelServer.ORIGIN + "/health"));
    }
    if (memoryStore != null) {
      builder.outboxStore(memoryStore);
    }
    Seams.random(Seams.disk(Seams.scheduler(builder, time), disk), new Random(random.nextLong()));
    layover = builder.build();
    disk.dropSyncs(step -> lyingDisk);
    client = new ModelClient(network, time, turns, random, () -> signedIn);
    client.attachTo(layover);
  }

  /** Ends the process, once what it had on the wire has unwound. */
  private void stop(Action next) {
    client.die();
    after(
        TIME_TO_UNWIND,
        () -> {
          layover.close(Duration.ZERO);
          next.run();
        });
  }

  private void step() throws IOException {
    int roll = random.nextInt(100);
    if (roll < 6) {
      if (roll >= 2) {
        crash();
      }
      stop(
          () -> {
            open();
            nextStep();
          });
      return;
    }
    if (roll < 66) {
      write();
    } else if (roll < 71) {
      read();
    } else if (roll < 75) {
      var unused = layover.outbox().flush();
    } else if (roll < 92) {
      network.disturb();
    } else if (roll < 97) {
      signedIn = pick(USERS);
    } else {
      setClock();
    }
    nextStep();
  }

  /** Most steps overlap what came before. Some leave time for waits and time-outs to end. */
  private void nextStep() {
    int roll = random.nextInt(100);
    int longest = roll < 75 ? 60 : roll < 92 ? 2_000 : roll < 99 ? 20_000 : 90_000;
    after(Duration.ofMillis(random.nextInt(longest)), ++steps < STEPS ? this::step : this::heal);
  }

  /** Makes the clock say 1970, decades ahead, or a plausible time that is a year or so off. */
  private void setClock() {
    long plausible = TODAY + Duration.ofHours(random.nextInt(400 * 24) - 380 * 24).toMillis();
    long millis = pick(List.of(0L, 3 * TODAY, TODAY, plausible));
    time.jumpWallClock(Duration.ofMillis(millis - time.currentTimeMillis()));
  }

  // The old instance runs on for a moment, against a disk or store that is no longer it.
  private void crash() throws IOException {
    disk = random.nextBoolean() ? disk.afterKill() : disk.afterPowerCut(random.nextLong());
    if (memoryStore != null) {
      memoryStore.close();
    }
  }

  private void read() {
    ModelCall call = client.call(Request.of("GET", ModelServer.ORIGIN + "/news"));
    // With no probe and no copy, nothing tells it from a long poll, and it waits as a bare one
    // does.
    if (probed) {
      watch(call, "a read", false);
    }
  }

  private void write() {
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
            random.nextBoolean() ? Mode.LIVE : pick(List.of(Mode.values())),
            kind == Kind.ORDINARY ? pick(List.of("POST", "POST", "PUT", "DELETE")) : "POST",
            signedIn,
            pick(List.of("a", "a", "b")),
            creates.isEmpty() || random.nextBoolean() ? null : pick(creates));
    operations.add(operation);
    operation.began = ++moment;
    ModelCall call = client.call(operation.request());
    var unused =
        call.ended.thenAccept(
            response -> {
              if (response != null && response.isSuccessful() && !isLeftToCaller(kind, response)) {
                operation.acknowledged = ++moment;
                operation.queuedId = response.headers().first("Layover-Queued").orElse(null);
                if (operation.queuedId != null) {
                  tally.add(Tally.Event.QUEUED);
                }
              }
            });
    watch(call, operation, operation.mode.isBounded());
  }

  /** A write that cannot be sent again cannot be queued, so its caller sees a maintenance page. */
  private static boolean isLeftToCaller(Kind kind, Response answer) {
    return kind == Kind.AT_MOST_ONCE && answer.status() == 200;
  }

  /** Holds a call to its bound. A few callers give up sooner, as a framework's time-out does. */
  private void watch(ModelCall call, Object what, boolean bounded) {
    if (random.nextInt(12) == 0) {
      after(Duration.ofMillis(random.nextInt(3_000)), call::cancel);
    }
    new WaitBound(time, network, tally, call, what).enforce(bounded ? ANSWER_WITHIN : null, probed);
  }

  private void heal() {
    server.faulty = false;
    if (network.mend()) {
      after(Duration.ofMinutes(2), () -> drain(0));
    } else {
      after(Duration.ofMillis(100), this::heal);
    }
  }

  /** Lets each user sign in in turn. Nothing nudges Layover. */
  private void drain(int user) {
    if (user == USERS.size()) {
      new Invariants(operations, layover).check(server.violations);
      stop(turns::end);
    } else {
      signedIn = USERS.get(user);
      awaitDrained(user, time.nanoTime() + Duration.ofMinutes(30).toNanos());
    }
  }

  private void awaitDrained(int user, long deadline) {
    if (!hasWaiting(signedIn)) {
      drain(user + 1);
    } else if (time.nanoTime() < deadline) {
      after(Duration.ofSeconds(20), () -> awaitDrained(user, deadline));
    } else {
      throw new AssertionError(
          "The outbox does not drain: "
              + layover.status().outbox().lanes().stream().map(LaneStatus::detail).toList());
    }
  }

  private boolean hasWaiting(String user) {
    return layover.status().outbox().lanes().stream().anyMatch(l -> l.head().user().equals(user));
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
