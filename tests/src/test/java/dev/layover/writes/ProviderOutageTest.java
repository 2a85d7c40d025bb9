package dev.layover.writes;

import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.lanes;
import static dev.layover.writes.Steps.queue;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.event.LayoverListener;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.outbox.CredentialsProvider;
import dev.layover.outbox.LaneStatus.State;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Client;
import dev.layover.support.Rig;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;

/** A credentials provider that cannot reach whoever issues its tokens. */
class ProviderOutageTest implements LayoverListener {
  private final AtomicInteger signInsAskedFor = new AtomicInteger();
  private final AtomicInteger fetches = new AtomicInteger();

  @Override
  public void onCredentialsNeeded(String user, String origin) {
    signInsAskedFor.incrementAndGet();
  }

  private String fetch(Client client, Api issuer) throws IOException {
    fetches.incrementAndGet();
    return client.send(Request.of("GET", issuer.url("/issue"))).body().text();
  }

  private void start(Rig rig, CredentialsProvider provider) throws IOException {
    rig.start(b -> b.addListener(this).maxAttempts(1).credentials(rig.api().origin(), provider));
  }

  private void awaitOutage(Rig rig) {
    goOnline(rig);
    await().until(() -> fetches.get() >= 2);
    // One snapshot, since the lane waits for credentials again during each refresh.
    await()
        .untilAsserted(
            () ->
                assertThat(lanes(rig))
                    .singleElement()
                    .satisfies(
                        lane -> {
                          assertThat(lane.state()).isEqualTo(State.OFFLINE);
                          assertThat(lane.detail()).contains("provider has no network");
                        }));
  }

  @BothClients
  void isAnOutageThatCostsNothingAndLeavesTheApiOnline(Rig rig) throws Exception {
    Api issuer = rig.newApi();
    issuer.stop();
    Client client = rig.bareClient();
    start(
        rig,
        user -> {
          try {
            return Headers.of("Authorization", fetch(client, issuer));
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
    String id = queue(rig, "POST", "/a", "{}");
    awaitOutage(rig);
    assertThat(rig.get("/b").status()).isEqualTo(200);

    issuer.start();
    assertDelivered(rig, id);
    assertThat(signInsAskedFor).hasValue(0);
  }

  @BothClients
  void aRefreshWhoseConnectionBreaksIsMadeAgain(Rig rig) throws Exception {
    Api issuer = rig.newApi();
    issuer.answer(r -> new MockResponse().setSocketPolicy(SocketPolicy.DISCONNECT_AFTER_REQUEST));
    Client client = rig.bareClient();
    AtomicReference<String> token = new AtomicReference<>("old");
    start(
        rig,
        new CredentialsProvider() {
          @Override
          public Headers credentials(String user) {
            return Headers.of("Authorization", token.get());
          }

          @Override
          public void refresh(String user) throws IOException {
            token.set(fetch(client, issuer));
          }
        });
    rig.api()
        .answer(r -> Api.json(r.headers().all("Authorization").contains("new") ? 200 : 401, ""));
    String id = queue(rig, "POST", "/a", "{}");
    awaitOutage(rig);

    issuer.answer(r -> Api.json(200, "new"));
    assertDelivered(rig, id);
    assertThat(signInsAskedFor).hasValue(0);
  }
}
