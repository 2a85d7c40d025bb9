package dev.layover.adapter.differential;

import dev.layover.Layover;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.jdk.internal.client.NewerJava;
import dev.layover.jdk.internal.send.Messages;
import dev.layover.support.Rig;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.net.Authenticator;
import java.net.CookieManager;
import java.net.PasswordAuthentication;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandler;
import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import javax.net.ssl.SSLSession;

final class JdkPlayer implements Player {
  private final HttpClient client;
  private final Runnable stop;
  private final ExecutorService threads = Executors.newCachedThreadPool();

  /** The client is bare if {@code layover} is null. */
  JdkPlayer(Rig rig, Script.Setup setup, Layover layover) {
    HttpClient.Builder builder = rig.jdk().executor(threads);
    if (setup.redirects()) {
      builder.followRedirects(HttpClient.Redirect.NORMAL);
    }
    if (setup.cookies()) {
      builder.cookieHandler(new CookieManager());
    }
    if (setup.authenticator()) {
      builder.authenticator(
          new Authenticator() {
            @Override
            protected PasswordAuthentication getPasswordAuthentication() {
              return new PasswordAuthentication("bob", new char[] {'x'});
            }
          });
    }
    HttpClient bare = builder.build();
    stop = NewerJava.stopperOf(bare);
    client = layover == null ? bare : LayoverHttpClient.wrap(layover, bare);
  }

  @Override
  public void play(Script.Call call, String url, Seen seen) throws Exception {
    HttpRequest.Builder builder =
        HttpRequest.newBuilder(URI.create(url)).timeout(Duration.ofSeconds(20));
    call.headers().stream()
        .filter(header -> !Script.ODD_HEADERS.contains(header))
        .forEach(header -> builder.header(Script.name(header), Script.value(header)));
    byte[] bytes = Script.bytes(call.upload());
    switch (call.upload()) {
      case NONE -> Messages.setMethod(builder, call.method(), null);
      case EMPTY -> builder.method(call.method(), BodyPublishers.noBody());
      case STREAM ->
          builder.method(
              call.method(), BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(bytes)));
      case JSON ->
          builder
              .method(call.method(), BodyPublishers.ofByteArray(bytes))
              .header("Content-Type", "application/json");
      case FORM ->
          builder
              .method(call.method(), BodyPublishers.ofByteArray(bytes))
              .header("Content-Type", "application/x-www-form-urlencoded");
      case LARGE, MULTIPART -> builder.method(call.method(), BodyPublishers.ofByteArray(bytes));
    }
    HttpRequest request = builder.build();
    BodyHandler<InputStream> handler =
        info -> {
          seen.note("status for the handler", info.statusCode());
          seen.note("version for the handler", info.version());
          return HttpResponse.BodySubscribers.ofInputStream();
        };
    HttpResponse<InputStream> response =
        call.async() ? client.sendAsync(request, handler).get() : client.send(request, handler);

    seen.note("status", response.statusCode());
    seen.note("version", response.version());
    seen.note("tls", response.sslSession().map(SSLSession::getCipherSuite));
    seen.note("uri", response.uri());
    seen.note("request", describe(response.request()));
    for (var prior = response.previousResponse();
        prior.isPresent();
        prior = prior.get().previousResponse()) {
      seen.note(
          "prior", prior.get().statusCode() + " " + prior.get().uri() + " " + prior.get().body());
      seen.note("prior request", describe(prior.get().request()));
    }
    response
        .headers()
        .map()
        .forEach(
            (name, values) ->
                values.forEach(value -> seen.noteHeader(name.toLowerCase(Locale.ROOT), value)));
    seen.noteBody(response.body(), call.reading());
  }

  private static String describe(HttpRequest request) {
    return request
        + " "
        + request.headers().map()
        + " "
        + request.timeout()
        + " "
        + request.bodyPublisher().map(BodyPublisher::contentLength);
  }

  @Override
  public void close() {
    stop.run();
    threads.shutdown();
  }
}
