package dev.layover.okhttp;

import static dev.layover.adapter.Fixtures.assertDelivered;
import static dev.layover.adapter.Fixtures.queue;
import static dev.layover.adapter.Fixtures.randomBytes;
import static dev.layover.adapter.Fixtures.redirect;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.adapter.RawServer;
import dev.layover.support.Api;
import dev.layover.support.OkHttpCaller;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import okhttp3.Call;
import okhttp3.EventListener;
import okhttp3.Headers;
import okhttp3.MediaType;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;
import okhttp3.mockwebserver.MockResponse;
import okio.Buffer;
import okio.BufferedSink;
import org.junit.jupiter.api.Tag;

/** Odd calls and answers, which must go as they would on an OkHttp client without Layover. */
@Tag("okhttp5")
class AsBareTest {
  private static final int MIB = 1 << 20;

  private static OkHttpClient install(Rig rig, OkHttpClient.Builder builder) throws IOException {
    return LayoverInterceptor.install(rig.open(b -> b), builder);
  }

  private static final class Upload extends RequestBody {
    private final byte[] chunk = randomBytes(MIB);
    private final int mebibytes;
    private boolean changes;
    private int given;

    Upload(int mebibytes) {
      this.mebibytes = mebibytes;
    }

    @Override
    public MediaType contentType() {
      return null;
    }

    @Override
    public void writeTo(BufferedSink sink) throws IOException {
      if (changes) {
        chunk[0]++;
      }
      for (int i = 0; i < mebibytes; i++) {
        given++;
        sink.write(chunk);
      }
    }
  }

  private static RawServer answeringEarly(int status) throws IOException {
    return new RawServer(
        peer -> {
          peer.readHead();
          peer.write(
              "HTTP/1.1 " + status + " No\r\nContent-Length: 0\r\nConnection: close\r\n\r\n");
          peer.socket().close();
        });
  }

  private static Response put(OkHttpClient client, String url, RequestBody body)
      throws IOException {
    return client.newCall(new Request.Builder().url(url).put(body).build()).execute();
  }

  @OnWires(Wire.OKHTTP)
  void anEarly413StopsTheUpload(Rig rig) throws Exception {
    Upload upload = new Upload(100);
    try (RawServer server = answeringEarly(413);
        Response response = put(install(rig, rig.okHttp()), server.url("/"), upload)) {
      assertThat(response.code()).isEqualTo(413);
      assertThat(upload.given).isLessThan(30);
    }
  }

  @OnWires(Wire.OKHTTP)
  void aWriteThatIsTurnedAwayEarlyIsStoredWholeOrNotAtAll(Rig rig) throws Exception {
    Layover layover = rig.open(b -> b.startPaused());
    OkHttpClient client = LayoverInterceptor.install(layover, rig.okHttp());
    Upload upload = new Upload(16);
    Upload changing = new Upload(16);
    changing.changes = true;
    try (RawServer server = answeringEarly(511);
        RawServer other = answeringEarly(511);
        Response queued = put(client, server.url("/"), upload)) {
      String id = LayoverInterceptor.queuedId(queued).orElseThrow();
      Buffer expected = new Buffer();
      new Upload(16).writeTo(expected);
      byte[] stored = layover.outbox().get(id).orElseThrow().request().body().bytes();
      assertThat(Arrays.equals(stored, expected.readByteArray())).isTrue();

      assertThatThrownBy(() -> put(client, other.url("/"), changing))
          .hasMessage("The body gave other bytes when it was read again");
      assertThat(layover.outbox().size()).isEqualTo(1);
    }
  }

  @OnWires(Wire.OKHTTP)
  void oddHeaderNamesPassBothWays(Rig rig) throws Exception {
    List<String> heads = new CopyOnWriteArrayList<>();
    try (RawServer server =
        new RawServer(
            peer -> {
              heads.add(peer.readHead());
              peer.write(
                  "HTTP/1.1 200 OK\r\nTwo Words: 1\r\n: 2\r\nConnection: close\r\nContent-Length: 0\r\n\r\n");
            })) {
      OkHttpClient client = install(rig, rig.okHttp());
      Request read = new Request.Builder().url(server.url("/")).header("a:b", "c").build();
      Request bypassed = read.newBuilder().header("Layover-Bypass", "true").build();
      for (Request request : List.of(read, bypassed, read.newBuilder().delete(null).build())) {
        try (Response response = client.newCall(request).execute()) {
          assertThat(response.header("Two Words")).isEqualTo("1");
          assertThat(response.header("")).isEqualTo("2");
        }
      }
      assertThat(heads).hasSize(3).allMatch(head -> head.contains("a:b: c\r\n"));
    }
  }

  @OnWires({Wire.OKHTTP, Wire.OKHTTP_H2})
  void anAnswerThatIsClosedBeforeItHasComeIsNoFailure(Rig rig) throws Exception {
    List<String> events = new CopyOnWriteArrayList<>();
    EventListener listener =
        new EventListener() {
          @Override
          public void responseFailed(Call call, IOException e) {
            events.add("responseFailed");
          }

          @Override
          public void callFailed(Call call, IOException e) {
            events.add("callFailed");
          }

          @Override
          public void callEnd(Call call) {
            events.add("callEnd");
          }
        };
    rig.api().answer(seen -> Api.json(200, "{}").setBodyDelay(1, TimeUnit.MINUTES));

    install(rig, rig.okHttp().eventListener(listener))
        .newCall(new Request.Builder().url(rig.api().url("/")).build())
        .execute()
        .close();

    assertThat(events).containsExactly("callEnd");
  }

