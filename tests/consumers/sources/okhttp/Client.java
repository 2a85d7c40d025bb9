package example;

import dev.layover.Layover;
import dev.layover.okhttp.LayoverInterceptor;
import java.io.IOException;
import java.util.Optional;
import okhttp3.MediaType;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;

final class Client {
  private final OkHttpClient client;
  private final String url;

  Client(Layover layover, String url) {
    this.client = LayoverInterceptor.install(layover, new OkHttpClient.Builder());
    this.url = url;
  }

  String read() throws IOException {
    try (Response response = client.newCall(new Request.Builder().url(url).build()).execute()) {
      return response.body().string();
    }
  }

  Optional<String> create(String title) throws IOException {
    var body =
        RequestBody.create("{\"title\":\"" + title + "\"}", MediaType.get("application/json"));
    Request request = new Request.Builder().url(url).post(body).build();
    try (Response response = client.newCall(request).execute()) {
      return LayoverInterceptor.queuedId(response);
    }
  }
}
