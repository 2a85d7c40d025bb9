package dev.layover.adapter;

import static dev.layover.adapter.Fixtures.assertDelivered;
import static dev.layover.adapter.Fixtures.last;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.support.Api;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import feign.Feign;
import feign.RequestLine;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Tag;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.http.client.JdkClientHttpRequestFactory;
import org.springframework.web.client.RestClient;
import retrofit2.Call;
import retrofit2.Retrofit;
import retrofit2.converter.jackson.JacksonConverterFactory;
import retrofit2.http.Body;
import retrofit2.http.DELETE;
import retrofit2.http.Header;
import retrofit2.http.POST;

/** The recipes of docs/clients.md. */
@Tag("okhttp5")
class FrameworksTest {
  public record Todo(String title) {}

  interface RetrofitTodos {
    @POST("/todos")
    Call<Todo> create(@Body Todo todo, @Header("Layover-Lane") String lane);

    @POST("/todos/batch")
    Call<List<Todo>> createAll(@Body List<Todo> todos);

    @DELETE("/todos/1")
    Call<Void> delete();
  }

  interface FeignTodos {
    @RequestLine("POST /todos")
    @feign.Headers("Content-Type: application/json")
    feign.Response create(String json);
  }

  @OnWires(Wire.OKHTTP)
  void retrofitReturnsCleanlyForAnObjectAListAndVoid(Rig rig) throws Exception {
    Layover layover = rig.open(options -> options);
    RetrofitTodos todos =
        new Retrofit.Builder()
            .baseUrl(rig.api().url("/"))
            .client(LayoverInterceptor.install(layover, rig.okHttp()))
            .addConverterFactory(JacksonConverterFactory.create())
            .build()
            .create(RetrofitTodos.class);
    Todo milk = new Todo("milk");
    rig.api().answer(request -> Api.json(201, "{\"title\":\"milk\"}"));
    assertThat(todos.create(milk, null).execute().body()).isEqualTo(milk);
    rig.api().stop();

    List<retrofit2.Response<?>> queued =
        List.of(
            todos.create(milk, "shopping").execute(),
            todos.createAll(List.of(milk)).execute(),
            todos.delete().execute());
    rig.api().start();

    for (retrofit2.Response<?> response : queued) {
      assertThat(response.code()).isEqualTo(202);
      assertThat(response.body()).isNull();
      assertDelivered(layover, LayoverInterceptor.queuedId(response.raw()).orElseThrow());
    }
    assertThat(rig.api().received())
        .extracting(seen -> seen.body().text())
        .containsExactlyInAnyOrder(
            "{\"title\":\"milk\"}", "{\"title\":\"milk\"}", "[{\"title\":\"milk\"}]", "");
  }

  @OnWires(Wire.OKHTTP)
  void feignGetsThe202AndItsId(Rig rig) throws Exception {
    Layover layover = rig.open(options -> options);
    FeignTodos todos =
        Feign.builder()
            .client(
                new feign.okhttp.OkHttpClient(LayoverInterceptor.install(layover, rig.okHttp())))
            .retryer(feign.Retryer.NEVER_RETRY)
            .target(FeignTodos.class, rig.api().origin());
    rig.api().stop();

    String id;
    try (feign.Response response = todos.create("{\"title\":\"milk\"}")) {
      assertThat(response.status()).isEqualTo(202);
      id = response.headers().get("Layover-Queued").iterator().next();
    }
    rig.api().start();

    assertDelivered(layover, id);
    assertThat(last(rig.api()).body().text()).isEqualTo("{\"title\":\"milk\"}");
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void springsRestClientWorksOnlineAndOffline(Rig rig) throws Exception {
    Layover layover = rig.open(options -> options);
    RestClient rest =
        RestClient.builder()
            .requestFactory(
                new JdkClientHttpRequestFactory(LayoverHttpClient.wrap(layover, rig.jdk().build())))
            .baseUrl(rig.api().origin())
            .build();
    Supplier<ResponseEntity<Todo>> create =
        () ->
            rest.post()
                .uri("/todos")
                .contentType(MediaType.APPLICATION_JSON)
                .body(new Todo("milk"))
                .retrieve()
                .toEntity(Todo.class);
    rig.api().answer(request -> Api.json(201, "{\"title\":\"milk\"}"));
    assertThat(create.get().getBody()).isEqualTo(new Todo("milk"));
    rig.api().stop();

    ResponseEntity<Todo> queued = create.get();
    rig.api().start();

    assertThat(queued.getBody()).isNull();
    assertDelivered(layover, queued.getHeaders().getFirst("Layover-Queued"));
    assertThat(last(rig.api()).body().text()).isEqualTo("{\"title\":\"milk\"}");
  }
}
