package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.awaitLanes;
import static dev.layover.writes.Steps.flush;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.pass;
import static dev.layover.writes.Steps.paths;
import static dev.layover.writes.Steps.queue;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.crash.SimulatedDisk;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.outbox.Backoff;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.LaneStatus;
import dev.layover.outbox.Outbox;
import dev.layover.store.OutboxStore;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import dev.layover.testing.InMemoryOutbox;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import javax.crypto.SecretKey;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class MoveOriginTest {
  private static final String OLD = "https://old.example";
  private static final String NEW = "https://new.example";

  private static long move(Rig rig, Api to) {
    return rig.layover().outbox().moveOrigin(rig.api().origin(), to.origin());
  }

  private static String queueFor(Api api, Rig rig, String method, String path) throws IOException {
    return Rig.id(rig.client().send(Request.of(method, api.url(path)).withBody(Body.of("{}"))));
  }

  private static List<String> pathsAt(Api api) {
    return api.received().stream().map(Request::path).toList();
  }

  @BothClients
  void writesAndDeadLettersKeepTheirIdsOrderKeysAndBodies(Rig rig) throws Exception {
    SecretKey key = new SecretKeySpec(new byte[32], "AES");
    rig.start(b -> b.encryptionKey(key).compressBodiesOver(100));
    Api next = rig.newApi();
    answerWith(rig, 404);
    String dead = queue(rig, "POST", "/dead", "{}");
    assertDead(rig, dead, DeadLetter.Reason.REJECTED);
    String large = "x".repeat(3 << 20);
    String first = queue(rig, "POST", "/first?a=%20b", large, "Authorization", "Bearer t");
    queueFor(next, rig, "POST", "/made-for-the-new-host");
    String last = queue(rig, "POST", "/last", "{}");
    Request before = rig.layover().outbox().get(first).orElseThrow().request();

    assertThat(move(rig, next)).isEqualTo(3);
    assertThat(move(rig, next)).isZero();
    assertThat(rig.layover().deadLetters().retry(dead)).isTrue();
    assertDelivered(rig, last);

    assertThat(paths(rig)).containsExactly("/dead");
    assertThat(pathsAt(next)).containsExactly("/dead", "/first", "/made-for-the-new-host", "/last");
    Request sent = next.received().get(1);
    assertThat(sent.query()).isEqualTo("a=%20b");
    assertThat(sent.body().text()).isEqualTo(large);
    assertThat(sent.headers().all("Authorization")).containsExactly("Bearer t");
    assertThat(sent.headers().all("Idempotency-Key"))
        .hasSize(1)
        .isEqualTo(before.headers().all("Idempotency-Key"));
  }

  @BothClients
  void temporaryIdsAndOurOwnNewVersionsFollow(Rig rig) throws Exception {
    rig.start(b -> b.retryDelay(Backoff.fixed(Duration.ofHours(1))));
    Api next = rig.newApi();
    next.answer(request -> Api.json(201, "{\"id\":2}"));
    answerWith(
        rig,
        Api.json(201, "{\"id\":1}"),
        Api.json(200, "").setHeader("ETag", "\"b\""),
        Api.json(500, ""));
    queue(rig, "POST", "/todos", "{}", "Layover-Temp-Id", "tmp-a");
    queue(rig, "PUT", "/todos/tmp-a", "1", "If-Match", "\"a\"");
    queue(rig, "PUT", "/todos/tmp-a", "2", "If-Match", "\"a\"");
    queue(rig, "POST", "/todos", "{}", "Layover-Temp-Id", "tmp-b");
    queue(rig, "POST", "/links", "[\"tmp-a\",\"tmp-b\"]");
    goOnline(rig);
    awaitLanes(rig, LaneStatus.State.BACKOFF);
    rig.layover().connectivity().forceOffline(true);
    String last = queueFor(next, rig, "PUT", "/todos/tmp-b");

    assertThat(move(rig, next)).isEqualTo(3);
    assertDelivered(rig, last);

    assertThat(pathsAt(next)).containsExactly("/todos/1", "/todos", "/links", "/todos/2");
    assertThat(next.received().get(0).headers().all("If-Match")).containsExactly("\"b\"");
    assertThat(next.received().get(2).body().text()).isEqualTo("[\"1\",\"2\"]");
  }

  @BothClients
  void aWriteThatIsBeingSentIsAwaitedAndNotSentTwice(Rig rig) throws Exception {
    rig.start();
    Api next = rig.newApi();
    CountDownLatch answer = new CountDownLatch(1);
    rig.api()
        .answer(
            request -> {
              pass(answer);
              return Api.json(200, "{}");
            });
    queue(rig, "POST", "/out", "{}");
    String behind = queue(rig, "POST", "/behind", "{}");
    goOnline(rig);
    await().until(() -> !paths(rig).isEmpty());

    FutureTask<Long> moved = new FutureTask<>(() -> move(rig, next));
    Thread mover = new Thread(moved);
    mover.start();
    await().until(() -> mover.getState() == Thread.State.TIMED_WAITING);
    answer.countDown();

    assertThat(moved.get(30, TimeUnit.SECONDS)).isEqualTo(1);
    assertDelivered(rig, behind);
    assertThat(paths(rig)).containsExactly("/out");
    assertThat(pathsAt(next)).containsExactly("/behind");
  }

  @BothClients
  void renewedCredentialsFollowUnlessTheNewOriginHasAProvider(Rig rig) throws Exception {
    Api next = rig.newApi();
    Api provided = rig.newApi();
    rig.start(
        b ->
            b.currentUser(() -> "ann")
                .credentials(provided.origin(), user -> Headers.of("X-Api-Key", "provided")));

    String renewed = queue(rig, "POST", "/c", "{}", "Authorization", "old");
    queue(rig, "POST", "/shows-the-new-token", "{}", "Authorization", "new");
    move(rig, next);
    assertDelivered(rig, renewed);
    assertThat(next.received().get(0).headers().all("Authorization")).containsExactly("new");

    await().until(() -> rig.layover().outbox().size() == 0);
    String other = queue(rig, "POST", "/d", "{}", "Authorization", "new");
    move(rig, provided);
    assertDelivered(rig, other);
    assertThat(provided.received().get(0).headers().all("Authorization")).isEmpty();
    assertThat(provided.received().get(0).headers().all("X-Api-Key")).containsExactly("provided");
  }

  @Test
  void aMoveThatWouldDoHarmIsRefusedWhole() throws Exception {
    try (Rig rig = new Rig(Wire.OKHTTP)) {
      Outbox outbox = rig.open(b -> b).outbox();
      outbox.enqueue(Request.of("POST", OLD + "/first"));
      for (String origin : List.of(OLD, NEW)) {
        outbox.enqueue(Request.of("POST", origin + "/todos").withHeader("Layover-Temp-Id", "t"));
      }
      assertThatThrownBy(() -> outbox.moveOrigin(OLD, NEW + "/v2")).hasMessageContaining("no path");
      assertThatThrownBy(() -> outbox.moveOrigin(OLD, "http://new.example"))
          .hasMessageContaining("unencrypted");
      assertThatThrownBy(() -> outbox.moveOrigin(OLD, NEW)).hasMessageContaining("temporary id");
      assertThat(outbox.moveOrigin(OLD, "HTTPS://OLD.example:443/")).isZero();
      assertThat(outbox.list(9))
          .extracting(w -> w.request().origin())
          .containsExactly(OLD, OLD, NEW);
    }
  }

  @BothClients
  void aStoreThatCannotRelocateStillKeepsTheOrder(Rig rig) throws Exception {
    OutboxStore real = InMemoryOutbox.create();
    InvocationHandler asOfTheFirstRelease =
        (proxy, method, arguments) -> {
          try {
            return method.isDefault()
                ? InvocationHandler.invokeDefault(proxy, method, arguments)
                : method.invoke(real, arguments);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        };
    Class<?>[] type = {OutboxStore.class};
    Object store = Proxy.newProxyInstance(getClass().getClassLoader(), type, asOfTheFirstRelease);
    rig.start(b -> b.outboxStore((OutboxStore) store));
    Api next = rig.newApi();
    queue(rig, "POST", "/a", "1");
    String last = queue(rig, "POST", "/b", "2");

    assertThat(move(rig, next)).isEqualTo(2);
    assertDelivered(rig, last);
    assertThat(next.received())
        .extracting(r -> r.path() + r.body().text())
        .containsExactly("/a1", "/b2");
  }

  @BothClients
  void aMoveThatTheDiskCutsShortHoldsReplayAndGoesOnByItself(Rig rig) throws Exception {
    SimulatedDisk disk = new SimulatedDisk();
    ManualScheduler time = ManualScheduler.threaded();
    rig.start(b -> Seams.scheduler(Seams.disk(b, disk), time));
    Api next = rig.newApi();
    queue(rig, "POST", "/older", "{}");
    String newer = queueFor(next, rig, "POST", "/newer");
    AtomicInteger syncs = new AtomicInteger();
    disk.failWhen(step -> step.kind() == SimulatedDisk.Kind.SYNC && syncs.incrementAndGet() > 1);
    assertThatThrownBy(() -> move(rig, next)).isInstanceOf(UncheckedIOException.class);
    disk.heal();

    goOnline(rig);
    assertThat(flush(rig).delivered()).isZero();
    time.advance(Duration.ofSeconds(1));
    assertDelivered(rig, newer);
    assertThat(pathsAt(next)).containsExactly("/older", "/newer");
  }

  @Test
  @Tag("slow")
  void aCrashAtAnyStepOfAMoveOfManyBatchesLeavesAllOrNoneMoved() throws Exception {
    sweep(1200);
  }

  @Test
  void aCrashAtAnyStepLeavesAllOrNoneMoved() throws Exception {
    sweep(6);
  }

  private static void sweep(int count) throws Exception {
    SimulatedDisk disk = new SimulatedDisk();
    List<SimulatedDisk> crashes = new CopyOnWriteArrayList<>();
    try (Rig rig = new Rig(Wire.OKHTTP)) {
      Outbox outbox = rig.open(b -> Seams.disk(b, disk)).outbox();
      for (int i = 0; i < count; i++) {
        String body = i == 1 ? "x".repeat(200_000) : "{}";
        outbox.enqueue(
            Request.of("POST", (i % 6 == 5 ? NEW : OLD) + "/" + i)
                .withBody(Body.of(body))
                .withHeader("Layover-Lane", "lane" + i % 3));
      }
      List<String> before = describe(outbox);
      List<String> after = before.stream().map(write -> write.replace(OLD, NEW)).toList();
      disk.beforeEachStep(
          step ->
              crashes.addAll(
                  List.of(
                      disk.afterKill(), disk.afterPowerCut(), disk.afterPowerCut(crashes.size()))));
      outbox.moveOrigin(OLD, NEW);
      disk.beforeEachStep(step -> {});
      SimulatedDisk onReturn = disk.afterPowerCut();

      Set<Boolean> moved = new HashSet<>();
      for (SimulatedDisk crashed : crashes) {
        Layover reopened = rig.open(b -> Seams.disk(b, crashed));
        List<String> found = describe(reopened.outbox());
        assertThat(found).isIn(before, after);
        assertThat(reopened.status().outbox().damage()).isEmpty();
        assertThat(reopened.status().outbox().lanes()).hasSize(found.equals(after) ? 3 : 4);
        moved.add(found.equals(after));
      }
      assertThat(moved).containsExactlyInAnyOrder(true, false);
      assertThat(describe(rig.open(b -> Seams.disk(b, onReturn)).outbox())).isEqualTo(after);
    }
  }

  private static List<String> describe(Outbox outbox) {
    return outbox.list(10_000).stream()
        .map(
            w ->
                String.join(
                    " ",
                    w.id(),
                    w.request().url(),
                    w.request().headers().first("Idempotency-Key").orElseThrow(),
                    Integer.toString(Steps.text(w.request().body()).hashCode())))
        .toList();
  }
}
