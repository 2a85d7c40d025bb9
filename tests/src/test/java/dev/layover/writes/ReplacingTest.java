package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.awaitLanes;
import static dev.layover.writes.Steps.bodies;
import static dev.layover.writes.Steps.flush;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.replay;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.outbox.Backoff;
import dev.layover.outbox.LaneStatus.State;
import dev.layover.outbox.Outcome;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.time.Duration;

class ReplacingTest {
  @BothClients
  void aNewerWriteSupersedesAWaitingOneByKeyOrRoute(Rig rig) throws Exception {
    rig.start(
        b ->
            b.startPaused()
                .trustUserHeader()
                .maxWrites(5)
                .route("PUT /drafts/*", r -> r.replaceWaiting()));
    String old = queue(rig, "POST", "/position", "p1", "Layover-Replace", "position");
    queue(rig, "PUT", "/drafts/1", "d1");
    queue(rig, "PUT", "/drafts/2", "other draft");
    queue(
        rig, "POST", "/position", "other user", "Layover-Replace", "position", "Layover-User", "b");
    queue(rig, "POST", "/a", "plain");
    rig.restart();
    String newer = queue(rig, "POST", "/position", "p2", "Layover-Replace", "position");
    queue(rig, "PUT", "/drafts/1", "d2");

    Outcome outcome = replay(rig, old);
    assertThat(outcome.kind()).isEqualTo(Outcome.Kind.REPLACED);
    assertThat(outcome.replacedBy()).contains(newer);
    rig.layover().outbox().resume();
    flush(rig);
    assertThat(bodies(rig))
        .hasSize(5)
        .contains("other user")
        .containsSubsequence("other draft", "plain", "p2", "d2");
  }

  @BothClients
  void aWriteThatMayHaveBeenSentIsNotSuperseded(Rig rig) throws Exception {
    rig.start(b -> b.retryDelay(Backoff.fixed(Duration.ofHours(1))));
    answerWith(rig, 504, 200);
    queue(rig, "POST", "/a", "1", "Layover-Replace", "k");
    goOnline(rig);
    awaitLanes(rig, State.BACKOFF);
    Rig.id(rig.send("POST", "/a", "2", "Layover-Replace", "k"));
    Rig.id(rig.send("POST", "/a", "3", "Layover-Replace", "k"));
    flush(rig);
    assertThat(bodies(rig)).containsExactly("1", "1", "3");
  }

  @BothClients
  void anUnorderedWriteDoesNotLeaveTheOneItSupersedesToOverwriteIt(Rig rig) throws Exception {
    rig.start(b -> b.startPaused().route("/**", r -> r.unordered().replaceWaiting()));
    queue(rig, "PUT", "/a", "1");
    goOnline(rig);
    String newer = Rig.id(rig.send("PUT", "/a", "2"));
    rig.layover().outbox().resume();
    assertDelivered(rig, newer);
    assertThat(bodies(rig)).containsExactly("2");
  }
}
