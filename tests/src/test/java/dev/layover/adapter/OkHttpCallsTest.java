package dev.layover.adapter;

import static dev.layover.adapter.Fixtures.assertDelivered;
import static dev.layover.adapter.Fixtures.dropped;
import static dev.layover.adapter.Fixtures.last;
import static dev.layover.adapter.Fixtures.queueAndDeliver;
import static dev.layover.adapter.Fixtures.randomBytes;
import static dev.layover.adapter.Fixtures.unanswered;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.outbox.QueuedWrite;
import dev.layover.support.Api;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.Proxy;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import javax.net.SocketFactory;
import okhttp3.FormBody;
import okhttp3.MediaType;
import okhttp3.MultipartBody;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;
import okhttp3.WebSocket;
import okhttp3.WebSocketListener;
import okhttp3.mockwebserver.MockResponse;
import okio.Buffer;
import okio.BufferedSink;
import org.junit.jupiter.api.Tag;

/** The application's own calls, in what is particular to OkHttp. */
@Tag("okhttp5")
class OkHttpCallsTest {
  private static final MediaType JSON = MediaType.get("application/json");

  static Request post(String url, RequestBody body) {
    return new Request.Builder().url(url).post(body).build();
  }

  static Request post(String url) {
    return post(url, RequestBody.create("{}".getBytes(UTF_8), JSON));
  }

  static String queuedId(OkHttpClient client, Request request) throws IOException {
    try (Response response = client.newCall(request).execute()) {
      return LayoverInterceptor.queuedId(response).orElseThrow();
    }
  }

  private static OkHttpClient install(Rig rig, OkHttpClient.Builder builder) throws IOException {
    return LayoverInterceptor.install(rig.open(options -> options), builder);
  }

  @OnWires(Wire.OKHTTP)
  void installGoesFirstAndReplacesAnEarlierLayover(Rig rig) throws Exception {
    OkHttpClient first = install(rig, rig.okHttp().addInterceptor(c -> c.proceed(c.request())));

    OkHttpClient second = LayoverInterceptor.install(rig.layover(), "b", first.newBuilder());

    assertThat(second.interceptors()).hasSize(2).doesNotContain(first.interceptors().get(0));
    assertThat(second.interceptors().get(0)).isInstanceOf(LayoverInterceptor.class);
  }

  @OnWires(Wire.OKHTTP)
  void theResponseShowsTheCallersRequest(Rig rig) throws Exception {
    OkHttpClient client = install(rig, rig.okHttp());
    Request request = post(rig.api().url("/todos"));

    try (Response live = client.newCall(request).execute()) {
      assertThat(live.request()).isSameAs(request);
      assertThat(LayoverInterceptor.queuedId(live)).isEmpty();
    }
    rig.layover().connectivity().forceOffline(true);
    try (Response queued = client.newCall(request).execute()) {
      assertThat(queued.request()).isSameAs(request);
      assertThat(queued.message()).isEqualTo("Accepted");
      assertThat(queued.body().contentType().subtype()).isEqualTo("json");
    }
  }

  @OnWires(Wire.OKHTTP)
  void aBypassedCallKeepsItsVeryObjects(Rig rig) throws Exception {
    List<Object> below = new ArrayList<>();
    OkHttpClient.Builder builder = rig.okHttp().callTimeout(Duration.ofSeconds(16));
    builder.addInterceptor(
        chain -> {
          Response response = chain.proceed(chain.request());
          below.addAll(List.of(chain.request(), response, chain.connectTimeoutMillis()));
          return response;
        });
    Request request = post(rig.api().url("/login"));

    try (Response response = install(rig, builder).newCall(request).execute()) {
      assertThat(below).containsExactly(request, response, 10_000);
    }
  }

