package dev.layover.crash;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.crash.SimulatedDisk.Kind;
import dev.layover.event.LayoverListener;
import dev.layover.http.Request;
import dev.layover.outbox.DeadLetter;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;

/** Trouble with the disk, as an application sees it. */
class CallerViewTest {
  private static final String LARGE = "0123456789".repeat(20_000);

  private final SimulatedDisk disk = new SimulatedDisk();
  private final List<String> damage = new CopyOnWriteArrayList<>();
  private final LayoverListener listener =
      new LayoverListener() {
        @Override
        public void onDamage(String report) {
          damage.add(report);
        }
      };

  private static void offline(Rig rig, boolean offline) {
    rig.layover().connectivity().forceOffline(offline);
  }

  private static List<String> drained(Rig rig) {
    offline(rig, false);
    await()
        .atMost(Duration.ofSeconds(60))
        .pollInterval(Duration.ofMillis(5))
        .until(() -> rig.layover().outbox().size() == 0);
    return rig.api().received().stream().map(Request::path).toList();
  }

  @BothClients
  void aFullDiskRefusesClearlyWhileOnlineCallsAndTheBacklogGoOn(Rig rig) throws Exception {
    rig.start(builder -> Seams.disk(builder, disk));
    offline(rig, true);
    List<String> accepted = new ArrayList<>();
    disk.leaveFree(0);
    assertThatThrownBy(
            () -> {
              for (int i = 0; i < 1000; i++) {
                Rig.id(rig.send("POST", "/" + i, "x".repeat(30_000)));
                accepted.add("/" + i);
              }
            })
        .isInstanceOf(IOException.class)
        .hasMessageContaining("No space left on device");
    assertThat(accepted).isNotEmpty();

    assertThat(drained(rig)).isEqualTo(accepted);
    assertThat(rig.send("POST", "/online", "{}").status()).isEqualTo(200);
    assertThat(rig.get("/online").status()).isEqualTo(200);

    disk.heal();
    offline(rig, true);
    Rig.id(rig.send("POST", "/later", LARGE));
    assertThat(drained(rig)).endsWith("/later");
  }

  @BothClients
  void aFailedSyncIsAnExceptionAndNeverA202(Rig rig) throws Exception {
    rig.start(builder -> Seams.disk(builder, disk));
    offline(rig, true);
    Rig.id(rig.send("POST", "/before", "{}"));

    disk.failWhen(step -> step.kind() == Kind.SYNC);
    for (String body : List.of("{}", "{}", LARGE)) {
      assertThatThrownBy(() -> rig.send("POST", "/refused", body, "Layover-Lane", "free"))
          .isInstanceOf(IOException.class)
          .hasMessageContaining("Input/output error");
    }
    offline(rig, false);
    assertThat(rig.send("POST", "/online", "{}", "Layover-Lane", "free").status()).isEqualTo(200);
    offline(rig, true);

    disk.heal();
    Rig.id(rig.send("POST", "/after", "{}"));
    assertThat(drained(rig)).containsExactly("/online", "/before", "/after");
  }

  @BothClients
  void aPowerCutRightAfterA202KeepsTheWrite(Rig rig) throws Exception {
    rig.start(builder -> Seams.disk(builder, disk));
    offline(rig, true);
    Rig.id(rig.send("POST", "/small", "{}"));
    Rig.id(rig.send("POST", "/large", LARGE));
    SimulatedDisk survivor = disk.afterPowerCut();

    rig.start(builder -> Seams.disk(builder, survivor));
    assertThat(drained(rig)).containsExactly("/small", "/large");
    assertThat(rig.api().received().get(1).body().text()).isEqualTo(LARGE);
  }

