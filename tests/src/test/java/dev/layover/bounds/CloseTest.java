package dev.layover.bounds;

import static dev.layover.bounds.Gate.await;
import static dev.layover.bounds.Gate.get;
import static dev.layover.bounds.Gate.queue;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.event.LayoverListener;
import dev.layover.http.Response;
import dev.layover.outbox.Outbox;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedWrite;
import dev.layover.route.Route;
import dev.layover.store.OutboxStore;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import dev.layover.testing.InMemoryOutbox;
import dev.layover.writes.Steps;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;

/** What closing does with the sends that are under way. */
class CloseTest {
  private static final Duration FOR_EVER = Duration.ofDays(1);

  /** Returns once closing has begun and is waiting. */
  private static CompletableFuture<?> beginToClose(Runnable close) {
    CompletableFuture<Boolean> closed = new CompletableFuture<>();
    Thread thread =
        new Thread(
            () -> {
              close.run();
              closed.complete(true);
            });
    thread.start();
    await().until(() -> thread.getState() == Thread.State.TIMED_WAITING || closed.isDone());
    return closed;
  }

  @BothClients
  void aPaymentAboutToBeAnsweredIsDeliveredAndTheNextDoesNotStart(Rig rig) throws Exception {
    Layover layover = rig.start(b -> b.route("/**", Route::atMostOnce));
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    String payment = queue(rig, "/slow");
    String next = Rig.id(rig.send("POST", "/next", "{}"));
    gate.awaitArrivals(1);

    CompletableFuture<?> closed = beginToClose(layover::close);
    assertThatThrownBy(() -> rig.send("POST", "/new", "{}")).hasMessageContaining("closed");
    gate.open();
    get(closed);

    Outbox outbox = rig.open(b -> b).outbox();
    assertThat(get(outbox.outcome(payment)).kind()).isEqualTo(Outcome.Kind.DELIVERED);
    assertThat(outbox.list(10)).extracting(QueuedWrite::id).containsExactly(next);
    assertThat(gate.paths()).containsExactly("/slow");
  }

  @BothClients
  void aLiveWriteThatFailsMeanwhileIsStillQueued(Rig rig) throws Exception {
    Layover layover = rig.start();
    Gate gate =
        new Gate(rig, new MockResponse().setSocketPolicy(SocketPolicy.DISCONNECT_AFTER_REQUEST));
    CompletableFuture<Response> call = rig.client().sendAsync(rig.request("POST", "/slow", "{}"));
    gate.awaitArrivals(1);

    CompletableFuture<?> closed = beginToClose(() -> layover.close(FOR_EVER));
    gate.open();
    String id = Rig.id(get(call));
    get(closed);

    assertThat(rig.open(b -> b).outbox().list(10)).extracting(QueuedWrite::id).containsExactly(id);
  }

  @BothClients
  void aSendThatOutlastsTheGraceIsCancelledAndReported(Rig rig) throws Exception {
    Layover layover = rig.start(b -> b.route("/**", Route::atMostOnce));
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    String id = queue(rig, "/slow");
    gate.awaitArrivals(1);

    layover.close(Duration.ofMillis(20));

    assertThat(get(rig.restart().outbox().outcome(id)).kind()).isEqualTo(Outcome.Kind.DEAD);
    assertThat(gate.paths()).containsExactly("/slow");
    gate.open();
  }

  @BothClients
  void nothingIsWaitedForAfterCallsThatHaveEnded(Rig rig) throws Exception {
    Layover layover = rig.start(Layover.Builder::startPaused);
    rig.send("POST", "/a", "{}");
    queue(rig, "/b");

    assertThatThrownBy(() -> layover.close(Duration.ofSeconds(-1))).hasMessageContaining("grace");
    get(beginToClose(() -> layover.close(FOR_EVER)));
  }

  @BothClients
  void aHookDoesNotWaitForItsOwnSend(Rig rig) throws Exception {
    CompletableFuture<Boolean> closed = new CompletableFuture<>();
    rig.start(
        b ->
            b.beforeSend(
                (write, request) -> {
                  rig.layover().close(FOR_EVER);
                  closed.complete(true);
                  return request;
                }));
    queue(rig, "/a");

    get(closed);
    assertThat(rig.open(b -> b).outbox().size()).isEqualTo(1);
  }

  @BothClients
  void aListenerCanClose(Rig rig) throws Exception {
    CompletableFuture<Boolean> closed = new CompletableFuture<>();
    Layover layover = rig.start();
    layover.addListener(
        new LayoverListener() {
          @Override
          public void onDrainStarted(long waiting) {
            layover.close(FOR_EVER);
            closed.complete(true);
          }
        });
    String id = queue(rig, "/a");

    get(closed);
    assertThat(get(rig.open(b -> b).outbox().outcome(id)).kind()).isEqualTo(Outcome.Kind.DELIVERED);
  }

  @BothClients
  void aSendUnderWayCanStillMakeItsOwnCalls(Rig rig) throws Exception {
    CountDownLatch begun = new CountDownLatch(1);
    CountDownLatch closing = new CountDownLatch(1);
    Layover layover =
        rig.start(
            b ->
                b.beforeSend(
                    (write, request) -> {
                      begun.countDown();
                      Steps.pass(closing);
                      rig.send("POST", "/signatures", "{}");
                      return request;
                    }));
    String id = queue(rig, "/payment");
    begun.await();

    CompletableFuture<?> closed = beginToClose(() -> layover.close(FOR_EVER));
    closing.countDown();
    get(closed);

    assertThat(Steps.paths(rig)).containsExactly("/signatures", "/payment");
    assertThat(get(rig.open(b -> b).outbox().outcome(id)).kind()).isEqualTo(Outcome.Kind.DELIVERED);
  }

  @BothClients
  void aWriteIsNotStoredFirstOnceNothingCouldTakeItBack(Rig rig) throws Exception {
    CountDownLatch admitted = new CountDownLatch(1);
    CountDownLatch stopped = new CountDownLatch(1);
    CountDownLatch ended = new CountDownLatch(1);
    OutboxStore real = InMemoryOutbox.create();
    InvocationHandler slowToClose =
        (proxy, method, arguments) -> {
          if (method.getName().equals("hasWaitingBeforeCommit")) {
            admitted.countDown();
            Steps.pass(stopped);
          } else if (method.getName().equals("close")) {
            stopped.countDown();
            Steps.pass(ended);
          }
          return method.invoke(real, arguments);
        };
    Class<?>[] types = {OutboxStore.class};
    Object store = Proxy.newProxyInstance(getClass().getClassLoader(), types, slowToClose);
    rig.start(b -> b.outboxStore((OutboxStore) store).route("/**", Route::storeFirst));
    CompletableFuture<Response> call = rig.client().sendAsync(rig.request("POST", "/a", "{}"));
    admitted.await();
    var unused = call.whenComplete((answer, failure) -> ended.countDown());

    rig.layover().close(Duration.ZERO);

    assertThatThrownBy(() -> get(call)).hasMessageContaining("closed");
    assertThat(rig.api().received()).isEmpty();
  }
}
