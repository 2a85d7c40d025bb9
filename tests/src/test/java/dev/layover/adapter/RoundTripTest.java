package dev.layover.adapter;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.support.Api;
import dev.layover.support.EveryWire;
import dev.layover.support.Rig;
import java.time.Duration;
import org.junit.jupiter.api.Tag;

/** The main job, on every wire. */
@Tag("okhttp5")
class RoundTripTest {
  @EveryWire
  void aWriteGoesStraightOutOnline(Rig rig) throws Exception {
    rig.start();
    rig.api().answer(request -> Api.json(201, "{\"id\":7}"));

    Response response = rig.send("POST", "/todos?list=1", "{\"a\":1}", "Layover-Lane", "x");

    assertThat(response.status()).isEqualTo(201);
    assertThat(response.body().text()).isEqualTo("{\"id\":7}");
    Request seen = rig.api().received().get(0);
    assertThat(seen.url()).isEqualTo(rig.api().url("/todos?list=1"));
    assertThat(seen.body().text()).isEqualTo("{\"a\":1}");
    assertThat(seen.headers().all("Content-Type")).containsExactly("application/json");
    assertThat(seen.headers().all("Idempotency-Key")).hasSize(1);
    assertThat(seen.headers().has("Layover-Lane")).isFalse();
  }

  @EveryWire
  void writesMadeOfflineArriveInOrderAfterARestart(Rig rig) throws Exception {
    rig.start();
    rig.send("POST", "/0", "{}");
    rig.api().stop();

    Response queued = rig.send("POST", "/1", "{\"a\":1}");
    Rig.id(queued);
    Rig.id(rig.client().sendAsync(rig.request("PUT", "/2", "{\"a\":2}")).get());
    Rig.id(rig.send("DELETE", "/3", null));
    assertThat(queued.body().text()).isEqualTo("null");
    rig.restart();
    rig.api().start();

    await().pollInterval(Duration.ofMillis(5)).until(() -> rig.layover().outbox().size() == 0);
    assertThat(rig.api().received())
        .extracting(seen -> seen.method() + " " + seen.path() + " " + seen.body().text())
        .containsExactly("POST /0 {}", "POST /1 {\"a\":1}", "PUT /2 {\"a\":2}", "DELETE /3 ");
  }
}
