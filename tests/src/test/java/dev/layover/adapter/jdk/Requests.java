package dev.layover.adapter.jdk;

import static org.awaitility.Awaitility.await;

import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;

/** Small things that the tests of the JDK's adapter share. */
final class Requests {
  static final boolean[] BLOCKING_AND_NOT = {true, false};

  private Requests() {}

  static HttpRequest get(String url) {
    return HttpRequest.newBuilder(URI.create(url)).build();
  }

  static HttpRequest post(String url) {
    return HttpRequest.newBuilder(URI.create(url)).POST(BodyPublishers.ofString("{}")).build();
  }

  static int status(Future<? extends HttpResponse<?>> call) throws Exception {
    return call.get(30, TimeUnit.SECONDS).statusCode();
  }

  static MockResponse broken(SocketPolicy how) {
    return new MockResponse().setSocketPolicy(how);
  }

  static MockResponse redirect(int status, String location) {
    return new MockResponse().setResponseCode(status).setHeader("Location", location);
  }

  static void until(Callable<Boolean> condition) {
    await().pollInterval(Duration.ofMillis(5)).atMost(Duration.ofSeconds(30)).until(condition);
  }
}
