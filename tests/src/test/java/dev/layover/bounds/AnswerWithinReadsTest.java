package dev.layover.bounds;

import static dev.layover.bounds.Gate.await;
import static dev.layover.bounds.Gate.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Response;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.EveryWire;
import dev.layover.support.Rig;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.concurrent.CompletableFuture;
import okhttp3.mockwebserver.MockResponse;

/** Reads whose callers wait for a set time. */
class AnswerWithinReadsTest extends BoundedCalls {
  private static MockResponse version(int number, String cacheControl) {
    return Api.json(200, "[" + number + "]").setHeader("Cache-Control", cacheControl);
  }

  private static CompletableFuture<Response> read(Rig rig) {
    return rig.client().sendAsync(rig.request("GET", "/slow", null));
  }

  private void startWithACopy(Rig rig) throws IOException {
    start(rig, b -> b);
    rig.api().answer(request -> version(1, "max-age=0"));
    rig.get("/slow");
  }

  private static void assertIsTheCopy(Response answer) throws IOException {
    assertThat(answer.body().text()).isEqualTo("[1]");
    assertThat(answer.headers().first("Cache-Status").orElseThrow()).contains("detail=timeout");
  }

  @EveryWire
  void theCopyIsServedAndTheLateAnswerReplacesIt(Rig rig) throws Exception {
    startWithACopy(rig);
    Gate gate = new Gate(rig, version(2, "max-age=600"));

    assertIsTheCopy(outwait(gate, 2, read(rig)));
    gate.open();

    rig.layover().connectivity().forceOffline(true);
    await().until(() -> rig.get("/slow").body().text().equals("[2]"));
    assertThat(gate.paths()).hasSize(2);
  }

  @BothClients
  void aQuickAnswerIsTheServersOwn(Rig rig) throws Exception {
    startWithACopy(rig);
    rig.api().answer(request -> version(2, "max-age=0").setHeader("Set-Cookie", "a=b"));

    Response answer = rig.get("/slow");

    assertThat(answer.body().text()).isEqualTo("[2]");
    assertThat(answer.headers().all("Set-Cookie")).containsExactly("a=b");
  }

  @BothClients
  void aCopyThatAWriteMadeStaleBeatsNoAnswer(Rig rig) throws Exception {
    startWithACopy(rig);
    rig.send("PUT", "/slow", "{}");
    Gate gate = new Gate(rig, version(2, "max-age=0"));

    assertIsTheCopy(outwait(gate, 3, read(rig)));
    gate.open();
  }

  @BothClients
  void aBodyThatStallsAndASharedFetchAreNotWaitedFor(Rig rig) throws Exception {
    startWithACopy(rig);
    Gate gate = new Gate(rig, version(2, "max-age=600").setHeader("Content-Length", 100));
    gate.open();
    CompletableFuture<Response> first = read(rig);
    gate.awaitArrivals(2);
    CompletableFuture<Response> second = read(rig);
    await().until(() -> Collections.frequency(time.pending(), Duration.ofMillis(900)) >= 2);

    time.advance(LIMIT);

    assertIsTheCopy(get(first));
    assertIsTheCopy(get(second));
  }

  @BothClients
  void aReadWithNoCopyWaitsForItsAnswer(Rig rig) throws Exception {
    start(rig, b -> b);
    Gate gate = new Gate(rig, version(2, "max-age=0"));
    CompletableFuture<Response> call = read(rig);
    gate.awaitArrivals(1);

    time.advance(LIMIT);
    gate.open();

    assertThat(get(call).body().text()).isEqualTo("[2]");
    assertThat(gate.paths()).hasSize(1);
  }
}
