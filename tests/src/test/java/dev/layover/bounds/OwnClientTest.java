package dev.layover.bounds;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.outbox.LaneStatus;
import dev.layover.support.Api;
import dev.layover.support.Client;
import dev.layover.support.OkHttpCaller;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import okhttp3.Call;
import okhttp3.OkHttpClient;
import okhttp3.RequestBody;
import org.junit.jupiter.api.Tag;

/** A call that goes on in the background is still the caller's. */
@Tag("okhttp5")
class OwnClientTest extends BoundedCalls {
  @OnWires(Wire.OKHTTP)
  void afterIts202ItDoesNotGoOnWithTheNextUsersToken(Rig rig) throws Exception {
    AtomicReference<String> user = new AtomicReference<>("ann");
    Layover layover = start(rig, b -> b.currentUser(user::get));
    OkHttpClient.Builder renewing =
        rig.okHttp()
            .authenticator(
                (route, refused) ->
                    refused.request().newBuilder().header("Authorization", user.get()).build());
    Client client = new OkHttpCaller(LayoverInterceptor.install(layover, "other", renewing));
    Gate gate = new Gate(rig, Api.json(401, "{}"));
    Rig.id(outwait(gate, 1, client.sendAsync(rig.request("POST", "/slow", "{}"))));

    user.set("bob");
    gate.open();

    Gate.await()
        .until(
            () -> layover.status().outbox().lanes().get(0).state() == LaneStatus.State.OTHER_USER);
    assertThat(rig.api().received()).hasSize(1);
    assertThat(layover.connectivity().isOnline()).isTrue();
  }

  @OnWires(Wire.OKHTTP)
  void cancellingItEndsAnAnswerThatIsStillStreaming(Rig rig) throws Exception {
    OkHttpClient client = LayoverInterceptor.install(start(rig, b -> b), "other", rig.okHttp());
    rig.api().answer(seen -> Api.json(200, "x".repeat(1 << 20)));
    Call call =
        client.newCall(new okhttp3.Request.Builder().url(rig.api().url("/a")).delete().build());

    try (okhttp3.Response response = call.execute()) {
      call.cancel();
      assertThatThrownBy(response.body()::string).isInstanceOf(IOException.class);
    }
  }

  @OnWires({Wire.OKHTTP, Wire.OKHTTP_H2})
  void itKeepsItsTagsAndItsDerivedClientAndPassesEachInterceptorOnce(Rig rig) throws Exception {
    Layover layover = start(rig, b -> b);
    AtomicInteger ahead = new AtomicInteger();
    OkHttpClient base = LayoverInterceptor.install(layover, "other", rig.okHttp());
    OkHttpClient.Builder derived =
        base.newBuilder()
            .addInterceptor(
                chain ->
                    chain.proceed(
                        chain
                            .request()
                            .newBuilder()
                            .addHeader("Who", chain.request().tag(String.class))
                            .build()));
    OkHttpClient first = derived.build();
    derived
        .interceptors()
        .add(
            0,
            chain -> {
              ahead.incrementAndGet();
              return chain.proceed(chain.request());
            });
    okhttp3.Request request =
        new okhttp3.Request.Builder()
            .url(rig.api().url("/a"))
            .tag(String.class, "ann")
            .post(RequestBody.create(new byte[1]))
            .build();

    for (OkHttpClient client : List.of(first, derived.build())) {
      try (okhttp3.Response response = client.newCall(request).execute()) {
        assertThat(response.body().string()).isEqualTo("{}");
      }
    }

    assertThat(ahead).hasValue(1);
    assertThat(rig.api().received())
        .hasSize(2)
        .allMatch(seen -> seen.headers().all("Who").equals(List.of("ann")));
  }
}
