package dev.layover.support;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import okhttp3.Call;
import okhttp3.Callback;
import okhttp3.MediaType;
import okhttp3.OkHttpClient;
import okhttp3.RequestBody;
import okio.BufferedSink;
import okio.Okio;
import okio.Source;

/** A {@link Client} on OkHttp. */
public record OkHttpCaller(OkHttpClient client) implements Client {
  @Override
  public Response send(Request request) throws IOException {
    return read(client.newCall(translate(request)).execute());
  }

  @Override
  public CompletableFuture<Response> sendAsync(Request request) {
    Call call = client.newCall(translate(request));
    CompletableFuture<Response> result =
        new CompletableFuture<>() {
          @Override
          public boolean cancel(boolean interrupt) {
            boolean cancelled = super.cancel(interrupt);
            call.cancel();
            return cancelled;
          }
        };
    call.enqueue(
        new Callback() {
          @Override
          public void onResponse(Call answered, okhttp3.Response response) {
            try {
              result.complete(read(response));
            } catch (IOException e) {
              onFailure(answered, e);
            }
          }

          @Override
          public void onFailure(Call failed, IOException e) {
            result.completeExceptionally(e);
          }
        });
    return result;
  }

  private static okhttp3.Request translate(Request request) {
    okhttp3.Request.Builder builder = new okhttp3.Request.Builder().url(request.url());
    request.headers().forEach(builder::addHeader);
    boolean hasBody =
        request.body().length() != 0
            || request.method().matches("POST|PUT|PATCH|QUERY|REPORT|PROPPATCH");
    return builder.method(request.method(), hasBody ? bodyOf(request.body()) : null).build();
  }

  private static RequestBody bodyOf(Body body) {
    return new RequestBody() {
      @Override
      public MediaType contentType() {
        return null;
      }

      @Override
      public long contentLength() {
        return body.length();
      }

      @Override
      public void writeTo(BufferedSink sink) throws IOException {
        try (Source source = Okio.source(body.open())) {
          sink.writeAll(source);
        }
      }
    };
  }

  private static Response read(okhttp3.Response response) throws IOException {
    try (response) {
      Headers headers = Headers.of();
      for (int i = 0; i < response.headers().size(); i++) {
        headers = headers.plus(response.headers().name(i), response.headers().value(i));
      }
      return Response.of(response.code(), headers, Body.of(response.body().bytes()));
    }
  }
}
