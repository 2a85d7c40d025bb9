package dev.layover.adapter.spring;

import static dev.layover.adapter.Fixtures.assertDelivered;
import static dev.layover.adapter.Fixtures.last;
import static dev.layover.adapter.Fixtures.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.layover.Layover;
import dev.layover.adapter.RawServer;
import dev.layover.outbox.LaneStatus;
import dev.layover.spring.LayoverInterceptor;
import dev.layover.support.Api;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import org.springframework.http.HttpHeaders;
import org.springframework.http.client.BufferingClientHttpRequestFactory;
import org.springframework.http.client.ClientHttpResponse;
import org.springframework.http.client.SimpleClientHttpRequestFactory;
import org.springframework.http.client.support.BasicAuthenticationInterceptor;
import org.springframework.web.client.RestClient;
import org.springframework.web.client.RestTemplate;

/** Which of Spring's clients sends a write, and what its interceptors and converters see. */
@SuppressWarnings("removal")
class SpringClientsTest {
  private static RestClient as(String user, RestClient base) {
    return base.mutate().requestInterceptor(new BasicAuthenticationInterceptor(user, "pw")).build();
  }

  private static String post(Rig rig, RestClient client) {
    var queued =
        client
            .post()
            .uri(rig.api().url("/a"))
            .attribute("tenant", "a&b\n")
            .retrieve()
            .toBodilessEntity();
    return LayoverInterceptor.queuedId(queued).orElseThrow();
  }

  private static RestClient restart(Rig rig) throws IOException {
    return LayoverInterceptor.install(rig.open(builder -> builder), rig.spring());
  }

  @OnWires(Wire.SPRING_JDK)
  void afterARestartADerivedClientsWriteWaitsForOneThatIsSetUpAlike(Rig rig) throws Exception {
    RestClient base = restart(rig);
    rig.layover().connectivity().forceOffline(true);
    String id = post(rig, as("ann", base));

    base = restart(rig);
    as("bob", base);
    assertThat(rig.layover().outbox().flush().get().waiting()).isEqualTo(1);
    LaneStatus lane = rig.layover().status().outbox().lanes().get(0);
    assertThat(lane.state()).isEqualTo(LaneStatus.State.NO_CLIENT);
    assertThat(lane.detail()).contains("BasicAuthenticationInterceptor");
    assertThat(rig.api().received()).isEmpty();

    as("ann", base);
    assertDelivered(rig.layover(), id);
    assertThat(last(rig.api()).headers().all("Authorization"))
        .containsExactly("Basic " + HttpHeaders.encodeBasicAuth("ann", "pw", null));
  }

  @OnWires(Wire.SPRING_JDK)
  void anInterceptorGetsAReplaysAttributesAndItsBodyOnlyOnce(Rig rig) throws Exception {
    Layover layover = rig.open(Layover.Builder::startPaused);
    layover.connectivity().forceOffline(true);
    List<Map<String, Object>> seen = new CopyOnWriteArrayList<>();
    RestClient.Builder builder =
        rig.spring()
            .requestInterceptor(
                (request, body, next) -> {
                  seen.add(Map.copyOf(request.getAttributes()));
                  return next.execute(request, Arrays.copyOf(body, body.length + 1));
                });
    String id = post(rig, LayoverInterceptor.install(layover, builder));

    LayoverInterceptor.install(rig.open(b -> b), builder);
    assertDelivered(rig.layover(), id);
    assertThat(seen).containsExactly(Map.of("tenant", "a&b\n"));
    assertThat(last(rig.api()).body().length()).isEqualTo(1);
  }

  @OnWires(Wire.SPRING_SIMPLE)
  void aTemplateThatBuffersForALoggerStillDoes(Rig rig) throws Exception {
    Layover layover = rig.open(b -> b.route("GET /**", r -> r.ttl(Duration.ofHours(1))));
    rig.api().answer(request -> Api.json(200, "[1]"));
    var template =
        new RestTemplate(
            new BufferingClientHttpRequestFactory(new SimpleClientHttpRequestFactory()));
    List<Integer> logged = new CopyOnWriteArrayList<>();
    template
        .getInterceptors()
        .add(
            (request, body, next) -> {
              ClientHttpResponse response = next.execute(request, body);
              logged.add(response.getBody().readAllBytes().length);
              return response;
            });
    LayoverInterceptor.install(layover, template);

    assertThat(template.getForObject(rig.api().url("/a"), String.class)).isEqualTo("[1]");
    until(() -> layover.status().cache().entries() == 1);
    assertThat(template.getForObject(rig.api().url("/a"), String.class)).isEqualTo("[1]");
    assertThat(logged).containsExactly(3);
  }

  @EveryFactory
  void aBodyArrivesAsItIsSentAndIsNotStoredIfItBreaksOff(Rig rig) throws Exception {
    Layover layover = rig.open(builder -> builder);
    RestClient client = LayoverInterceptor.install(layover, rig.spring());
    CountDownLatch firstPartRead = new CountDownLatch(1);
    try (RawServer server =
        new RawServer(
            peer -> {
              peer.readHead();
              peer.write("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nab");
              firstPartRead.await();
              peer.socket().close();
            })) {
      client
          .get()
          .uri(server.url("/a"))
          .exchange(
              (sent, answer) -> {
                assertThat(answer.getBody().read()).isEqualTo('a');
                firstPartRead.countDown();
                return Optional.ofNullable(catchThrowable(answer.getBody()::readAllBytes));
              });
    }
    assertThat(layover.cache().list("/a", 1)).isEmpty();
  }

  @OnWires(Wire.SPRING_APACHE)
  void aReadInTheBackgroundPassesTheInterceptors(Rig rig) throws Exception {
    rig.start(b -> b.route("/a", r -> r.networkFirst(Duration.ofMinutes(1))));
    rig.get("/a");
    rig.api().answer(request -> Api.json(200, "2"));
    assertThat(rig.get("/a").body().text()).isEqualTo("2");
  }

  @EveryFactory
  void anAnswerIsStoredThoughAParserStopsAtItsLastBrace(Rig rig) throws Exception {
    Layover layover = rig.open(builder -> builder);
    rig.api().answer(request -> Api.json(200, "").setChunkedBody("{\"a\":1}\n", 64));
    RestClient client = LayoverInterceptor.install(layover, rig.spring());

    client
        .get()
        .uri(rig.api().url("/a"))
        .exchange((sent, answer) -> answer.getBody().readNBytes(7));
    until(() -> layover.status().cache().entries() == 1);
    rig.api().stop();
    assertThat(client.get().uri(rig.api().url("/a")).retrieve().body(String.class))
        .isEqualTo("{\"a\":1}\n");
  }

  @EveryFactory
  void aChunkedBodyThatBreaksOffIsNotStoredThoughALoggerHasSwallowedTheFailure(Rig rig)
      throws Exception {
    Layover layover = rig.open(builder -> builder);
    RestClient client =
        LayoverInterceptor.install(
            layover,
            rig.spring()
                .bufferContent((uri, method) -> true)
                .requestInterceptor(
                    (request, body, next) -> {
                      ClientHttpResponse response = next.execute(request, body);
                      var unused = catchThrowable(response::getBody);
                      return response;
                    }));
    try (RawServer server =
        new RawServer(
            peer -> {
              peer.readHead();
              peer.write("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n");
              peer.socket().close();
            })) {
      assertThat(
              catchThrowable(
                  () -> client.get().uri(server.url("/a")).retrieve().body(String.class)))
          .isNotNull();
    }

    assertThat(layover.cache().list("/a", 1)).isEmpty();
  }
}
