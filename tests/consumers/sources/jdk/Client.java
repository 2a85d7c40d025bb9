package example;

import dev.layover.Layover;
import dev.layover.jdk.LayoverHttpClient;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.Optional;

final class Client {
  private final HttpClient client;
  private final URI url;

  Client(Layover layover, String url) {
    this.client = LayoverHttpClient.wrap(layover, HttpClient.newHttpClient());
    this.url = URI.create(url);
  }

  String read() throws IOException, InterruptedException {
    return client.send(HttpRequest.newBuilder(url).build(), BodyHandlers.ofString()).body();
  }

  Optional<String> create(String title) throws IOException, InterruptedException {
    HttpRequest request =
        HttpRequest.newBuilder(url)
            .header("Content-Type", "application/json")
            .POST(BodyPublishers.ofString("{\"title\":\"" + title + "\"}"))
            .build();
    return LayoverHttpClient.queuedId(client.send(request, BodyHandlers.ofString()));
  }
}
