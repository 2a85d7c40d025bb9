package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.paths;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.layover.Layover;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.QueuedException;
import dev.layover.outbox.QueuedWrite;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.EveryWire;
import dev.layover.support.Rig;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** What the caller of a queued write gets in place of the usual 202. */
@Tag("okhttp5")
class QueuedAnswerTest {
  private static final byte[] PROTOBUF = {0x08, (byte) 0x96, 0x01, 0x00};

  private static String idIn(Response response) {
    return response.headers().first("Layover-Queued").orElseThrow();
  }

  @BothClients
  void aRouteGivesAnyStatusTypeAndBytes(Rig rig) throws Exception {
    rig.start(
        b ->
            b.route("/**", r -> r.throwWhenQueued())
                .route("/proto", r -> r.queuedResponse(200, "application/x-protobuf", PROTOBUF))
                .route("/none", r -> r.queuedResponse(204, "", new byte[0]))
                .route("/own", r -> r.queuedResponse(QueuedAnswerTest::redirect)));
    rig.layover().connectivity().forceOffline(true);

    Response proto = rig.send("POST", "/proto", "{}");
    assertThat(proto.status()).isEqualTo(200);
    assertThat(proto.headers().all("Content-Type")).containsExactly("application/x-protobuf");
    assertThat(proto.body().bytes()).isEqualTo(PROTOBUF);

    Response none = rig.send("POST", "/none", "{}");
    assertThat(none.status()).isEqualTo(204);
    assertThat(none.headers().has("Content-Type")).isFalse();
    assertThat(none.body().bytes()).isEmpty();

    Response own = rig.send("POST", "/own", "{}");
    assertThat(own.status()).isEqualTo(303);
    assertThat(own.headers().all("Location")).containsExactly("/waiting/" + idIn(own));
    assertThat(own.headers().all("Content-Length")).containsExactly("4");
    assertThat(Steps.reason(own)).isEqualTo("offline");

    assertDelivered(rig, idIn(own));
    assertThat(paths(rig)).containsExactly("/proto", "/none", "/own");
  }

  private static Response redirect(QueuedWrite write) {
    return Response.of(
        303,
        Headers.of(
            "Location", "/waiting/" + write.id(), "Layover-Queued", "x", "Content-Length", "99"),
        Body.of("<a/>"));
  }

  @BothClients
  void anAnswerThatCannotBeGivenLeavesTheUsualOne(Rig rig) throws Exception {
    Body unreadable =
        Body.of(
            1,
            () -> {
              throw new IOException("gone");
            });
    rig.start(
        b ->
            b.route("/null", r -> r.queuedResponse(w -> null))
                .route(
                    "/99", r -> r.queuedResponse(w -> Response.of(99, Headers.of(), Body.of(""))))
                .route(
                    "/io", r -> r.queuedResponse(w -> Response.of(200, Headers.of(), unreadable))));
    rig.layover().connectivity().forceOffline(true);
    for (String path : List.of("/null", "/99", "/io")) {
      Response answer = rig.send("POST", path, "{}");
      assertThat(answer.body().text()).isEqualTo("null");
      assertThat(rig.layover().outbox().get(Rig.id(answer))).isPresent();
    }
  }

  @Test
  void aFixedAnswerThatNoServerCouldGiveIsRefusedAtOnce() {
    Layover.Builder builder = Layover.builder(Path.of("unused"));
    assertThatThrownBy(() -> builder.route("/a", r -> r.queuedResponse(101, "", PROTOBUF)))
        .hasMessageContaining("queuedResponse");
    assertThatThrownBy(() -> builder.route("/a", r -> r.queuedResponse(204, "", PROTOBUF)))
        .hasMessageContaining("no body");
  }

  @EveryWire
  void theExceptionReachesTheCallerAsItselfHoweverTheWriteWasQueued(Rig rig) throws Exception {
    rig.start(b -> b.startPaused().route("/**", r -> r.throwWhenQueued().queueOn(503).unordered()));
    Request post = rig.request("POST", "/a", "{}");
    assertThat(rig.client().send(post).status()).isEqualTo(200);

    List<QueuedException> thrown = new ArrayList<>();
    for (boolean async : List.of(false, true)) {
      answerWith(rig, 503);
      thrown.add(queuedBy(rig, post, async));
    }
    rig.api().stop();
    for (boolean async : List.of(true, false, true)) {
      thrown.add(queuedBy(rig, post, async));
    }

    assertThat(thrown)
        .extracting(QueuedException::reason)
        .containsExactly("status", "status", "offline", "offline", "offline");
    assertThat(rig.layover().outbox().list(10).stream().map(QueuedWrite::id))
        .containsExactlyElementsOf(thrown.stream().map(QueuedException::id).toList());
  }

  @BothClients
  void itIsAlsoThrownWhileTheWriteIsOnItsWay(Rig rig) throws Exception {
    rig.start(
        b ->
            b.route("/**", r -> r.throwWhenQueued().unordered())
                .route("/slow", r -> r.answerWithin(Duration.ofMillis(20)))
                .route("/stored", r -> r.storeFirst()));
    CountDownLatch release = new CountDownLatch(1);
    rig.api()
        .answer(
            request -> {
              Steps.pass(release);
              return Api.json(200, "{}");
            });
    List<String> ids = new ArrayList<>();
    for (boolean async : List.of(false, true)) {
      ids.add(queuedBy(rig, rig.request("POST", "/slow", "{}"), async).id());
    }
    release.countDown();
    for (String id : ids) {
      assertDelivered(rig, id);
    }
    assertThat(paths(rig)).containsExactly("/slow", "/slow");

    rig.api().stop();
    String id = queuedBy(rig, rig.request("POST", "/stored", "{}"), false).id();
    assertThat(rig.layover().outbox().get(id)).isPresent();
  }

  private static QueuedException queuedBy(Rig rig, Request post, boolean async) {
    Throwable thrown =
        async
            ? catchThrowable(() -> rig.client().sendAsync(post).join()).getCause()
            : catchThrowable(() -> rig.client().send(post));
    assertThat(thrown).isExactlyInstanceOf(QueuedException.class);
    return (QueuedException) thrown;
  }
}
