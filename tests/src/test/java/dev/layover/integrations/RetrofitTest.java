package dev.layover.integrations;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.outbox.Outcome;
import dev.layover.retrofit.LayoverCallAdapterFactory;
import dev.layover.retrofit.WriteOutcome;
import dev.layover.retrofit.WriteResult;
import dev.layover.support.Api;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import retrofit2.Call;
import retrofit2.Callback;
import retrofit2.HttpException;
import retrofit2.Response;
import retrofit2.Retrofit;
import retrofit2.converter.jackson.JacksonConverterFactory;
import retrofit2.http.POST;
import retrofit2.http.Url;

@Tag("okhttp5")
class RetrofitTest {
  private final Rig rig = new Rig(Wire.OKHTTP);
  private final AtomicInteger callbacksHandedOver = new AtomicInteger();
  private LayoverCallAdapterFactory factory;
  private Retrofit retrofit;
  private Orders orders;

  record Order(int id) {}

  interface Orders {
    @POST
    Call<WriteResult<Order>> place(@Url String path);

    @POST
    CompletableFuture<WriteResult<List<Order>>> placeAll(@Url String path);

    @POST
    Call<Order> plain(@Url String path);

    @POST("a")
    WriteResult<Order> unwrapped();

    @POST("a")
    Call<List<WriteResult<Order>>> nested();
  }

  @BeforeEach
  void open() throws IOException {
    rig.open(
        b ->
            b.route("/throws", r -> r.throwWhenQueued())
                .route("/xml", r -> r.queuedResponse(503, "text/xml", new byte[] {'<'})));
    factory = LayoverCallAdapterFactory.create(rig.layover());
    retrofit =
        new Retrofit.Builder()
            .baseUrl(rig.api().url("/"))
            .client(LayoverInterceptor.install(rig.layover(), rig.okHttp()))
            .addCallAdapterFactory(factory)
            .addConverterFactory(JacksonConverterFactory.create())
            .callbackExecutor(
                callback -> {
                  callbacksHandedOver.incrementAndGet();
                  callback.run();
                })
            .build();
    orders = retrofit.create(Orders.class);
    Map<String, okhttp3.mockwebserver.MockResponse> answers =
        Map.of(
            "/list", Api.json(200, "[{\"id\":7}]"),
            "/refused", Api.json(422, "no stock"),
            "/empty", Api.json(204, ""),
            "/garbled", Api.json(200, "<"),
            "/huge", Api.json(200, " ".repeat(300_000) + "{}"));
    rig.api().answer(r -> answers.getOrDefault(r.path(), Api.json(201, "{\"id\":7}")));
  }

  @AfterEach
  void close() throws IOException {
    rig.close();
  }

  private void setOffline(boolean offline) {
    rig.layover().connectivity().forceOffline(offline);
  }

  private static <T> WriteOutcome<T> outcomeOf(WriteResult<T> result) throws Exception {
    return ((WriteResult.Queued<T>) result).outcome().get(30, SECONDS);
  }

  private WriteOutcome<Order> queuedAndSent(String path) throws Exception {
    setOffline(true);
    WriteResult<Order> result = orders.place(path).execute().body();
    setOffline(false);
    return outcomeOf(result);
  }

  private static <T> CompletableFuture<Response<T>> enqueue(Call<T> call) {
    CompletableFuture<Response<T>> result = new CompletableFuture<>();
    call.enqueue(
        new Callback<>() {
          @Override
          public void onResponse(Call<T> same, Response<T> response) {
            result.complete(response);
          }

          @Override
          public void onFailure(Call<T> same, Throwable failure) {
            result.completeExceptionally(failure);
          }
        });
    return result;
  }

  @Test
  void onlineItIsTheRealAnswerAndErrorsAreRetrofitsOwn() throws Exception {
    var answered = (WriteResult.Answered<Order>) orders.place("a").clone().execute().body();
    assertThat(answered.body()).isEqualTo(new Order(7));
    assertThat(answered.response().code()).isEqualTo(201);
    assertThat(((WriteResult.Answered<Order>) orders.place("empty").execute().body()).body())
        .isNull();
    assertThat(orders.plain("a").execute().body()).isEqualTo(new Order(7));

    assertThat(orders.place("refused").execute().errorBody().string()).isEqualTo("no stock");
    assertThatThrownBy(orders.placeAll("refused")::join).hasCauseInstanceOf(HttpException.class);
    assertThatThrownBy(enqueue(orders.place("garbled"))::join)
        .hasCauseInstanceOf(JsonProcessingException.class);
    assertThat(callbacksHandedOver).hasValue(1);
  }

  @Test
  void aQueuedWriteHasATypedOutcomeWhateverItsRouteAnswers() throws Exception {
    for (String path : List.of("a", "throws", "xml")) {
      setOffline(true);
      var responses = List.of(orders.place(path).execute(), enqueue(orders.place(path)).join());
      setOffline(false);
      for (Response<WriteResult<Order>> response : responses) {
        WriteOutcome<Order> outcome = outcomeOf(response.body());
        assertThat(response.code()).isEqualTo(202);
        assertThat(response.headers().get("Layover-Queued")).isEqualTo(outcome.id());
        assertThat(outcome.body()).isEqualTo(new Order(7));
      }
    }
    assertThat(rig.api().received()).hasSize(6);
  }

  @Test
  void anotherAdapterCanWrapItAndGivingUpOnTheOutcomeLeavesTheWrite() throws Exception {
    setOffline(true);
    var queued = (WriteResult.Queued<List<Order>>) orders.placeAll("list").join();
    queued.outcome().cancel(true);
    setOffline(false);
    assertThat(outcomeOf(queued).body()).containsExactly(new Order(7));
  }

  @Test
  void anIdLeadsToTheTypedOutcomeAfterARestart() throws Exception {
    setOffline(true);
    String id = ((WriteResult.Queued<Order>) orders.place("a").execute().body()).id();
    open();
    assertThat(factory.outcome(retrofit, id, Order.class).get(30, SECONDS).body())
        .isEqualTo(new Order(7));
  }

  @Test
  void anAnswerThatCannotBeConvertedStillSaysHowTheWriteEnded() throws Exception {
    WriteOutcome<Order> refused = queuedAndSent("refused");
    assertThat(refused.kind()).isEqualTo(Outcome.Kind.DEAD);
    assertThat(refused.response().orElseThrow().body().text()).isEqualTo("no stock");
    assertThatThrownBy(refused::body).hasMessageContaining("DEAD (HTTP 422)");

    for (String path : List.of("garbled", "huge")) {
      WriteOutcome<Order> outcome = queuedAndSent(path);
      assertThat(outcome.isDelivered()).isTrue();
      assertThatThrownBy(outcome::body).isInstanceOf(IOException.class);
    }
    assertThat(queuedAndSent("empty").body()).isNull();
  }

  @Test
  void misuseIsNamed() {
    assertThatThrownBy(orders::unwrapped).cause().hasMessageContaining("Call<WriteResult<T>>");
    assertThatThrownBy(orders::nested).cause().hasMessageContaining("the whole body");
  }
}