  @OnWires(Wire.OKHTTP)
  void aConnectionThatHangsStillGetsA202WithinTheCallTimeout(Rig rig) throws Exception {
    List<Integer> timeouts = new ArrayList<>();
    OkHttpClient.Builder builder =
        rig.okHttp()
            .connectTimeout(Duration.ofMinutes(5))
            .callTimeout(Duration.ofMinutes(1))
            .proxy(Proxy.NO_PROXY)
            .socketFactory(new NeverConnecting(timeouts));
    Layover layover = rig.open(options -> options.startPaused());

    String id = queuedId(LayoverInterceptor.install(layover, builder), post(rig.api().url("/")));

    assertThat(timeouts).containsExactly(30_000);
    assertThat(layover.outbox().get(id).orElseThrow().mayHaveBeenApplied()).isFalse();
  }

  /** Makes sockets that say at once that the timeout they were given has passed. */
  private static final class NeverConnecting extends SocketFactory {
    private final List<Integer> timeouts;

    NeverConnecting(List<Integer> timeouts) {
      this.timeouts = timeouts;
    }

    @Override
    public Socket createSocket() {
      return new Socket() {
        @Override
        public void connect(SocketAddress address, int timeout) throws IOException {
          timeouts.add(timeout);
          throw new SocketTimeoutException("Connect timed out");
        }
      };
    }

    @Override
    public Socket createSocket(String host, int port) {
      throw new UnsupportedOperationException();
    }

    @Override
    public Socket createSocket(String host, int port, InetAddress local, int localPort) {
      throw new UnsupportedOperationException();
    }

    @Override
    public Socket createSocket(InetAddress host, int port) {
      throw new UnsupportedOperationException();
    }

    @Override
    public Socket createSocket(InetAddress host, int port, InetAddress local, int localPort) {
      throw new UnsupportedOperationException();
    }
  }

