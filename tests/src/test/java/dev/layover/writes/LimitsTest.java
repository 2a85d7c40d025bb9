package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.bodies;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.replay;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.outbox.DeadLetter.Reason;
import dev.layover.outbox.Outbox;
import dev.layover.outbox.OutboxFullException;
import dev.layover.outbox.OutboxFullException.Limit;
import dev.layover.outbox.Outcome;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import dev.layover.testing.InMemoryOutbox;
import java.util.List;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

class LimitsTest {
  private static void assertRefused(Limit limit, ThrowingCallable write) {
    assertThatThrownBy(write)
        .isInstanceOfSatisfying(
            OutboxFullException.class, e -> assertThat(e.limit()).isEqualTo(limit));
  }

  @BothClients
  void aFullOutboxRefusesNewWritesButNeverADeadLetter(Rig rig) throws Exception {
    rig.start(b -> b.maxWrites(2));
    answerWith(rig, 400);
    String first = queue(rig, "POST", "/a", "1");
    String second = queue(rig, "POST", "/a", "2");
    assertRefused(Limit.WRITES, () -> queue(rig, "POST", "/a", "3"));
    assertDead(rig, second, Reason.REJECTED);
    assertThat(rig.send("POST", "/a", "live").status()).isEqualTo(400);
    assertRefused(Limit.WRITES, () -> queue(rig, "POST", "/a", "3"));
    rig.layover().deadLetters().discard(first);
    queue(rig, "POST", "/a", "3");
  }

  @BothClients
  void bytesAndLanesHaveLimitsToo(Rig rig) throws Exception {
    rig.start(b -> b.maxOutboxBytes(10_000).maxLanes(1));
    queue(rig, "POST", "/a", "x".repeat(6000));
    assertRefused(Limit.BYTES, () -> queue(rig, "POST", "/a", "x".repeat(6000)));
    assertRefused(Limit.LANES, () -> queue(rig, "POST", "/a", "x", "Layover-Lane", "b"));
    assertThat(rig.layover().outbox().size()).isEqualTo(1);
  }

  @BothClients
  void aBodyPastTheLimitGoesOutOnlineAndIsRefusedOffline(Rig rig) throws Exception {
    rig.start(b -> b.maxBodyBytes(1000));
    Request sized = rig.request("POST", "/a", "x".repeat(1001));
    List<Request> requests = List.of(sized, sized.withBody(Body.of(-1, sized.body()::open)));
    for (Request request : requests) {
      assertThat(rig.client().send(request).status()).isEqualTo(200);
    }
    assertThat(bodies(rig)).hasSize(2).containsOnly("x".repeat(1001));
    rig.api().stop();
    requests.forEach(request -> assertRefused(Limit.BODY_BYTES, () -> rig.client().send(request)));
    Rig.id(rig.send("POST", "/a", "x".repeat(1000)));
  }

  @BothClients
  void evictionRemovesTheOldestAndSaysSo(Rig rig) throws Exception {
    Heard heard = new Heard();
    rig.start(b -> b.maxWrites(2).maxOutboxBytes(10_000).evictOldestWhenFull().addListener(heard));
    String oldest = queue(rig, "POST", "/a", "1");
    queue(rig, "POST", "/a", "2");
    String newest = queue(rig, "POST", "/a", "3");
    assertRefused(Limit.BYTES, () -> queue(rig, "POST", "/a", "x".repeat(20_000)));
    heard.await("EVICTED 1");
    assertThat(replay(rig, oldest).kind()).isEqualTo(Outcome.Kind.EVICTED);
    assertDelivered(rig, newest);
    assertThat(bodies(rig)).containsExactly("2", "3");
  }

  @BothClients
  void compressedBodiesTakeLessRoomAndArriveWhole(Rig rig) throws Exception {
    rig.start(b -> b.compressBodiesOver(100).startPaused());
    String body = "compressible ".repeat(200_000);
    queue(rig, "POST", "/a", "small");
    String id = queue(rig, "POST", "/a", body);
    assertThat(rig.layover().status().outbox().bytes()).isLessThan(body.length() / 50);
    rig.start();
    assertDelivered(rig, id);
    assertThat(bodies(rig)).containsExactly("small", body);
  }

  @BothClients
  void oneLargeWriteCanEvictMoreThanOneCommitHolds(Rig rig) throws Exception {
    Outbox outbox =
        rig.start(
                b ->
                    b.outboxStore(InMemoryOutbox.create())
                        .maxOutboxBytes(300_000)
                        .evictOldestWhenFull()
                        .startPaused())
            .outbox();
    for (int i = 0; i < 1200; i++) {
      outbox.enqueue(rig.request("POST", "/a", "{}"));
    }
    assertThat(outbox.size()).isEqualTo(1200);
    outbox.enqueue(rig.request("POST", "/large", "x".repeat(299_000)));
    assertThat(outbox.size()).isBetween(2L, 10L);
  }
}
