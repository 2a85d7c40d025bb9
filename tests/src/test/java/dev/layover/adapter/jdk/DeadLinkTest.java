package dev.layover.adapter.jdk;

import static dev.layover.adapter.jdk.Requests.BLOCKING_AND_NOT;
import static dev.layover.adapter.jdk.Requests.broken;
import static dev.layover.adapter.jdk.Requests.get;
import static dev.layover.adapter.jdk.Requests.post;
import static dev.layover.adapter.jdk.Requests.status;
import static dev.layover.adapter.jdk.Requests.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.layover.Layover;
import dev.layover.http.Request;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.spi.SendFailure;
import dev.layover.spi.SendFailure.Kind;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import dev.layover.support.Api;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import okhttp3.mockwebserver.SocketPolicy;
import org.junit.jupiter.api.Tag;

/** Ending what waits on a silent link, and getting past its connections afterwards. */
class DeadLinkTest {
  @OnWires({Wire.JDK, Wire.JDK_H2})
  void anAbortEndsTheWaitForAnAnswerAndTheCallerGetsAnother(Rig rig) throws Exception {
    rig.api().answer(request -> broken(SocketPolicy.NO_RESPONSE));
    try (StandInCore core =
        new StandInCore(rig.jdk().followRedirects(HttpClient.Redirect.NORMAL).build())) {
      for (boolean blocking : BLOCKING_AND_NOT) {
        for (HttpRequest request : List.of(post(rig.api().url("/")), get(rig.api().url("/")))) {
          int before = rig.api().received().size();
          var call = core.call(request, blocking);
          until(() -> rig.api().received().size() > before);

          core.nextSending().abort();

          assertThat(status(call)).isEqualTo(202);
          assertThat(core.nextFailure()).isEqualTo(Kind.UNANSWERED);
        }
      }
      assertThat(rig.api().received()).hasSize(4);
    }
  }

