package dev.layover.support;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** A {@link Client} on the JDK's, whose requests wait for an answer for {@code timeout}. */
public record JdkCaller(HttpClient client, Duration timeout) implements Client {
  @Override
  public Response send(Request request) throws IOException {
    try {
      return read(client.send(translate(request), BodyHandlers.ofByteArray()));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    }
  }

  @Override
  public CompletableFuture<Response> sendAsync(Request request) {
    return client
        .sendAsync(translate(request), BodyHandlers.ofByteArray())
        .thenApply(JdkCaller::read);
  }

  private HttpRequest translate(Request request) {
    HttpRequest.Builder builder = HttpRequest.newBuilder(URI.create(request.url()));
    request.headers().forEach(builder::header);
    return builder.timeout(timeout).method(request.method(), bodyOf(request.body())).build();
  }

  private static BodyPublisher bodyOf(Body body) {
    if (body.length() == 0) {
      return BodyPublishers.noBody();
    }
    BodyPublisher stream =
        BodyPublishers.ofInputStream(
            () -> {
              try {
                return body.open();
              } catch (IOException e) {
                throw new UncheckedIOException(e);
              }
            });
    return body.length() < 0 ? stream : BodyPublishers.fromPublisher(stream, body.length());
  }

  private static Response read(HttpResponse<byte[]> response) {
    Headers headers = Headers.of();
    for (var field : response.headers().map().entrySet()) {
      for (String value : field.getValue()) {
        headers = field.getKey().startsWith(":") ? headers : headers.plus(field.getKey(), value);
      }
    }
    return Response.of(response.statusCode(), headers, Body.of(response.body()));
  }
}
