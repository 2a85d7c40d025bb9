package dev.layover.okhttp;

import static dev.layover.adapter.Fixtures.assertDelivered;
import static dev.layover.adapter.Fixtures.last;
import static dev.layover.adapter.Fixtures.outcome;
import static dev.layover.adapter.Fixtures.queue;
import static dev.layover.adapter.Fixtures.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.outbox.LaneStatus;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedException;
import dev.layover.outbox.QueuedWrite;
import dev.layover.support.Api;
import dev.layover.support.OkHttpCaller;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiFunction;
import okhttp3.Cache;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;
import org.junit.jupiter.api.Tag;
import retrofit2.Invocation;
import retrofit2.Retrofit;
import retrofit2.http.POST;

/** As whom an OkHttp client's requests go out, and whose answers it gives. */
@Tag("okhttp5")
class IdentityTest {
  private static final TagCodec<Tenant> TENANTS =
      TagCodec.of("tenant", Tenant.class, Tenant::id, Tenant::new);
  private static final List<BiFunction<Layover, OkHttpClient.Builder, OkHttpClient>> WAYS_IN =
      List.of(
          LayoverInterceptor::install,
          (layover, builder) -> {
            builder.interceptors().add(0, new LayoverInterceptor(layover));
            return builder.build();
          });

  private final AtomicReference<String> user = new AtomicReference<>("ann");
  private final AtomicBoolean switchOnNextCall = new AtomicBoolean();
  private final Interceptor auth =
      chain -> {
        if (switchOnNextCall.getAndSet(false)) {
          user.set("bob");
        }
        return chain.proceed(
            chain.request().newBuilder().header("Authorization", user.get()).build());
      };

  private record Tenant(String id) {}

  @Retention(RetentionPolicy.RUNTIME)
  private @interface Scope {
    String value();
  }

  private interface Orders {
    @Scope("orders")
    @POST("orders")
    retrofit2.Call<Void> create(@retrofit2.http.Body RequestBody order);
  }

  private static String write(Rig rig, OkHttpClient client) throws IOException {
    return Rig.id(new OkHttpCaller(client).send(rig.request("POST", "/pay", "{}")));
  }

  private static String read(Rig rig, OkHttpClient client, String... headers) throws IOException {
    return new OkHttpCaller(client).send(rig.request("GET", "/me", null, headers)).body().text();
  }

  @OnWires({Wire.OKHTTP, Wire.OKHTTP_H2})
  void aWriteIsPutBackUnsentIfTheUserChangesAsItLeaves(Rig rig) throws Exception {
    for (var way : WAYS_IN) {
      Layover layover = rig.open(b -> b.currentUser(user::get).route("/pay", r -> r.atMostOnce()));
      OkHttpClient client = way.apply(layover, rig.okHttp().addInterceptor(auth));
      int before = rig.api().received().size();
      switchOnNextCall.set(true);
      String id = queue(layover, () -> write(rig, client));

      until(() -> layover.status().outbox().lanes().get(0).state() == LaneStatus.State.OTHER_USER);
      QueuedWrite waiting = layover.outbox().get(id).orElseThrow();
      assertThat(waiting.attempts()).isZero();
      assertThat(waiting.mayHaveBeenApplied()).isFalse();
      assertThat(layover.connectivity().isOnline()).isTrue();
      assertThat(rig.api().received()).hasSize(before);

      user.set("ann");
      layover.outbox().flush().get();
      assertDelivered(layover, id);
      assertThat(last(rig.api()).headers().all("Authorization")).containsExactly("ann");
    }
  }

  @OnWires(Wire.OKHTTP)
  void aBackgroundReadIsDroppedIfTheUserChangesAsItLeaves(Rig rig) throws Exception {
    Layover layover =
        rig.open(
            b ->
                b.currentUser(user::get)
                    .route(
                        "GET /me",
                        r -> r.ttl(Duration.ZERO).staleWhileRevalidate(Duration.ofHours(1))));
    OkHttpClient client = LayoverInterceptor.install(layover, rig.okHttp().addInterceptor(auth));
    read(rig, client);
    switchOnNextCall.set(true);

    read(rig, client);

    until(() -> user.get().equals("bob") && client.dispatcher().runningCallsCount() == 0);
    assertThat(rig.api().received()).hasSize(1);
  }

  @OnWires(Wire.OKHTTP)
  void aBackgroundReadGoesThroughTheClientThatMadeTheCall(Rig rig) throws Exception {
    Layover layover =
        rig.open(
            b ->
                b.route(
                    "GET /me",
                    r -> r.ttl(Duration.ZERO).staleWhileRevalidate(Duration.ofHours(1))));
    OkHttpClient derived =
        LayoverInterceptor.install(layover, rig.okHttp()).newBuilder().addInterceptor(auth).build();
    read(rig, derived);

    read(rig, derived);

    until(() -> rig.api().received().size() == 2);
    assertThat(last(rig.api()).headers().all("Authorization")).containsExactly("ann");
  }

