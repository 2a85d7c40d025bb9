package dev.layover.adapter;

import static dev.layover.adapter.Fixtures.awaitQuietly;
import static dev.layover.adapter.Fixtures.until;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Client;
import dev.layover.support.EveryWire;
import dev.layover.support.JdkCaller;
import dev.layover.support.OkHttpCaller;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CountDownLatch;
import okhttp3.OkHttpClient;
import org.junit.jupiter.api.Tag;

/** Response bodies stream to the caller, and only whole ones reach the cache. */
@Tag("okhttp5")
class ResponseStreamsTest {
  private static final String CHUNKED =
      "HTTP/1.1 200 OK\r\nCache-Control: max-age=600\r\nTransfer-Encoding: chunked\r\n";

  private static InputStream open(Client client, String url) throws Exception {
    if (client instanceof OkHttpCaller caller) {
      return get(caller.client(), url).body().byteStream();
    }
    HttpClient jdk = ((JdkCaller) client).client();
    return jdk.send(HttpRequest.newBuilder(URI.create(url)).build(), BodyHandlers.ofInputStream())
        .body();
  }

  private static okhttp3.Response get(OkHttpClient client, String url) throws IOException {
    return client.newCall(new okhttp3.Request.Builder().url(url).build()).execute();
  }

  private static String take(InputStream in, int count) throws IOException {
    byte[] bytes = new byte[count];
    return new String(bytes, 0, in.readNBytes(bytes, 0, count), UTF_8);
  }

  @BothClients
  void eventsAndOtherBodiesArriveAsTheyAreSent(Rig rig) throws Exception {
    rig.start();
    for (Client client : List.of(rig.client(), Clients.redirecting(rig))) {
      for (String type : List.of("text/event-stream", "text/plain")) {
        CountDownLatch firstWasRead = new CountDownLatch(1);
        try (RawServer server =
                new RawServer(
                    peer -> {
                      peer.readHead();
                      peer.write(CHUNKED + "Content-Type: " + type + "\r\n\r\n");
                      peer.chunk("data: 1\n\n");
                      awaitQuietly(firstWasRead);
                      peer.chunk("data: 2\n\n");
                      peer.chunk("");
                    });
            InputStream in = open(client, server.url("/" + UUID.randomUUID()))) {
          assertThat(take(in, 9)).isEqualTo("data: 1\n\n");
          firstWasRead.countDown();
          assertThat(take(in, 100)).isEqualTo("data: 2\n\n");
        }
      }
    }
  }

  @EveryWire
  void aBodyThatWasReadIsServedOffline(Rig rig) throws Exception {
    rig.start();
    String text = "x".repeat(300_000);

    rig.api().answer(request -> Api.json(200, text).setHeader("Cache-Control", "max-age=600"));
    rig.get("/large");
    rig.api().stop();

    Response blocking = rig.get("/large");
    Response async = rig.client().sendAsync(rig.request("GET", "/large", null)).get();

    assertThat(List.of(blocking.body().text(), async.body().text())).containsOnly(text);
    assertThat(async.headers().first("Cache-Status").orElseThrow()).contains("hit");
  }

  @BothClients
  void aParserThatStopsAtTheLastBraceStillFillsTheCache(Rig rig) throws Exception {
    rig.start();
    try (RawServer server =
        new RawServer(
            peer -> {
              peer.readHead();
              peer.write(CHUNKED + "Connection: close\r\n\r\n2\r\n{}\r\n0\r\n\r\n");
            })) {
      // The end is waited for only briefly, so a busy machine may need another go.
      until(
          () -> {
            try (InputStream in = open(rig.client(), server.url("/"))) {
              assertThat(take(in, 2)).isEqualTo("{}");
            }
            return rig.layover().cache().list("/**", 10).size() == 1;
          });
    }
  }

  @BothClients
  void aBodyThatIsAbandonedOrBreaksOffIsNotCached(Rig rig) throws Exception {
    rig.start();
    try (RawServer server =
        new RawServer(
            peer -> {
              String head = peer.readHead();
              peer.write(CHUNKED + "\r\n");
              peer.chunk("[1,");
              if (head.startsWith("GET /broken")) {
                peer.socket().shutdownOutput();
              }
            })) {
      try (InputStream in = open(rig.client(), server.url("/abandoned"))) {
        assertThat(take(in, 3)).isEqualTo("[1,");
      }
      assertThatThrownBy(() -> rig.client().send(Request.of("GET", server.url("/broken"))))
          .isInstanceOf(IOException.class);
    }

    assertThat(rig.restart().cache().list("/**", 10)).isEmpty();
  }

  @OnWires(Wire.OKHTTP)
  void trailersSurviveAndAskingEarlyCachesNoCutBody(Rig rig) throws Exception {
    rig.start();
    OkHttpClient client = ((OkHttpCaller) rig.client()).client();
    String text = "x".repeat(100_000);
    boolean skipsToTrailers = Api.OKHTTP_5;
    try (RawServer server =
        new RawServer(
            peer -> {
              peer.readHead();
              peer.write(CHUNKED + "\r\n");
              peer.chunk(text);
              peer.write("0\r\nChecksum: abc\r\n\r\n");
            })) {
      try (okhttp3.Response response = get(client, server.url("/"))) {
        response.body().source().skip(skipsToTrailers ? 10 : text.length());
        assertThat(skipsToTrailers || response.body().source().exhausted()).isTrue();
        assertThat(response.trailers().get("Checksum")).isEqualTo("abc");
      }
      rig.layover().connectivity().forceOffline(true);

      assertThat(rig.client().send(Request.of("GET", server.url("/"))).body().text())
          .isEqualTo(text);
    }
  }
}
