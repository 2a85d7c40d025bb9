package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.pass;
import static dev.layover.writes.Steps.queue;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.Status;
import dev.layover.event.Subscription;
import dev.layover.outbox.ExportedLetter;
import dev.layover.outbox.OutboxStatus;
import dev.layover.store.Change;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import dev.layover.testing.TestClock;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;

class StatusListenerTest {
  private final List<String> heard = new CopyOnWriteArrayList<>();

  private void hear(Status status) {
    OutboxStatus outbox = status.outbox();
    heard.add(
        (status.connectivity().isOnline() ? "online " : "offline ")
            + outbox.waiting()
            + "/"
            + outbox.deadLetters()
            + (outbox.isPaused() ? " paused" : ""));
  }

  private void awaitBadge(String text) {
    await().untilAsserted(() -> assertThat(List.copyOf(heard)).endsWith(text));
  }

  @BothClients
  void itHearsTheStatusAtOnceAndAfterEveryKindOfChangeButNotOfOnlineCalls(Rig rig)
      throws Exception {
    TestClock clock = TestClock.create();
    Layover layover = rig.start(clock::applyTo);
    Subscription subscription = layover.addStatusListener(this::hear);
    awaitBadge("online 0/0");
    rig.send("PUT", "/live", "{}");
    clock.advance(Duration.ZERO);
    assertThat(heard).hasSize(1);

    String id = queue(rig, "POST", "/a", "");
    awaitBadge("offline 1/0");
    answerWith(rig, 400);
    goOnline(rig);
    awaitBadge("online 0/1");
    layover.outbox().pause();
    awaitBadge("online 0/1 paused");
    ExportedLetter letter = ExportedLetter.builder("other", rig.request("POST", "/b", "")).build();
    layover.deadLetters().discard(id);
    awaitBadge("online 0/0 paused");
    layover.deadLetters().importAll(List.of(letter));
    awaitBadge("online 0/1 paused");

    subscription.close();
    layover.outbox().resume();
    clock.advance(Duration.ZERO);
    assertThat(heard).endsWith("online 0/1 paused");
  }

  @BothClients
  void aListenerThatBlocksAndThrowsHearsManyChangesAsOne(Rig rig) throws Exception {
    CountDownLatch free = new CountDownLatch(1);
    rig.start()
        .addStatusListener(
            status -> {
              hear(status);
              pass(free);
              throw new IllegalStateException("A badge with a fault");
            });
    awaitBadge("online 0/0");
    for (int i = 0; i < 20; i++) {
      queue(rig, "POST", "/a", "{}");
    }
    free.countDown();
    awaitBadge("offline 20/0");
    assertThat(heard).hasSize(2);
  }

  @BothClients
  void whatAnotherInstanceDoesIsHeardAlsoAfterTheStoreHasFailed(Rig rig) throws Exception {
    TestClock clock = TestClock.create();
    FlakyStore store = new FlakyStore();
    Layover layover = rig.start(b -> clock.applyTo(b).outboxStore(store.store));
    String id = queue(rig, "POST", "/a", "{}");
    layover.addStatusListener(this::hear);
    awaitBadge("offline 1/0");
    store.failing = true;
    clock.advance(Duration.ofSeconds(1));
    store.real.commit(List.of(new Change.Remove(id, 0)));
    store.failing = false;
    clock.advance(Duration.ofSeconds(1));
    assertThat(heard).endsWith("offline 0/0");
  }
}