  @OnWires(Wire.JDK_H2)
  void aWriteAbortedInItsHandshakeWasNotSent(Rig rig) throws Exception {
    try (Cable cable = new Cable(rig.api());
        StandInCore core = new StandInCore(rig.jdk().build())) {
      cable.pull();
      core.once = true;
      for (boolean blocking : BLOCKING_AND_NOT) {
        for (HttpClient.Version version : HttpClient.Version.values()) {
          int before = cable.swallowed();
          var delete = HttpRequest.newBuilder(URI.create(cable.url("/"))).version(version).DELETE();
          var call = core.call(delete.build(), blocking);
          until(() -> cable.swallowed() > before);

          core.nextSending().abort();

          assertThat(status(call)).isEqualTo(202);
          assertThat(core.nextFailure()).isEqualTo(Kind.NOT_SENT);
        }
      }
    }
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void anUploadShowsProgressAndCanBeAbortedHalfway(Rig rig) throws Exception {
    try (Cable cable = new Cable(rig.api())) {
      for (boolean blocking : BLOCKING_AND_NOT) {
        try (StandInCore core = new StandInCore(rig.jdk().build())) {
          cable.plugIn();
          status(core.call(get(cable.url("/warm")), blocking));
          core.nextSending();
          cable.pull();
          var endless = BodyPublishers.ofByteArrays(Collections.nCopies(1 << 20, new byte[8192]));
          var call =
              core.call(
                  HttpRequest.newBuilder(URI.create(cable.url("/"))).PUT(endless).build(),
                  blocking);
          Transmission sending = core.nextSending();
          until(() -> sending.progress() > 16_000);

          sending.abort();

          assertThat(status(call)).isEqualTo(202);
          assertThat(core.nextFailure()).isEqualTo(Kind.UNANSWERED);
        }
      }
    }
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void anAbortEndsADivertedBodyAndLeavesARelayedOneAlone(Rig rig) throws Exception {
    for (HttpClient.Redirect redirects :
        List.of(HttpClient.Redirect.NEVER, HttpClient.Redirect.NORMAL)) {
      for (boolean blocking : BLOCKING_AND_NOT) {
        try (StandInCore core = new StandInCore(rig.jdk().followRedirects(redirects).build())) {
          rig.api()
              .answer(request -> Api.json(200, "late").setBodyDelay(100, TimeUnit.MILLISECONDS));
          assertThat(abortedOnceAnswered(core, rig, blocking).body()).isEqualTo("late");

          core.diverts = true;
          rig.api().answer(request -> Api.json(200, "late").setBodyDelay(1, TimeUnit.MINUTES));
          assertThat(abortedOnceAnswered(core, rig, blocking).statusCode()).isEqualTo(202);
          assertThat(core.nextFailure()).isEqualTo(Kind.UNANSWERED);
        }
      }
    }
  }

  private static HttpResponse<String> abortedOnceAnswered(
      StandInCore core, Rig rig, boolean blocking) throws Exception {
    var call = core.call(get(rig.api().url("/")), blocking);
    Transmission sending = core.nextSending();
    until(() -> sending.answer().isPresent());
    sending.abort();
    return call.get(30, TimeUnit.SECONDS);
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void layoversOwnRequestCanBeAbortedBeforeAndAfterItLeaves(Rig rig) throws Exception {
    try (StandInCore core = new StandInCore(rig.jdk().build())) {
      Request write = rig.request("POST", "/", "{}");
      Transport.Sending early = core.own(write, Transport.Purpose.REPLAY, "");
      Transport.Sending late = core.own(write, Transport.Purpose.REPLAY, "");
      rig.api()
          .answer(
              request -> {
                late.transmission().abort();
                return broken(SocketPolicy.NO_RESPONSE);
              });
      early.transmission().abort();

      assertThat(((SendFailure) catchThrowable(early::execute)).kind()).isEqualTo(Kind.NOT_SENT);
      assertThat(((SendFailure) catchThrowable(late::execute)).kind()).isEqualTo(Kind.UNANSWERED);
      assertThat(rig.api().received()).hasSize(1);
      assertThat(Thread.interrupted()).isFalse();
    }
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void nothingRidesAConnectionFromBeforeAnOutage(Rig rig) throws Exception {
    var redirecting = rig.jdk().followRedirects(HttpClient.Redirect.NORMAL);
    try (Cable cable = new Cable(rig.api());
        StandInCore core = new StandInCore(redirecting.build())) {
      Request probe = Request.of("GET", cable.url("/up"));
      for (int outage = 0; outage < 3; outage++) {
        for (Transport.Purpose purpose : Transport.Purpose.values()) {
          try (Transport.Reply reply = core.own(probe, purpose, "").execute()) {
            assertThat(reply.body()).hasContent("{}");
          }
        }
        assertThat(status(core.call(get(cable.url("/")), true))).isEqualTo(200);
        assertThat(status(core.call(post(cable.url("/")), false))).isEqualTo(200);

        cable.pull();
        core.transport.distrustConnections(probe.origin());
        cable.plugIn();
      }
    }
  }

  @Tag("slow")
  @OnWires({Wire.JDK, Wire.JDK_H2})
  void onDefaultSettingsWritesFlowAgainThoughTheOldConnectionsStayDead(Rig rig) throws Exception {
    try (Cable cable = new Cable(rig.api())) {
      Layover layover =
          rig.open(builder -> Layover.builder(rig.dir()).healthUrl(URI.create(cable.url("/up"))));
      HttpClient client = LayoverHttpClient.wrap(layover, rig.jdk().build());
      Supplier<Future<HttpResponse<String>>> write =
          () -> client.sendAsync(post(cable.url("/")), BodyHandlers.ofString());
      for (var warming : List.of(write.get(), write.get(), write.get())) {
        assertThat(status(warming)).isEqualTo(200);
      }

      cable.pull();
      assertThat(status(write.get())).isEqualTo(202);
      cable.plugIn();

      until(() -> layover.outbox().size() == 0);
      assertThat(layover.deadLetters().size()).isZero();
      assertThat(status(write.get())).isEqualTo(200);
    }
  }

  @OnWires(Wire.JDK_H2)
  void aClientThatCannotBeCopiedAvoidsItsDeadHttp2Connection(Rig rig) throws Exception {
    HttpClient subclass = LayoverHttpClient.wrap(rig.open(builder -> builder), rig.jdk().build());
    try (Cable cable = new Cable(rig.api());
        StandInCore core = new StandInCore(subclass)) {
      assertThat(core.call(post(cable.url("/")), true).get().version())
          .isEqualTo(HttpClient.Version.HTTP_2);

      cable.pull();
      core.transport.distrustConnections(cable.url(""));
      cable.plugIn();

      assertThat(status(core.call(post(cable.url("/")), true))).isEqualTo(200);
    }
  }

  @OnWires(Wire.JDK)
  void aLongOutageLeavesNoCopiesRunning(Rig rig) throws Exception {
    rig.api().answer(request -> Api.json(502, "{}"));
    Request probe = rig.request("GET", "/up", null);
    HttpClient client = rig.jdk().build();
    Set<Thread> before = selectors();
    try (StandInCore core = new StandInCore(client)) {
      for (int i = 0; i < 5; i++) {
        core.transport.distrustConnections(probe.origin());
        core.own(probe, Transport.Purpose.PROBE, "").execute().close();
        assertThat(before.containsAll(selectors())).isFalse();
      }
    }
    until(() -> before.containsAll(selectors()));
  }

  private static Set<Thread> selectors() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().endsWith("SelectorManager"))
        .collect(Collectors.toSet());
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void everyWayOfGivingUpIsToldAtOnce(Rig rig) throws Exception {
    rig.api().answer(request -> broken(SocketPolicy.NO_RESPONSE));
    List<Consumer<CompletableFuture<?>>> ways =
        List.of(
            call -> call.cancel(true),
            call -> call.cancel(false),
            call -> call.thenApply(Object::toString).cancel(true),
            call -> call.completeExceptionally(new TimeoutException()));
    try (StandInCore core = new StandInCore(rig.jdk().build())) {
      for (var giveUp : ways) {
        int before = rig.api().received().size();
        var call = core.calls.sendAsync(post(rig.api().url("/")), BodyHandlers.ofString(), null);
        until(() -> rig.api().received().size() > before);

        giveUp.accept(call);

        assertThat(core.nextFailure()).isEqualTo(Kind.CANCELLED);
      }
    }
  }
}