  @OnWires(Wire.OKHTTP)
  void retrofitsInvocationIsThereAfterARestart(Rig rig) throws Exception {
    Interceptor byAnnotation =
        chain -> {
          Scope scope = chain.request().tag(Invocation.class).method().getAnnotation(Scope.class);
          return chain.proceed(
              chain.request().newBuilder().header("X-Scope", scope.value()).build());
        };
    Layover layover = rig.open(b -> b.startPaused());
    layover.connectivity().forceOffline(true);
    Orders orders =
        new Retrofit.Builder()
            .baseUrl(rig.api().url("/"))
            .client(LayoverInterceptor.install(layover, rig.okHttp().addInterceptor(byAnnotation)))
            .build()
            .create(Orders.class);
    Response queued = orders.create(RequestBody.create(new byte[1], null)).execute().raw();

    LayoverInterceptor.install(rig.open(b -> b), rig.okHttp().addInterceptor(byAnnotation));

    assertDelivered(rig.layover(), LayoverInterceptor.queuedId(queued).orElseThrow());
    assertThat(last(rig.api()).headers().all("X-Scope")).containsExactly("orders");
  }

  private static String storeTagged(Rig rig, String tenant) throws IOException {
    Layover layover = rig.open(b -> b);
    layover.connectivity().forceOffline(true);
    Request request =
        new Request.Builder()
            .url(rig.api().url("/a"))
            .delete()
            .tag(Tenant.class, new Tenant(tenant))
            .build();
    try (Response queued =
        LayoverInterceptor.install(layover, "", rig.okHttp(), TENANTS).newCall(request).execute()) {
      return LayoverInterceptor.queuedId(queued).orElseThrow();
    }
  }

  @OnWires(Wire.OKHTTP)
  void aCodecBringsATagBackWhateverItsText(Rig rig) throws Exception {
    String id = storeTagged(rig, "é\nsetup x = y");
    AtomicReference<Tenant> seen = new AtomicReference<>();
    Interceptor looking =
        chain -> {
          seen.set(chain.request().tag(Tenant.class));
          return chain.proceed(chain.request());
        };

    LayoverInterceptor.install(rig.open(b -> b), "", rig.okHttp().addInterceptor(looking), TENANTS);

    assertDelivered(rig.layover(), id);
    assertThat(seen).hasValue(new Tenant("é\nsetup x = y"));
    assertThatThrownBy(() -> storeTagged(rig, "x".repeat(5000)))
        .hasMessage("The tag codec tenant gave more than 4096 characters");
  }

  @OnWires(Wire.OKHTTP)
  void aWriteIsNotSentWithoutItsTag(Rig rig) throws Exception {
    String id = storeTagged(rig, "acme");

    Layover layover = rig.start(b -> b.maxAttempts(1));

    assertThat(outcome(layover, id).kind()).isEqualTo(Outcome.Kind.DEAD);
    assertThat(rig.api().received()).isEmpty();
  }

  @OnWires(Wire.OKHTTP)
  void okHttpsOwnCacheServesOnlyTheCallsThatBypassLayover(Rig rig) throws Exception {
    AtomicReference<String> version = new AtomicReference<>();
    rig.api()
        .answer(
            seen ->
                Api.json(200, seen.headers().first("Authorization").orElseThrow() + version.get())
                    .setHeader("Cache-Control", "max-age=600"));
    for (var way : WAYS_IN) {
      Layover layover = rig.open(b -> b.currentUser(user::get));
      layover.cache().clear();
      try (Cache cache = new Cache(rig.dir().resolveSibling("okhttp").toFile(), 1 << 20)) {
        cache.evictAll();
        OkHttpClient client = way.apply(layover, rig.okHttp().cache(cache).addInterceptor(auth));
        user.set("ann");
        version.set("1");
        assertThat(read(rig, client)).isEqualTo("ann1");
        assertThat(cache.urls().hasNext()).isFalse();
        read(rig, client, "Layover-Bypass", "true");
        version.set("2");
        assertThat(read(rig, client, "Layover-Bypass", "true")).isEqualTo("ann1");

        layover.cache().invalidate("/me");
        assertThat(read(rig, client)).isEqualTo("ann2");
        user.set("bob");
        assertThat(read(rig, client)).isEqualTo("bob2");
      }
    }
  }

  @OnWires(Wire.OKHTTP)
  void anInterceptorAheadThatRetriesDoesNotQueueAWriteTwice(Rig rig) throws Exception {
    Layover layover = rig.open(b -> b.route("/pay", r -> r.throwWhenQueued()));
    layover.connectivity().forceOffline(true);
    Interceptor retrying =
        chain -> {
          try {
            return chain.proceed(chain.request());
          } catch (IOException e) {
            return chain.proceed(chain.request());
          }
        };
    OkHttpClient client =
        rig.okHttp()
            .addInterceptor(retrying)
            .addInterceptor(new LayoverInterceptor(layover))
            .build();

    assertThatThrownBy(() -> write(rig, client)).isInstanceOf(QueuedException.class);
    assertThat(layover.outbox().size()).isEqualTo(1);
  }
}
