package dev.layover.adapter;

import static dev.layover.adapter.Fixtures.last;
import static dev.layover.adapter.Fixtures.randomBytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Client;
import dev.layover.support.EveryWire;
import dev.layover.support.OkHttpCaller;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.net.ConnectException;
import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletionException;
import okhttp3.mockwebserver.MockResponse;
import okio.Buffer;
import org.junit.jupiter.api.Tag;

/** Online, a client with Layover does what one without it does. */
@Tag("okhttp5")
class InvisibleTest {
  @EveryWire
  void theServerAndTheCallerSeeTheSameBytes(Rig rig) throws Exception {
    rig.start(builder -> builder.noIdempotencyHeader());
    byte[] answer = randomBytes(70_000);
    rig.api()
        .answer(
            request ->
                new MockResponse()
                    .setResponseCode(418)
                    .addHeader("X-Twice", "1")
                    .addHeader("X-Twice", "2")
                    .setBody(new Buffer().write(answer)));
    Client bare = rig.bareClient();

    for (String method : List.of("GET", "HEAD", "OPTIONS", "DELETE", "POST", "PUT", "PATCH")) {
      String body = method.startsWith("P") ? "{\"é\":1}" : null;
      Request request = rig.request(method, "/a%2Fb?q=%20&q=", body, "X-A", "1", "X-A", "2");
      Response expected = bare.send(request);
      Request expectedOnWire = last(rig.api());

      for (Response actual :
          List.of(rig.client().send(request), rig.client().sendAsync(request).get())) {
        assertThat(actual.status()).isEqualTo(418);
        assertThat(actual.headers().without("Cache-Status")).isEqualTo(expected.headers());
        assertThat(actual.body().bytes()).isEqualTo(expected.body().bytes());
        Request onWire = last(rig.api());
        assertThat(onWire.url()).isEqualTo(expectedOnWire.url());
        assertThat(lines(onWire)).as(method).isEqualTo(lines(expectedOnWire));
        assertThat(onWire.body().bytes()).isEqualTo(expectedOnWire.body().bytes());
      }
    }
  }

  private static List<String> lines(Request request) {
    List<String> lines = new ArrayList<>();
    request.headers().forEach((name, value) -> lines.add(name + ": " + value));
    return lines;
  }

  @BothClients
  void aFailureThatLayoverCannotHelpWithIsTheClientsOwnException(Rig rig) throws Exception {
    rig.start();
    rig.api().stop();
    Client bare = rig.bareClient();

    for (Request request :
        List.of(rig.request("GET", "/never-cached", null), rig.request("POST", "/login", "{}"))) {
      Throwable expected = catchThrowable(() -> bare.send(request));
      assertThatThrownBy(() -> rig.client().send(request))
          .isExactlyInstanceOf(expected.getClass())
          .isInstanceOf(ConnectException.class);
      assertThatThrownBy(() -> rig.client().sendAsync(request).join())
          .isInstanceOf(CompletionException.class)
          .cause()
          .isInstanceOf(ConnectException.class);
    }
  }

  @BothClients
  void aServerCannotPassItsAnswerOffAsAQueuedWrite(Rig rig) throws Exception {
    rig.start();
    rig.api().answer(request -> Api.json(202, "{}").setHeader("Layover-Queued", "forged"));

    Response response = rig.send("POST", "/todos", "{}");

    assertThat(response.headers().has("Layover-Queued")).isFalse();
    assertThat(response.headers().first("Content-Type")).contains("application/json");
  }

  @OnWires(Wire.OKHTTP)
  void malformedHeadersThatTheClientToleratesDoNotFailTheCall(Rig rig) throws Exception {
    rig.start();
    try (RawServer sloppy =
        new RawServer(
            peer -> {
              peer.readHead();
              peer.write("HTTP/1.1 200 OK\r\nno colon\r\nA b: c\0d\r\nContent-Length: 2\r\n\r\n{}");
            })) {
      var request = new okhttp3.Request.Builder().url(sloppy.url("/")).build();

      try (var response = ((OkHttpCaller) rig.client()).client().newCall(request).execute()) {
        assertThat(response.body().string()).isEqualTo("{}");
      }
    }
  }

  @BothClients
  void aBadOptionFailsTheCallAndNamesTheHeader(Rig rig) throws Exception {
    rig.start();
    Request request = rig.request("POST", "/todos", "{}", "Layover-Priority", "high");

    assertThatThrownBy(() -> rig.client().send(request))
        .isInstanceOf(ProtocolException.class)
        .hasMessageContaining("Layover-Priority");
    assertThatThrownBy(() -> rig.client().sendAsync(request).get())
        .cause()
        .isInstanceOf(ProtocolException.class);
    assertThat(rig.api().received()).isEmpty();
  }

  @EveryWire
  void anAnswerThatTheRouteQueuesOnIsKeptFromTheCaller(Rig rig) throws Exception {
    rig.start(builder -> builder.startPaused().route("POST /**", route -> route.queueOn(503)));
    rig.api().answer(request -> Api.json(503, "x".repeat(200_000)));

    Rig.id(rig.send("POST", "/a", "{}", "Layover-Lane", "a"));
    Rig.id(rig.client().sendAsync(rig.request("POST", "/b", "{}", "Layover-Lane", "b")).get());

    assertThat(rig.layover().outbox().size()).isEqualTo(2);
  }

  @EveryWire
  void anAnswerThatLayoverReadsFirstStillReachesTheCaller(Rig rig) throws Exception {
    rig.start();
    String answer = "{\"id\":\"42\",\"pad\":\"" + "x".repeat(200_000) + "\"}";
    rig.api().answer(request -> Api.json(201, answer));

    Response blocking = rig.send("POST", "/a", "{}", "Layover-Temp-Id", "temp-aaaaaaaa");
    Request request = rig.request("POST", "/b", "{}", "Layover-Temp-Id", "temp-bbbbbbbb");
    Response async = rig.client().sendAsync(request).get();

    assertThat(List.of(blocking.body().text(), async.body().text())).containsOnly(answer);
    assertThat(List.of(blocking.status(), async.status())).containsOnly(201);
  }
}
