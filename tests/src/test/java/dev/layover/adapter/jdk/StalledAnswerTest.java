package dev.layover.adapter.jdk;

import static dev.layover.adapter.jdk.Requests.get;
import static dev.layover.adapter.jdk.Requests.post;
import static dev.layover.adapter.jdk.Requests.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.adapter.RawServer;
import dev.layover.connectivity.Probe;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.support.ManualScheduler;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpClient;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandler;
import java.net.http.HttpResponse.BodySubscribers;
import java.net.http.HttpTimeoutException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The headers have come and the body stops. The JDK's client has no time-out for that. */
class StalledAnswerTest {
  private final ManualScheduler time = ManualScheduler.threaded();
  private final CompletableFuture<Boolean> rest = new CompletableFuture<>();
  private final AtomicInteger heads = new AtomicInteger();
  private final BodyHandler<String> text =
      head -> {
        heads.incrementAndGet();
        return BodySubscribers.ofString(StandardCharsets.UTF_8);
      };
  private volatile Probe.Result link = Probe.Result.ONLINE;
  private RawServer server;
  private Layover layover;
  private HttpClient client;

  @BeforeEach
  void start(@TempDir Path dir) throws IOException {
    server =
        new RawServer(
            peer -> {
              peer.readHead();
              peer.write("HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n{");
              rest.join();
              peer.write("}");
              peer.socket().getInputStream().readAllBytes();
            });
    layover = Seams.scheduler(Layover.builder(dir), time).probe(() -> link).build();
    client =
        LayoverHttpClient.wrap(
            layover, HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build());
  }

  @AfterEach
  void stop() throws IOException {
    rest.complete(true);
    layover.close(Duration.ZERO);
    server.close();
  }

  private List<Future<HttpResponse<String>>> stalledCalls() {
    var write = new FutureTask<>(() -> client.send(post(server.url("/orders")), text));
    new Thread(write).start();
    var read = client.sendAsync(get(server.url("/list")), text);
    until(() -> heads.get() == 2);
    return List.of(write, read);
  }

  @Test
  void aCallThatStillWaitsForTheBodyEndsOnADeadLinkButAStreamIsItsReaders() throws Exception {
    HttpResponse<InputStream> stream =
        client.send(get(server.url("/feed")), HttpResponse.BodyHandlers.ofInputStream());
    List<Future<HttpResponse<String>>> calls = stalledCalls();
    link = Probe.Result.OFFLINE;

    until(
        () -> {
          time.advance(Duration.ofMillis(250));
          return calls.stream().allMatch(Future::isDone);
        });

    for (Future<?> call : calls) {
      assertThatThrownBy(call::get).hasCauseInstanceOf(HttpTimeoutException.class);
    }
    assertThat(layover.outbox().size()).as("an answered write is not sent again").isZero();
    rest.complete(true);
    assertThat(stream.body()).hasContent("{}");
  }

  @Test
  void aSlowBodyOnAHealthyLinkIsLeftAlone() throws Exception {
    List<Future<HttpResponse<String>>> calls = stalledCalls();

    for (int seconds = 0; seconds < 120; seconds++) {
      time.advance(Duration.ofSeconds(1));
    }
    rest.complete(true);

    for (Future<HttpResponse<String>> call : calls) {
      assertThat(call.get().body()).isEqualTo("{}");
    }
  }
}
