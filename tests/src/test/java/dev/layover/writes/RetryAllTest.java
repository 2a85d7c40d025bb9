package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.bodies;
import static dev.layover.writes.Steps.headers;
import static dev.layover.writes.Steps.paths;
import static dev.layover.writes.Steps.queue;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Body;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DeadLetters;
import dev.layover.outbox.LaneStatus;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.time.Instant;
import java.util.List;

class RetryAllTest {
  private static final String[] EXPIRED = {"Authorization", "expired"};

  @BothClients
  void aBacklogThatDiedOfOneTokenGoesOutInOrderWithTheNewOneAndItsOldKeys(Rig rig)
      throws Exception {
    rig.start();
    rig.api()
        .answer(
            r ->
                Api.json(
                    r.headers().all("Authorization").contains("new") ? 201 : 401, "{\"id\":7}"));
    queue(rig, "POST", "/todos", "{}", "Authorization", "expired", "Layover-Temp-Id", "tmp");
    queue(rig, "POST", "/second", "{}", EXPIRED);
    queue(rig, "PUT", "/todos/tmp", "{}", EXPIRED);
    String last = queue(rig, "POST", "/last", "{}", EXPIRED);
    assertDead(rig, last, DeadLetter.Reason.UNAUTHORIZED);
    List<String> keys = headers(rig, "Idempotency-Key");

    rig.layover()
        .deadLetters()
        .retryAll(
            letter -> letter.reason() == DeadLetter.Reason.UNAUTHORIZED,
            request -> request.withHeader("Authorization", "new"));

    assertDelivered(rig, last);
    assertThat(rig.layover().deadLetters().size()).isZero();
    assertThat(paths(rig).subList(3, 7)).containsExactly("/todos", "/second", "/todos/7", "/last");
    assertThat(headers(rig, "Idempotency-Key").subList(3, 7))
        .containsExactly(keys.get(0), keys.get(1), "", keys.get(2));
  }

  @BothClients
  void onlyAChangedPayloadGetsANewKey(Rig rig) throws Exception {
    rig.start();
    answerWith(rig, 422, 422, 200);
    queue(rig, "POST", "/a", "wrong");
    String last = queue(rig, "POST", "/b", "other");
    assertDead(rig, last, DeadLetter.Reason.REJECTED);

    long retried =
        rig.layover()
            .deadLetters()
            .retryAll(
                letter -> true,
                r -> r.withBody(Body.of(Steps.text(r.body()).replace("wrong", "right"))));

    assertThat(retried).isEqualTo(2);
    assertDelivered(rig, last);
    assertThat(bodies(rig)).containsExactly("wrong", "other", "right", "other");
    List<String> keys = headers(rig, "Idempotency-Key");
    assertThat(keys.get(2)).isNotEqualTo(keys.get(0));
    assertThat(keys.get(3)).isEqualTo(keys.get(1));
  }

  @BothClients
  void aNewTokenDoesNotSettleAConflictAndAFailedEditFreesReplay(Rig rig) throws Exception {
    DeadLetters letters = rig.start().deadLetters();
    rig.api()
        .answer(
            r -> Api.json(r.method().equals("GET") ? 200 : 412, "{}").setHeader("ETag", "\"2\""));
    String id = queue(rig, "PUT", "/doc", "{}", "If-Match", "\"1\"");
    assertDead(rig, id, DeadLetter.Reason.CONFLICT);

    assertThatThrownBy(
            () -> letters.retryAll(letter -> true, r -> r.withUrl("https://else.example/")))
        .isInstanceOf(IllegalArgumentException.class);
    letters.retryAll(letter -> true, request -> request.withHeader("Authorization", "new"));

    assertDead(rig, id, DeadLetter.Reason.CONFLICT);
    assertThat(headers(rig, "If-Match")).containsExactly("\"1\"", "\"1\"");
  }

  @BothClients
  void theNewTokenBeatsAnOlderOneThatTheUsersCallsShowed(Rig rig) throws Exception {
    rig.start(b -> b.currentUser(() -> "ann"));
    answerWith(rig, 401, 403, 201);
    String id = queue(rig, "POST", "/a", "{}", EXPIRED);
    Steps.goOnline(rig);
    Steps.awaitLanes(rig, LaneStatus.State.CREDENTIALS);
    Steps.flush(rig);
    DeadLetter letter = assertDead(rig, id, DeadLetter.Reason.REJECTED);
    Steps.await().until(() -> Instant.now().isAfter(letter.diedAt().plusMillis(1)));

    rig.layover().deadLetters().retryAll(any -> true, r -> r.withHeader("Authorization", "new"));

    assertDelivered(rig, id);
    assertThat(headers(rig, "Authorization")).containsExactly("expired", "expired", "new");
  }
}
