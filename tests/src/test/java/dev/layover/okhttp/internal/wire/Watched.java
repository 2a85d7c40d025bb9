package dev.layover.okhttp.internal.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.layover.spi.SendFailure;
import java.io.IOException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import okhttp3.Call;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;

/** A call under way through a {@link Passage}, with no core to act on what it shows. */
record Watched(Passage passage, Call call, FutureTask<Response> result) {
  static Watched start(
      WireTap tap, OkHttpClient.Builder client, Request request, Passage.Repeats repeats) {
    var wanted = dev.layover.http.Request.of(request.method(), request.url().toString());
    Passage passage = new Passage(tap, wanted, repeats);
    OkHttpClient.Builder builder = client.build().newBuilder();
    builder.interceptors().add(0, chain -> passage.proceed(chain, chain.request()));
    Call call = builder.build().newCall(request);
    FutureTask<Response> result = new FutureTask<>(call::execute);
    Thread thread = new Thread(result, "Watched");
    thread.setDaemon(true);
    thread.start();
    return new Watched(passage, call, result);
  }

  Response response() throws Exception {
    return result.get(30, TimeUnit.SECONDS);
  }

  int status() throws Exception {
    try (Response response = response()) {
      response.body().bytes();
      return response.code();
    }
  }

  IOException failure() {
    Throwable thrown = catchThrowable(this::response);
    assertThat(thrown).isInstanceOf(ExecutionException.class).hasCauseInstanceOf(IOException.class);
    return (IOException) thrown.getCause();
  }

  SendFailure.Kind kind() {
    return passage.kindOf(failure());
  }

  /** Aborts, and returns what the failure means. The call must stay open for another answer. */
  SendFailure.Kind abort() {
    passage.abort();
    SendFailure.Kind kind = kind();
    assertThat(call.isCanceled()).isFalse();
    return kind;
  }
}
