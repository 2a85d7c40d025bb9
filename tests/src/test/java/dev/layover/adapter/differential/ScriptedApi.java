package dev.layover.adapter.differential;

import dev.layover.http.Request;
import dev.layover.support.Api;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;
import okio.Buffer;
import okio.BufferedSink;
import okio.GzipSink;
import okio.Okio;

/**
 * Answers as a script says, for one run of it. A body names all that it depends on, so an answer
 * that is given again when it should not be differs from the bare client's.
 */
final class ScriptedApi implements Function<Request, MockResponse> {
  private final Script script;
  private final boolean http2;
  private final int[] versions;
  private final List<Request> arrivals = new ArrayList<>();
  private int callIndex;
  private boolean passwordRedirected;

  ScriptedApi(Script script, boolean http2) {
    this.script = script;
    this.http2 = http2;
    this.versions = new int[script.resources().size()];
  }

  synchronized void expect(int callIndex) {
    this.callIndex = callIndex;
    passwordRedirected = false;
  }

  /** Notes what the server saw of the call. */
  synchronized void report(Seen seen) throws IOException {
    for (Request request : arrivals) {
      seen.noteArrival(request);
    }
    arrivals.clear();
    seen.passwordRedirected = passwordRedirected;
  }

  @Override
  public synchronized MockResponse apply(Request request) {
    arrivals.add(request);
    int index = request.path().charAt(request.path().length() - 1) - '0';
    Script.Resource resource = script.resources().get(index);
    return switch (script.calls().get(callIndex).mishap()) {
      case DROPPED -> new MockResponse().setSocketPolicy(SocketPolicy.DISCONNECT_AFTER_REQUEST);
      case CUT_SHORT ->
          http2
              ? Api.json(500, "{}")
              : Api.json(200, "{")
                  .setHeader("Content-Length", 99)
                  .setSocketPolicy(SocketPolicy.DISCONNECT_AT_END);
      case OVERLOADED -> Api.json(503, "{}");
      case RATE_LIMITED -> Api.json(429, "{}").setHeader("Retry-After", 60);
      case NONE ->
          resource.guarded() && !request.headers().has("Authorization")
              ? Api.json(401, "{}").setHeader("WWW-Authenticate", "Basic realm=\"a\"")
              : answer(request, resource, index);
    };
  }

  private MockResponse answer(Request request, Script.Resource resource, int index) {
    boolean read = request.method().matches("GET|HEAD|OPTIONS");
    Script.Answer answer = read ? resource.toRead() : resource.toWrite();
    int status = answer.status();
    if (!read && status < 300) {
      versions[index]++;
    }
    MockResponse response =
        new MockResponse().setStatus("HTTP/1.1 " + status + " Reason " + status);
    response.clearHeaders();
    for (String header : answer.headers()) {
      response.addHeaderLenient(Script.name(header), Script.value(header));
    }
    if (status / 100 == 3) {
      passwordRedirected |= request.headers().first("Authorization").orElse("").startsWith("Basic");
      response.setHeader("Location", Script.path(answer.target()));
    }
    String content = "call " + callIndex;
    if (read && status / 100 == 2) {
      String etag = "\"v" + versions[index] + "\"";
      String date = "Mon, 01 Jan 2024 00:00:0" + versions[index] + " GMT";
      content = mark(response, resource.caching(), etag, date) ? etag : content;
      if (resource.caching() == Script.Caching.FRESH_VARYING) {
        content += request.headers().all("Accept-Language");
      }
      if (isUnchanged(request, response, "If-None-Match", "ETag")
          || isUnchanged(request, response, "If-Modified-Since", "Last-Modified")) {
        return response.setStatus("HTTP/1.1 304 Not Modified");
      }
    }
    content += request.headers().all("Authorization") + " " + request.query();
    return status == 204 ? response : framed(response, request, answer, content);
  }

  /** Adds the headers about caching, and returns whether the content stays until it is written. */
  private static boolean mark(
      MockResponse response, Script.Caching caching, String etag, String date) {
    switch (caching) {
      case UNSAID -> {}
      case NO_STORE -> response.setHeader("Cache-Control", "no-store");
      case NO_CACHE -> response.setHeader("Cache-Control", "no-cache");
      case ETAG -> response.setHeader("Cache-Control", "max-age=0").setHeader("ETag", etag);
      case LAST_MODIFIED ->
          response.setHeader("Cache-Control", "no-cache").setHeader("Last-Modified", date);
      case FRESH -> response.setHeader("Cache-Control", "max-age=600");
      case FRESH_VARYING ->
          response.setHeader("Cache-Control", "max-age=600").setHeader("Vary", "Accept-Language");
    }
    return caching.compareTo(Script.Caching.ETAG) >= 0;
  }

  private static boolean isUnchanged(
      Request request, MockResponse response, String condition, String validator) {
    return request.method().matches("GET|HEAD")
        && request.headers().all(condition).stream()
            .anyMatch(value -> value.equals(response.getHeaders().get(validator)));
  }

  private MockResponse framed(
      MockResponse response, Request request, Script.Answer answer, String content) {
    Buffer body = new Buffer();
    if (answer.size() > 0) {
      body.writeUtf8(content).writeUtf8(".".repeat(answer.size()));
    }
    if (answer.status() == 200
        && answer.size() > 0
        && request.method().equals("GET")
        && request.headers().has("Range")) {
      return response
          .setStatus("HTTP/1.1 206 Partial Content")
          .setHeader("Content-Range", "bytes 0-0/" + body.size())
          .setBody(content.substring(0, 1));
    }
    boolean chunks = !http2 && !request.method().equals("HEAD");
    return switch (answer.framing()) {
      case LENGTH -> response.setBody(body);
      case CHUNKED ->
          chunks
              ? response.setChunkedBody(body, 1_000)
              : response.setBody(body).removeHeader("Content-Length");
      case TRAILERS ->
          // The JDK's client cannot read trailers on HTTP/1.1.
          chunks && request.headers().all("TE").contains("trailers")
              ? response.setChunkedBody(body, 1_000).setTrailers(okhttp3.Headers.of("X-Sum", "1"))
              : response.setBody(body);
      case GZIP ->
          request.headers().has("Accept-Encoding")
              ? response
                  .setBody(gzip(body))
                  .setHeader("Content-Encoding", "gzip")
                  .addHeader("Vary", "Accept-Encoding")
              : response.setBody(body).addHeader("Vary", "Accept-Encoding");
      case CLOSE ->
          http2 ? response.setBody(body) : response.setBody(body).setHeader("Connection", "close");
    };
  }

  private static Buffer gzip(Buffer plain) {
    Buffer packed = new Buffer();
    try (BufferedSink sink = Okio.buffer(new GzipSink(packed))) {
      sink.writeAll(plain);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return packed;
  }
}
