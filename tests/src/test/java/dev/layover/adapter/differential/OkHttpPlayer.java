package dev.layover.adapter.differential;

import static org.awaitility.Awaitility.await;

import dev.layover.Layover;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.support.Rig;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import okhttp3.Call;
import okhttp3.Callback;
import okhttp3.Connection;
import okhttp3.ConnectionPool;
import okhttp3.Cookie;
import okhttp3.CookieJar;
import okhttp3.EventListener;
import okhttp3.FormBody;
import okhttp3.HttpUrl;
import okhttp3.MediaType;
import okhttp3.MultipartBody;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;
import okio.BufferedSink;

final class OkHttpPlayer implements Player {
  private final OkHttpClient client;

  /** The client is bare if {@code layover} is null. */
  OkHttpPlayer(Rig rig, Script.Setup setup, Layover layover) {
    OkHttpClient.Builder builder =
        rig.okHttp()
            .connectionPool(new ConnectionPool())
            .followRedirects(setup.redirects())
            .eventListenerFactory(call -> new Noting(call.request().tag(Seen.class)));
    if (setup.cookies()) {
      builder.cookieJar(new Jar());
    }
    if (setup.authenticator()) {
      builder.authenticator(
          (route, response) ->
              response.request().newBuilder().header("Authorization", "Basic bob").build());
    }
    client = layover == null ? builder.build() : LayoverInterceptor.install(layover, builder);
  }

  @Override
  public void play(Script.Call call, String url, Seen seen) throws Exception {
    Request.Builder builder =
        new Request.Builder().url(url).tag(Seen.class, seen).header("TE", "trailers");
    call.headers().forEach(header -> builder.addHeader(Script.name(header), Script.value(header)));
    Call made = client.newCall(builder.method(call.method(), bodyOf(call.upload())).build());
    try (Response response = call.async() ? enqueue(made).get() : made.execute()) {
      seen.note("status", response.code());
      seen.note("reason", response.message());
      seen.note("version", response.protocol());
      seen.note("tls", response.handshake() == null ? null : response.handshake().cipherSuite());
      seen.note("request", describe(response.request()));
      seen.note("from the network", response.networkResponse() != null);
      for (Response prior = response.priorResponse();
          prior != null;
          prior = prior.priorResponse()) {
        seen.note("prior", prior.code() + " " + prior.request().url());
        seen.note("prior request", describe(prior.request()));
      }
      response.headers().forEach(field -> seen.noteHeader(field.getFirst(), field.getSecond()));
      seen.note("type", response.body().contentType());
      seen.note("length", response.body().contentLength());
      if (call.reading() == Script.Reading.ALL) {
        seen.noteBody(
            new ByteArrayInputStream(response.body().source().readByteArray()), call.reading());
        seen.note("trailers", trailersOf(response));
      } else {
        seen.noteBody(response.body().byteStream(), call.reading());
      }
    } finally {
      await()
          .pollInSameThread()
          .pollDelay(Duration.ZERO)
          .pollInterval(Duration.ofMillis(1))
          .until(() -> seen.events.contains("callEnd") || seen.events.contains("callFailed"));
      if (call.reading() != Script.Reading.ALL) {
        // How much was read ahead depends on how the bytes came.
        seen.events.replaceAll(event -> event.replaceAll("^(responseBodyEnd) .*", "$1"));
      }
      seen.note("cancelled", made.isCanceled());
    }
  }

  private static Object trailersOf(Response response) throws IOException {
    try {
      return response.trailers().toMultimap();
    } catch (IllegalStateException e) {
      return e;
    }
  }

  private static String describe(Request request) {
    RequestBody body = request.body();
    return request.method()
        + " "
        + request.url()
        + " "
        + request.headers().toMultimap()
        + (request.tag(Seen.class) == null ? "" : " tagged")
        + (body == null ? "" : " " + body.getClass().getName() + " " + body.contentType());
  }

  private static CompletableFuture<Response> enqueue(Call call) {
    CompletableFuture<Response> result = new CompletableFuture<>();
    call.enqueue(
        new Callback() {
          @Override
          public void onResponse(Call same, Response response) {
            result.complete(response);
          }

          @Override
          public void onFailure(Call same, IOException e) {
            result.completeExceptionally(e);
          }
        });
    return result;
  }

  private static RequestBody bodyOf(Script.Upload upload) {
    byte[] bytes = Script.bytes(upload);
    return switch (upload) {
      case NONE -> null;
      case EMPTY, LARGE -> RequestBody.create(bytes, null);
      case JSON -> RequestBody.create(bytes, MediaType.get("application/json"));
      case FORM -> new FormBody.Builder().add("a", "1").add("b", "é").build();
      case MULTIPART ->
          new MultipartBody.Builder("edge")
              .addFormDataPart("f", "f.json", RequestBody.create(bytes, null))
              .build();
      case STREAM ->
          new RequestBody() {
            @Override
            public MediaType contentType() {
              return MediaType.get("text/plain");
            }

            @Override
            public void writeTo(BufferedSink sink) throws IOException {
              sink.write(bytes);
            }
          };
    };
  }

  @Override
  public void close() {
    client.connectionPool().evictAll();
  }

  private static final class Jar implements CookieJar {
    private volatile List<Cookie> cookies = List.of();

    @Override
    public void saveFromResponse(HttpUrl url, List<Cookie> given) {
      cookies = given;
    }

    @Override
    public List<Cookie> loadForRequest(HttpUrl url) {
      return cookies;
    }
  }

  /** Leaves out how a connection was made, since whether one is at hand depends on timing. */
  private static final class Noting extends EventListener {
    private final List<String> events;

    Noting(Seen seen) {
      this.events = seen == null ? new CopyOnWriteArrayList<>() : seen.events;
    }

    @Override
    public void callStart(Call call) {
      events.add("callStart");
    }

    @Override
    public void connectionAcquired(Call call, Connection connection) {
      events.add("connectionAcquired");
    }

    @Override
    public void connectionReleased(Call call, Connection connection) {
      events.add("connectionReleased");
    }

    @Override
    public void requestHeadersStart(Call call) {
      events.add("requestHeadersStart");
    }

    @Override
    public void requestHeadersEnd(Call call, Request request) {
      events.add("requestHeadersEnd");
    }

    @Override
    public void requestBodyStart(Call call) {
      events.add("requestBodyStart");
    }

    @Override
    public void requestBodyEnd(Call call, long bytes) {
      events.add("requestBodyEnd " + bytes);
    }

    @Override
    public void requestFailed(Call call, IOException e) {
      events.add("requestFailed");
    }

    @Override
    public void responseHeadersStart(Call call) {
      events.add("responseHeadersStart");
    }

    @Override
    public void responseHeadersEnd(Call call, Response response) {
      events.add("responseHeadersEnd " + response.code());
    }

    @Override
    public void responseBodyStart(Call call) {
      events.add("responseBodyStart");
    }

    @Override
    public void responseBodyEnd(Call call, long bytes) {
      events.add("responseBodyEnd " + bytes);
    }

    @Override
    public void responseFailed(Call call, IOException e) {
      events.add("responseFailed");
    }

    @Override
    public void canceled(Call call) {
      events.add("canceled");
    }

    @Override
    public void callEnd(Call call) {
      events.add("callEnd");
    }

    @Override
    public void callFailed(Call call, IOException e) {
      events.add("callFailed");
    }
  }
}