  @BothClients
  void aFlippedBitCostsOneWriteAndIsReported(Rig rig) throws Exception {
    queueAndClose(rig, "first", "the unlucky one", "third");
    Path data = rig.dir().resolve("outbox/data");
    byte[] bytes = Files.readAllBytes(data);
    bytes[new String(bytes, ISO_8859_1).indexOf("unlucky")] ^= 1;
    Files.write(data, bytes);

    rig.start(builder -> builder.addListener(listener));
    assertThat(drained(rig)).containsExactly("/0", "/2");
    await()
        .untilAsserted(() -> assertThat(damage).singleElement().asString().contains("Lost 1 of 3"));
    assertThat(rig.layover().status().outbox().damage()).isEqualTo(damage);
    assertThat(rig.dir().resolve("outbox/damaged-1/data")).hasBinaryContent(bytes);
  }

  @BothClients
  void aDamagedLargeBodyBecomesADeadLetterAndIsNeverSent(Rig rig) throws Exception {
    queueAndClose(rig, LARGE, "second");
    try (Stream<Path> bodies = Files.list(rig.dir().resolve("outbox/bodies"))) {
      Path body = bodies.findFirst().orElseThrow();
      byte[] bytes = Files.readAllBytes(body);
      bytes[150_000] ^= 1;
      Files.write(body, bytes);
    }

    rig.start(builder -> builder.addListener(listener));
    assertThat(drained(rig)).contains("/1");
    for (Request request : rig.api().received()) {
      assertThat(request.path().equals("/1") || LARGE.startsWith(request.body().text())).isTrue();
    }
    DeadLetter letter = rig.layover().deadLetters().list(10).get(0);
    assertThat(letter.reason()).isEqualTo(DeadLetter.Reason.DAMAGED);
    await()
        .untilAsserted(() -> assertThat(damage).anyMatch(report -> report.contains(letter.id())));
  }

  private static void queueAndClose(Rig rig, String... bodies) throws IOException {
    rig.start();
    offline(rig, true);
    for (int i = 0; i < bodies.length; i++) {
      Rig.id(rig.send("POST", "/" + i, bodies[i]));
    }
    rig.layover().close();
  }

  @BothClients
  void everyFileIsOwnerOnly(Rig rig) throws Exception {
    assumeTrue(rig.dir().getFileSystem().supportedFileAttributeViews().contains("posix"));
    queueAndClose(rig, "small", LARGE);
    Files.delete(rig.dir().resolve("outbox/format"));
    rig.open(builder -> builder).close();

    try (Stream<Path> walk = Files.walk(rig.dir())) {
      List<Path> paths = walk.toList();
      assertThat(paths).hasSizeGreaterThan(12);
      for (Path path : paths) {
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(path)))
            .as(path.toString())
            .endsWith("------");
      }
    }
  }

  @BothClients
  void aSecondInstanceIsRefusedUntilTheFirstCloses(Rig rig) throws Exception {
    rig.start();
    assertThatThrownBy(() -> Layover.builder(rig.dir()).build())
        .isInstanceOf(IOException.class)
        .hasMessageContainingAll(rig.dir().toString(), "in this JVM");

    offline(rig, true);
    Rig.id(rig.send("POST", "/kept", "{}"));
    rig.restart();
    assertThat(drained(rig)).containsExactly("/kept");
  }

  @BothClients
  void interruptsNeverHarmTheStore(Rig rig) throws Exception {
    Layover layover = rig.start(Layover.Builder::startPaused);
    List<String> accepted = new ArrayList<>();
    FutureTask<Void> queueing =
        new FutureTask<>(
            () -> {
              // Enough to pass through a checkpoint, with some bodies in files.
              for (int i = 0; i < 40; i++) {
                Thread.currentThread().interrupt();
                layover
                    .outbox()
                    .enqueue(
                        rig.request("POST", "/" + i, i % 10 == 0 ? LARGE : "x".repeat(40_000)));
                accepted.add("/" + i);
              }
              layover.close();
              return null;
            });
    Thread caller = new Thread(queueing);
    caller.start();
    while (!queueing.isDone()) {
      caller.interrupt();
      caller.join(1);
    }
    queueing.get();

    rig.start();
    assertThat(drained(rig)).hasSize(40).isEqualTo(accepted);
    assertThat(rig.layover().status().outbox().damage()).isEmpty();
  }
}