  @OnWires(Wire.OKHTTP)
  void aCallWhoseTimeoutHasPassedIsNotQueued(Rig rig) throws Exception {
    OkHttpClient client = install(rig, rig.okHttp().callTimeout(Duration.ofMillis(300)));
    rig.api().answer(request -> unanswered());

    assertThatThrownBy(() -> client.newCall(post(rig.api().url("/"))).execute())
        .isInstanceOf(InterruptedIOException.class)
        .hasMessage("timeout");
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @OnWires(Wire.OKHTTP)
  void anUnknownHostIsAnOutageEvenBehindALoggingInterceptor(Rig rig) throws Exception {
    OkHttpClient.Builder builder =
        rig.okHttp()
            .dns(
                host -> {
                  throw new java.net.UnknownHostException(host);
                })
            .addInterceptor(
                chain -> {
                  chain.request().body().writeTo(new Buffer());
                  return chain.proceed(chain.request());
                });
    OkHttpClient client = install(rig, builder);

    String id = queuedId(client, post("http://api.invalid/todos"));

    QueuedWrite stored = rig.layover().outbox().get(id).orElseThrow();
    assertThat(stored.mayHaveBeenApplied()).isFalse();
    assertThat(stored.request().body().text()).isEqualTo("{}");
  }

  @OnWires(Wire.OKHTTP)
  void anInterceptorsOwnFaultIsNotAnOutage(Rig rig) throws Exception {
    IOException signedOut = new IOException("signed out");
    RuntimeException bug = new IllegalStateException("bug");
    OkHttpClient.Builder builder =
        rig.okHttp()
            .addInterceptor(
                chain -> {
                  if (chain.request().url().encodedPath().equals("/bug")) {
                    throw bug;
                  }
                  throw signedOut;
                });
    OkHttpClient client = install(rig, builder);

    assertThatThrownBy(() -> client.newCall(post(rig.api().url("/"))).execute())
        .isSameAs(signedOut);
    assertThatThrownBy(() -> client.newCall(post(rig.api().url("/bug"))).execute()).isSameAs(bug);
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @OnWires({Wire.OKHTTP, Wire.OKHTTP_H2})
  void aMultipartBodyWithAOneShotPartKeepsItsBoundaryAndBytes(Rig rig) throws Exception {
    Buffer photo = new Buffer().write(randomBytes(40_000));
    Function<RequestBody, MultipartBody> form =
        part ->
            new MultipartBody.Builder("edge")
                .setType(MultipartBody.FORM)
                .addFormDataPart("title", "café")
                .addFormDataPart("photo", "a.png", part)
                .build();
    Buffer expected = new Buffer();
    form.apply(new OneShot(photo.clone())).writeTo(expected);
    OkHttpClient client = install(rig, rig.okHttp());
    AtomicInteger tries = new AtomicInteger();
    rig.api().answer(seen -> tries.incrementAndGet() == 1 ? dropped() : Api.json(200, "{}"));

    String id = queuedId(client, post(rig.api().url("/"), form.apply(new OneShot(photo))));

    assertDelivered(rig.layover(), id);
    assertThat(last(rig.api()).body().bytes()).isEqualTo(expected.readByteArray());
    assertThat(last(rig.api()).headers().all("Content-Type"))
        .containsExactly("multipart/form-data; boundary=edge");
  }

  private static class OneShot extends RequestBody {
    private final Buffer bytes;

    OneShot(Buffer bytes) {
      this.bytes = bytes;
    }

    @Override
    public MediaType contentType() {
      return null;
    }

    @Override
    public boolean isOneShot() {
      return true;
    }

    @Override
    public void writeTo(BufferedSink sink) throws IOException {
      sink.writeAll(bytes);
      if (isDuplex()) {
        sink.close();
      }
    }
  }

  @OnWires(Wire.OKHTTP)
  void aFormIsStillAFormToLaterInterceptorsLiveAndOnReplay(Rig rig) throws Exception {
    List<String> signed = new CopyOnWriteArrayList<>();
    OkHttpClient.Builder builder =
        rig.okHttp()
            .addInterceptor(
                chain -> {
                  signed.add(((FormBody) chain.request().body()).value(0));
                  return chain.proceed(chain.request());
                });
    OkHttpClient client = install(rig, builder);
    Request request = post(rig.api().url("/"), new FormBody.Builder().add("a", "b &é=").build());

    client.newCall(request).execute().close();
    queueAndDeliver(rig.layover(), () -> queuedId(client, request));

    assertThat(signed).containsExactly("b &é=", "b &é=");
    assertThat(last(rig.api()).body().text()).isEqualTo(rig.api().received().get(0).body().text());
  }

  @OnWires(Wire.OKHTTP_H2)
  void aDuplexBodyIsNeverQueued(Rig rig) throws Exception {
    OkHttpClient client = install(rig, rig.okHttp());
    RequestBody duplex =
        new OneShot(new Buffer().writeUtf8("hello")) {
          @Override
          public boolean isDuplex() {
            return true;
          }
        };

    try (Response response = client.newCall(post(rig.api().url("/"), duplex)).execute()) {
      assertThat(response.request().body()).isSameAs(duplex);
      assertThat(last(rig.api()).headers().has("Idempotency-Key")).isFalse();
    }
    rig.api().stop();
    assertThatThrownBy(() -> client.newCall(post(rig.api().url("/"), duplex)).execute())
        .isInstanceOf(ConnectException.class);
  }

  @OnWires(Wire.OKHTTP)
  void aWebSocketWorks(Rig rig) throws Exception {
    rig.api().answer(request -> echo());
    CompletableFuture<String> heard = new CompletableFuture<>();
    WebSocketListener listener =
        new WebSocketListener() {
          @Override
          public void onMessage(WebSocket socket, String text) {
            heard.complete(text);
          }

          @Override
          public void onFailure(WebSocket socket, Throwable failure, Response response) {
            heard.completeExceptionally(failure);
          }
        };
    Request request = new Request.Builder().url(rig.api().url("/")).build();

    WebSocket socket = install(rig, rig.okHttp()).newWebSocket(request, listener);
    socket.send("ping");

    assertThat(heard.get()).isEqualTo("ping");
    socket.cancel();
  }

  static MockResponse echo() {
    return new MockResponse()
        .withWebSocketUpgrade(
            new WebSocketListener() {
              @Override
              public void onMessage(WebSocket socket, String text) {
                socket.send(text);
              }
            });
  }
}
