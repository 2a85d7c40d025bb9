package example;

import dev.layover.Layover;
import dev.layover.okhttp.LayoverInterceptor;
import java.io.IOException;
import java.util.Optional;
import okhttp3.OkHttpClient;
import okhttp3.ResponseBody;
import retrofit2.Call;
import retrofit2.Retrofit;
import retrofit2.converter.jackson.JacksonConverterFactory;
import retrofit2.http.Body;
import retrofit2.http.GET;
import retrofit2.http.POST;

final class Client {
  record Todo(String title) {}

  interface Todos {
    @GET("/todos")
    Call<ResponseBody> list();

    @POST("/todos")
    Call<Todo> create(@Body Todo todo);
  }

  private final Todos todos;

  Client(Layover layover, String url) {
    todos =
        new Retrofit.Builder()
            .baseUrl(url + "/")
            .client(LayoverInterceptor.install(layover, new OkHttpClient.Builder()))
            .addConverterFactory(JacksonConverterFactory.create())
            .build()
            .create(Todos.class);
  }

  String read() throws IOException {
    return todos.list().execute().body().string();
  }

  Optional<String> create(String title) throws IOException {
    return LayoverInterceptor.queuedId(todos.create(new Todo(title)).execute().raw());
  }
}
