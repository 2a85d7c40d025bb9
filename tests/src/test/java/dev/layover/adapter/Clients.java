package dev.layover.adapter;

import dev.layover.jdk.LayoverHttpClient;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.support.Client;
import dev.layover.support.JdkCaller;
import dev.layover.support.OkHttpCaller;
import dev.layover.support.Rig;
import dev.layover.support.SpringCaller;
import java.net.CookieHandler;
import java.net.URI;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import okhttp3.Cookie;
import okhttp3.CookieJar;
import okhttp3.HttpUrl;
import okhttp3.OkHttpClient;

/** Clients with settings that the two libraries spell differently. */
public final class Clients {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  private Clients() {}

  public static Client of(
      Rig rig,
      String name,
      UnaryOperator<OkHttpClient.Builder> okHttp,
      UnaryOperator<HttpClient.Builder> jdk) {
    if (rig.wire().isSpring()) {
      return new SpringCaller(
          dev.layover.spring.LayoverInterceptor.install(
              rig.layover(), name, rig.spring(jdk.apply(rig.jdk()))));
    }
    return rig.wire().isOkHttp()
        ? new OkHttpCaller(
            LayoverInterceptor.install(rig.layover(), name, okHttp.apply(rig.okHttp())))
        : new JdkCaller(
            LayoverHttpClient.wrap(rig.layover(), name, jdk.apply(rig.jdk()).build()), PATIENCE);
  }

  public static Client redirecting(Rig rig) {
    if (rig.wire().isSpring() && !rig.isSpringOnJdk()) {
      return rig.newClient("");
    }
    return of(rig, "", ok -> ok, jdk -> jdk.followRedirects(HttpClient.Redirect.NORMAL));
  }

  /** Returns a client that sends the cookie {@code session=value} everywhere. */
  public static Client withSession(Rig rig, String name, String value) {
    CookieJar jar =
        new CookieJar() {
          @Override
          public void saveFromResponse(HttpUrl url, List<Cookie> cookies) {}

          @Override
          public List<Cookie> loadForRequest(HttpUrl url) {
            return List.of(Cookie.parse(url, "session=" + value));
          }
        };
    CookieHandler handler =
        new CookieHandler() {
          @Override
          public Map<String, List<String>> get(URI uri, Map<String, List<String>> headers) {
            return Map.of("Cookie", List.of("session=" + value));
          }

          @Override
          public void put(URI uri, Map<String, List<String>> headers) {}
        };
    return of(rig, name, ok -> ok.cookieJar(jar), jdk -> jdk.cookieHandler(handler));
  }
}
