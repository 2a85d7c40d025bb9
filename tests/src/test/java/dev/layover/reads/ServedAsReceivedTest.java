package dev.layover.reads;

import static dev.layover.reads.Reading.*;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.jdk.LayoverHttpClient;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.support.BothClients;
import dev.layover.support.EveryWire;
import dev.layover.support.Rig;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Arrays;
import java.util.List;
import okhttp3.OkHttpClient;
import okhttp3.mockwebserver.MockResponse;
import org.junit.jupiter.api.Tag;

/** An answer that Layover serves shows the caller what the bare client's would. */
@Tag("okhttp5")
class ServedAsReceivedTest {
  /** Makes a call and describes all of its answer but the headers. */
  private interface Viewer {
    List<Object> view(String method, String path) throws Exception;
  }

  private static Viewer viewer(Rig rig, boolean bare) {
    if (rig.wire().isOkHttp()) {
      OkHttpClient client =
          bare
              ? rig.okHttp().build()
              : LayoverInterceptor.install(rig.layover(), "viewer", rig.okHttp());
      return (method, path) -> view(client, method, rig.api().url(path));
    }
    HttpClient own = rig.jdk().followRedirects(HttpClient.Redirect.NORMAL).build();
    HttpClient client = bare ? own : LayoverHttpClient.wrap(rig.layover(), "viewer", own);
    return (method, path) -> view(client, method, rig.api().url(path));
  }

  private static List<Object> view(OkHttpClient client, String method, String url)
      throws IOException {
    okhttp3.RequestBody body =
        method.equals("GET") ? null : okhttp3.RequestBody.create(new byte[1]);
    okhttp3.Request request = new okhttp3.Request.Builder().url(url).method(method, body).build();
    try (okhttp3.Response response = client.newCall(request).execute()) {
      return Arrays.asList(
          response.code(),
          response.body().string(),
          response.message(),
          response.protocol(),
          response.request().method() + " " + response.request().url(),
          response.handshake() == null ? null : response.handshake().peerCertificates(),
          url.endsWith("trailed") ? response.trailers() : null);
    }
  }

  private static List<Object> view(HttpClient client, String method, String url) throws Exception {
    HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(url));
    if (!method.equals("GET")) {
      request.method(method, HttpRequest.BodyPublishers.ofString("x"));
    }
    HttpResponse<String> response =
        client.send(request.build(), HttpResponse.BodyHandlers.ofString());
    return Arrays.asList(
        response.statusCode(),
        response.body(),
        response.version(),
        response.request().method() + " " + response.uri(),
        response.sslSession().map(session -> session.getCipherSuite()));
  }

  /** Answers /old with a redirect, and all else under an ETag and a reason phrase of its own. */
  private static void answerOddly(Rig rig) {
    rig.api()
        .answer(
            request -> {
              if (request.path().equals("/old")) {
                return answer(303, "", "Location", "/new");
              }
              if (header(request, "If-None-Match").equals("\"1\"")) {
                return answer(304, "", "ETag", "\"1\"");
              }
              MockResponse response = ok("body", "ETag", "\"1\"").setStatus("HTTP/1.1 200 Fine");
              return request.path().equals("/trailed")
                  ? response.setChunkedBody("body", 2).setTrailers(okhttp3.Headers.of("Sum", "7"))
                  : response;
            });
  }

  @EveryWire
  void afterA304(Rig rig) throws Exception {
    start(rig);
    answerOddly(rig);
    Viewer layover = viewer(rig, false);
    List<Object> bare = viewer(rig, true).view("GET", "/a");

    assertThat(layover.view("GET", "/a")).isEqualTo(bare);
    assertThat(layover.view("GET", "/a")).isEqualTo(bare);
    assertThat(header(lastRequest(rig), "If-None-Match")).isEqualTo("\"1\"");
  }

  @EveryWire
  void aCachedRedirect(Rig rig) throws Exception {
    start(rig, builder -> builder.route("/old", route -> route.ttl(HOUR)));
    answerOddly(rig);
    Viewer layover = viewer(rig, false);
    List<Object> bare = viewer(rig, true).view("GET", "/old");
    layover.view("GET", "/old");
    int requests = requests(rig);

    assertThat(layover.view("GET", "/old")).isEqualTo(bare);
    assertThat(requests(rig)).isEqualTo(requests);
  }

  @BothClients
  void aCachedRedirectAfterARestart(Rig rig) throws Exception {
    start(rig);
    answerOddly(rig);
    List<Object> online = viewer(rig, false).view("GET", "/old");
    rig.restart();
    offline(rig, true);

    assertThat(viewer(rig, false).view("GET", "/old")).isEqualTo(online);
  }

  @EveryWire
  void aRedirectThatLayoverLooksInto(Rig rig) throws Exception {
    start(rig, builder -> builder.route("GET /old", route -> route.networkFirst(MINUTE)));
    answerOddly(rig);
    Viewer layover = viewer(rig, false);
    Viewer bare = viewer(rig, true);

    for (String method : List.of("GET", "GET", "POST")) {
      assertThat(layover.view(method, "/old")).as(method).isEqualTo(bare.view(method, "/old"));
    }
  }
}
