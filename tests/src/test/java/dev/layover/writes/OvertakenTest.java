package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.bodies;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.pass;
import static dev.layover.writes.Steps.queue;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Seams;
import dev.layover.http.Request;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DeadLetters;
import dev.layover.outbox.ExportedLetter;
import dev.layover.route.Route;
import dev.layover.store.Change;
import dev.layover.store.StoredWrite;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;

class OvertakenTest {
  private static String dead(Rig rig, String method, String path, String... headers)
      throws Exception {
    answerWith(rig, 400);
    String id = queue(rig, method, path, "1", headers);
    assertDead(rig, id, DeadLetter.Reason.REJECTED);
    answerWith(rig, 200);
    return id;
  }

  private static List<String> overtaken(Rig rig) {
    return rig.layover().deadLetters().list(99, 0, DeadLetter::isOvertaken).stream()
        .map(DeadLetter::id)
        .toList();
  }

  @BothClients
  void retryAllSkipsALetterThatAReplayOvertookAndItsIdStillWorks(Rig rig) throws Exception {
    rig.start();
    answerWith(rig, 400, 200);
    String v1 = queue(rig, "PUT", "/doc", "1");
    assertDelivered(rig, queue(rig, "PUT", "/doc", "2"));

    DeadLetters letters = rig.restart().deadLetters();
    assertThat(overtaken(rig)).containsExactly(v1);
    assertThat(letters.retryAll(letter -> true)).isZero();
    assertThat(letters.retryAll(letter -> true, request -> request)).isZero();
    assertThat(letters.retry(v1)).isTrue();
    assertDelivered(rig, v1);
    assertThat(bodies(rig)).containsExactly("1", "2", "1");
  }

  @BothClients
  void onlyTheSameUsersAcceptedLiveWriteToTheSameThingOvertakes(Rig rig) throws Exception {
    AtomicReference<String> user = new AtomicReference<>("ann");
    rig.start(b -> b.currentUser(user::get));
    rig.send("PUT", "/while-there-are-none", "2");
    String put = dead(rig, "PUT", "/doc?id=1");
    String keyed = dead(rig, "POST", "/position", "Layover-Replace", "position");
    dead(rig, "POST", "/orders");
    dead(rig, "PATCH", "/me");

    rig.send("POST", "/orders", "2");
    rig.send("PUT", "/doc?id=2", "2");
    user.set("bob");
    rig.send("PATCH", "/me", "2");
    user.set("ann");
    answerWith(rig, 422, 200);
    rig.send("PATCH", "/me", "2");
    assertThat(overtaken(rig)).isEmpty();

    rig.send("DELETE", "/doc?id=1", null, "Layover-Lane", "other");
    assertThat(overtaken(rig)).containsExactly(put);
    rig.restart();
    rig.send("POST", "/position", "2", "Layover-Replace", "position");
    assertThat(rig.layover().deadLetters().retryAll(letter -> true)).isEqualTo(2);
    assertThat(overtaken(rig)).containsExactly(put, keyed);
  }

  @BothClients
  void anEarlierWriteOvertakesNothingButARetriedLaterOneDoes(Rig rig) throws Exception {
    DeadLetters letters = rig.start().deadLetters();
    String v1 = dead(rig, "PUT", "/doc");
    String v2 = dead(rig, "PUT", "/doc");
    String v3 = dead(rig, "PUT", "/doc");
    letters.retry(v2);
    assertDelivered(rig, v2);
    assertThat(overtaken(rig)).containsExactly(v1);
    assertThat(letters.retryAll(letter -> true)).isEqualTo(1);
    assertDelivered(rig, v3);
  }

  @BothClients
  void aLetterRetriedWhileTheLaterWriteIsOnItsWayIsNotSent(Rig rig) throws Exception {
    rig.start();
    String v1 = dead(rig, "PUT", "/doc");
    CountDownLatch answer = new CountDownLatch(1);
    rig.api()
        .answer(
            request -> {
              pass(answer);
              return Api.json(200, "{}");
            });
    String v2 = queue(rig, "PUT", "/doc", "2");
    goOnline(rig);
    await().until(() -> bodies(rig).contains("2"));
    assertThat(rig.layover().deadLetters().retryAll(letter -> true)).isEqualTo(1);
    answer.countDown();

    assertDelivered(rig, v2);
    assertThat(assertDead(rig, v1, DeadLetter.Reason.CONFLICT).isOvertaken()).isTrue();
    assertThat(bodies(rig)).containsExactly("1", "2");
  }

  @BothClients
  void aLetterIsKnownByItsRealIdAlsoAfterAMoveOrAnExport(Rig rig) throws Exception {
    DeadLetters letters = rig.start().deadLetters();
    answerWith(rig, Api.json(201, "{\"id\":7}"), Api.json(400, ""));
    queue(rig, "POST", "/todos", "{}", "Layover-Temp-Id", "tmp");
    String v1 = queue(rig, "PUT", "/todos/tmp", "");
    assertDead(rig, v1, DeadLetter.Reason.REJECTED);
    Api next = rig.newApi();
    rig.layover().outbox().moveOrigin(rig.api().origin(), next.origin());
    rig.client().send(Request.of("DELETE", next.url("/todos/7")));

    ExportedLetter exported = letters.export(v1).orElseThrow();
    try (Rig other = new Rig(rig.wire())) {
      other.open(b -> b).deadLetters().importAll(List.of(exported));
      assertThat(overtaken(other)).containsExactly(v1);
    }
  }

  @BothClients
  void aLetterThatTheFirstReleaseLeftWithoutALabelIsFoundToo(Rig rig) throws Exception {
    FlakyStore store = new FlakyStore();
    rig.start(b -> b.outboxStore(store.store));
    String v1 = dead(rig, "PUT", "/doc");
    StoredWrite s = store.real.get(v1).orElseThrow();
    store.real.commit(
        List.of(
            new Change.Update(
                v1, s.version(), s.state(), Duration.ZERO, Set.of(), s.record(), null)));
    rig.restart();
    rig.send("PUT", "/doc", "2");
    assertThat(overtaken(rig)).containsExactly(v1);
  }

  @BothClients
  void withNoDeadLettersALiveWriteAsksTheStoreNothing(Rig rig) throws Exception {
    FlakyStore store = new FlakyStore();
    ManualScheduler time = ManualScheduler.stepped();
    rig.start(
        b -> Seams.scheduler(b, time).outboxStore(store.store).route("/**", Route::unordered));
    rig.send("PUT", "/doc", "1");
    time.advance(Duration.ZERO);
    store.failing = true;
    rig.send("PUT", "/doc", "2");
    time.advance(Duration.ZERO);
    assertThat(store.refused).isEmpty();
  }

  @BothClients
  void withNoDeadLettersAReplayLooksForNone(Rig rig) throws Exception {
    FlakyStore store = new FlakyStore();
    store.shared = false;
    rig.start(b -> b.outboxStore(store.store));

    assertDelivered(rig, queue(rig, "PUT", "/doc", "1"));

    assertThat(store.labelLookups).hasValue(0);
  }
}
