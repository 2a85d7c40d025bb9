package dev.layover.crash;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.layover.Layover;
import dev.layover.cache.Download;
import dev.layover.cache.OfflineSet;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.okhttp.LayoverInterceptor;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.crypto.spec.SecretKeySpec;
import okhttp3.OkHttpClient;
import okhttp3.Protocol;
import okhttp3.ResponseBody;
import okio.Buffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/**
 * Opens an encrypted directory that format 1 wrote: a user's compressed writes with a temporary id,
 * a cached answer and a download. An interceptor beneath Layover stands in for the server.
 */
class SealedFormatOneTest {
  private static final Fixture FIXTURE = new Fixture("format-1-sealed.zip");
  private static final String ORIGIN = "https://api.example.com";
  private static final String TITLE = "{\"title\":\"" + "Zoë ".repeat(100) + "\"}";

  private final List<String> received = new CopyOnWriteArrayList<>();
  @TempDir Path dir;

  private Layover open() throws IOException {
    return Layover.builder(dir)
        .encryptionKey(new SecretKeySpec(new byte[32], "AES"))
        .compressBodiesOver(100)
        .currentUser(() -> "ann")
        .startPaused()
        .build();
  }

  @Test
  void anEncryptedDirectoryOpensWhole() throws Exception {
    FIXTURE.unpackInto(dir);

    try (Layover layover = open()) {
      layover.connectivity().forceOffline(true);
      OkHttpClient client = connect(layover);
      assertThat(get(client, "/cached")).isEqualTo("answer to /cached");
      assertThat(get(client, "/kept")).isEqualTo("answer to /kept");
      assertThat(layover.cache().offlineSet().list())
          .extracting(Download::state)
          .containsExactly(Download.State.DONE);
      assertThat(layover.outbox().list(1).get(0).metadata()).containsEntry("order", "1042");

      layover.connectivity().forceOffline(false);
      layover.outbox().resume();
      await().atMost(Duration.ofSeconds(60)).until(() -> layover.outbox().size() == 0);
    }
    assertThat(received).containsExactly("POST /todos " + TITLE, "PUT /todos/7 {}");
  }

  /** Remakes the fixture. Once format 1 is released, a change that needs this breaks users. */
  @Test
  @EnabledIfSystemProperty(named = "layover.fixture", matches = "remake")
  void remake() throws Exception {
    try (Layover layover = open()) {
      get(connect(layover), "/cached");
      OfflineSet set = layover.cache().offlineSet();
      set.add(ORIGIN + "/kept");
      await().until(() -> set.list().get(0).state() == Download.State.DONE);
      layover
          .outbox()
          .enqueue(
              Request.of("POST", ORIGIN + "/todos")
                  .withHeaders(Headers.of("Layover-Temp-Id", "new-1", "Layover-Meta-Order", "1042"))
                  .withBody(Body.of(TITLE)));
      layover.outbox().enqueue(Request.of("PUT", ORIGIN + "/todos/new-1").withBody(Body.of("{}")));
    }
    FIXTURE.save(dir, "outbox", "cache", "offline");
  }

  private static String get(OkHttpClient client, String path) throws IOException {
    var request = new okhttp3.Request.Builder().url(ORIGIN + path).build();
    try (okhttp3.Response response = client.newCall(request).execute()) {
      return response.body().string();
    }
  }

  private OkHttpClient connect(Layover layover) {
    return LayoverInterceptor.install(
        layover, new OkHttpClient.Builder().addInterceptor(chain -> answer(chain.request())));
  }

  private okhttp3.Response answer(okhttp3.Request request) throws IOException {
    String path = request.url().encodedPath();
    String answer = "answer to " + path;
    if (request.body() != null) {
      Buffer body = new Buffer();
      request.body().writeTo(body);
      received.add(request.method() + " " + path + " " + body.readUtf8());
      answer = "{\"id\":7}";
    }
    return new okhttp3.Response.Builder()
        .request(request)
        .protocol(Protocol.HTTP_1_1)
        .code(200)
        .message("")
        .body(ResponseBody.create(answer, null))
        .build();
  }
}
