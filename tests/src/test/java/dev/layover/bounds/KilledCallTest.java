package dev.layover.bounds;

import static dev.layover.bounds.Gate.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.crash.ChildJvm;
import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.outbox.DeadLetter;
import dev.layover.route.Route;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Client;
import dev.layover.support.JdkCaller;
import dev.layover.support.OkHttpCaller;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.BufferedReader;
import java.net.http.HttpClient;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import okhttp3.OkHttpClient;
import org.junit.jupiter.api.Tag;

/** A JVM that is killed while the server works on its calls. */
@Tag("slow")
class KilledCallTest {
  private static final List<String> PATHS =
      List.of("/slow/first", "/slow/first/once", "/slow/bound", "/slow/bound/once");

  private static Layover.Builder routes(Layover.Builder builder) {
    return builder
        .route("/slow/first/**", Route::storeFirst)
        .route("/slow/bound/**", r -> r.answerWithin(Duration.ofSeconds(2)))
        .route("/**/once", Route::atMostOnce);
  }

  /** Makes the calls side by side, and prints the status of each answer. */
  public static void main(String[] args) throws Exception {
    Layover layover = routes(Layover.builder(Path.of(args[0]))).build();
    Client client =
        Wire.valueOf(args[1]).isOkHttp()
            ? new OkHttpCaller(
                LayoverInterceptor.install(
                    layover,
                    new OkHttpClient.Builder()
                        .proxy(java.net.Proxy.NO_PROXY)
                        .readTimeout(Duration.ZERO)))
            : new JdkCaller(
                LayoverHttpClient.wrap(
                    layover, HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build()),
                Duration.ofDays(1));
    client.send(Request.of("POST", args[2] + "/warm-up").withBody(Body.of("{}")));
    for (String path : PATHS) {
      var unused =
          client
              .sendAsync(Request.of("POST", args[2] + path).withBody(Body.of("{}")))
              .thenAccept(answer -> System.out.println("status " + answer.status()));
    }
    System.in.read();
  }

  @BothClients
  void nothingIsLostOvertakenOrPaidTwice(Rig rig) throws Exception {
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    Process child =
        ChildJvm.start(
            List.of("-XX:TieredStopAtLevel=1"),
            KilledCallTest.class.getName(),
            rig.dir().toString(),
            rig.wire().name(),
            rig.api().origin());
    try (BufferedReader output = child.inputReader()) {
      gate.awaitArrivals(5);
      assertThat(output.lines().filter(line -> line.startsWith("status")).limit(2))
          .containsExactly("status 202", "status 202");
      child.destroyForcibly().waitFor();
    } finally {
      child.destroyForcibly();
    }
    gate.open();

    Layover layover = rig.start(b -> routes(b).startPaused());
    String later = Rig.id(rig.send("POST", "/later", "{}"));
    layover.outbox().resume();
    get(layover.outbox().outcome(later));

    assertThat(layover.deadLetters().list(10))
        .allMatch(letter -> letter.reason() == DeadLetter.Reason.UNCONFIRMED)
        .extracting(letter -> letter.request().path())
        .containsExactlyInAnyOrder("/slow/first/once", "/slow/bound/once");
    assertThat(gate.paths().subList(5, gate.paths().size()))
        .containsExactlyInAnyOrder("/slow/first", "/slow/bound", "/later")
        .endsWith("/later");
    assertThat(
            rig.api().received().stream().map(r -> r.headers().first("Idempotency-Key")).distinct())
        .hasSize(6);
  }
}
