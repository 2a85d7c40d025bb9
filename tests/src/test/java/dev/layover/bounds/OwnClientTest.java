package dev.layover.bounds;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.support.Api;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import okhttp3.Call;
import okhttp3.OkHttpClient;
import okhttp3.RequestBody;
import org.junit.jupiter.api.Tag;

/** A call that goes on in the background is still the caller's. */
@Tag("okhttp5")
class OwnClientTest extends BoundedCalls {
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