  @OnWires(Wire.OKHTTP)
  void eachHopShowsTheCallersOwnHeadersAndBody(Rig rig) throws Exception {
    rig.api().answer(seen -> seen.path().equals("/a") ? redirect(307, "/b") : Api.json(200, "{}"));
    RequestBody body = RequestBody.create(new byte[1], null);
    Request request =
        new Request.Builder()
            .url(rig.api().url("/a"))
            .header("Layover-Lane", "x")
            .post(body)
            .build();

    try (Response response = install(rig, rig.okHttp()).newCall(request).execute()) {
      for (Request shown : List.of(response.request(), response.priorResponse().request())) {
        assertThat(shown.headers()).isEqualTo(request.headers());
        assertThat(shown.body()).isSameAs(body);
      }
    }
  }

  @OnWires({Wire.OKHTTP, Wire.OKHTTP_H2})
  void aConfirmedCopyLooksLikeTheAnswerThatItWas(Rig rig) throws Exception {
    rig.api()
        .answer(
            seen -> {
              if (seen.path().equals("/old")) {
                return redirect(302, "/new");
              }
              MockResponse answer = new MockResponse().setHeader("ETag", "\"1\"");
              return seen.headers().has("If-None-Match")
                  ? answer.setResponseCode(304)
                  : answer.setStatus("HTTP/1.1 200 Fine").setBody("{}");
            });
    OkHttpClient client = install(rig, rig.okHttp());
    for (String path : List.of("/new", "/old")) {
      Request read = new Request.Builder().url(rig.api().url(path)).build();
      try (Response first = client.newCall(read).execute()) {
        first.body().bytes();
        try (Response again = client.newCall(read).execute()) {
          assertThat(again.body().string()).isEqualTo("{}");
          assertThat(again.message()).isEqualTo(first.message());
          assertThat(again.protocol()).isEqualTo(first.protocol());
          assertThat(again.handshake()).isEqualTo(first.handshake());
          assertThat(again.request().url().encodedPath()).isEqualTo("/new");
          assertThat(again.request().headers()).isEmpty();
        }
      }
    }
    assertThat(rig.api().received().get(1).headers().has("If-None-Match")).isTrue();
  }

  @OnWires(Wire.OKHTTP)
  void aHitKeepsItsFinalUrlReasonAndOnOkHttp5ItsTrailers(Rig rig) throws Exception {
    try (RawServer server =
        new RawServer(
            peer -> {
              String cached = "Cache-Control: max-age=600\r\nConnection: close\r\n";
              peer.write(
                  peer.readHead().startsWith("GET /old")
                      ? "HTTP/1.1 301 Moved\r\nLocation: /new\r\nContent-Length: 0\r\n"
                          + cached
                          + "\r\n"
                      : "HTTP/1.1 200 Fine\r\nTransfer-Encoding: chunked\r\n"
                          + cached
                          + "\r\n2\r\n{}\r\n0\r\nSum: 7\r\n\r\n");
            })) {
      OkHttpClient client = install(rig, rig.okHttp());
      Request read = new Request.Builder().url(server.url("/old")).build();
      client.newCall(read).execute().body().bytes();
      rig.layover().connectivity().forceOffline(true);

      try (Response hit = client.newCall(read).execute()) {
        assertThat(hit.body().string()).isEqualTo("{}");
        assertThat(hit.message()).isEqualTo("Fine");
        assertThat(hit.request().url().encodedPath()).isEqualTo("/new");
        if (Api.OKHTTP_5) {
          assertThat(hit.trailers()).isEqualTo(Headers.of("Sum", "7"));
        }
      }
    }
  }

  @OnWires(Wire.OKHTTP)
  void aReplayOutlastsTheClientsReadTimeout(Rig rig) throws Exception {
    Layover layover = rig.open(b -> b);
    OkHttpClient hasty =
        LayoverInterceptor.install(layover, rig.okHttp().readTimeout(Duration.ofMillis(20)));
    rig.api().answer(seen -> Api.json(200, "{}").setHeadersDelay(200, TimeUnit.MILLISECONDS));

    assertDelivered(
        layover,
        queue(layover, () -> Rig.id(new OkHttpCaller(hasty).send(rig.request("PUT", "/a", "{}")))));

    assertThat(rig.api().received()).hasSize(1);
  }

  @OnWires(Wire.OKHTTP)
  void addingItAsANetworkInterceptorIsNamed(Rig rig) throws Exception {
    OkHttpClient client =
        rig.okHttp().addNetworkInterceptor(new LayoverInterceptor(rig.open(b -> b))).build();

    assertThatThrownBy(() -> put(client, rig.api().url("/"), new Upload(0)))
        .isInstanceOf(IllegalStateException.class)
        .hasMessageContaining("addNetworkInterceptor");
  }
}
