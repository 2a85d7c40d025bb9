package dev.layover.support;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.springframework.http.HttpMethod;
import org.springframework.http.client.ClientHttpResponse;
import org.springframework.web.client.ResourceAccessException;
import org.springframework.web.client.RestClient;

/** A {@link Client} on Spring's. An asynchronous call has a thread, which cancelling interrupts. */
public record SpringCaller(RestClient client) implements Client {
  @Override
  public Response send(Request request) throws IOException {
    RestClient.RequestBodySpec call =
        client.method(HttpMethod.valueOf(request.method())).uri(URI.create(request.url()));
    request.headers().forEach(call::header);
    Body body = request.body();
    if (body.length() > 0) {
      call.contentLength(body.length());
    }
    if (body.length() != 0) {
      call.body(
          out -> {
            try (InputStream in = body.open()) {
              in.transferTo(out);
            }
          });
    }
    try {
      return call.exchange((sent, response) -> read(response));
    } catch (ResourceAccessException e) {
      if (Thread.currentThread().isInterrupted()) {
        throw (IOException) new InterruptedIOException("interrupted").initCause(e);
      }
      throw (IOException) e.getCause();
    }
  }

  private static Response read(ClientHttpResponse response) throws IOException {
    List<String> fields = new ArrayList<>();
    response
        .getHeaders()
        .forEach((name, values) -> values.forEach(value -> fields.addAll(List.of(name, value))));
    Headers headers = Headers.of(fields.toArray(String[]::new)).without(":status");
    byte[] body = response.getBody().readAllBytes();
    return Response.of(response.getStatusCode().value(), headers, Body.of(body));
  }

  @Override
  public CompletableFuture<Response> sendAsync(Request request) {
    CompletableFuture<Response> answer = new CompletableFuture<>();
    Thread caller =
        new Thread(
            () -> {
              try {
                answer.complete(send(request));
              } catch (IOException | RuntimeException e) {
                answer.completeExceptionally(e);
              }
            },
            "Spring's caller");
    caller.setDaemon(true);
    caller.start();
    var unused =
        answer.whenComplete(
            (response, failure) -> {
              if (answer.isCancelled()) {
                caller.interrupt();
                joinQuietly(caller);
              }
            });
    return answer;
  }

  /** A call that could notice the interrupt has ended by the time that cancelling returns. */
  private static void joinQuietly(Thread caller) {
    try {
      caller.join(2000);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
