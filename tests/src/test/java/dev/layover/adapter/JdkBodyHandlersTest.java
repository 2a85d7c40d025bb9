package dev.layover.adapter;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.support.Api;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandler;
import java.net.http.HttpResponse.BodyHandlers;
import java.net.http.HttpResponse.BodySubscriber;
import java.net.http.HttpResponse.BodySubscribers;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Flow;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Every stock body handler gets the same from the network and from Layover. */
class JdkBodyHandlersTest {
  private static final String LARGE =
      IntStream.range(0, 20_000).mapToObj(i -> "é" + i).collect(Collectors.joining("\n"));

  private interface Text<T> {
    String of(T body) throws Exception;
  }

  private record Calls(HttpClient client, Supplier<HttpRequest> request, String expected) {
    <T> void check(Supplier<BodyHandler<T>> handler, Text<T> text) throws Exception {
      assertThat(text.of(client.send(request.get(), handler.get()).body())).isEqualTo(expected);
      assertThat(text.of(client.sendAsync(request.get(), handler.get()).get().body()))
          .isEqualTo(expected);
    }
  }

  @OnWires(Wire.JDK)
  void answersOfLayoversOwn(Rig rig) throws Exception {
    for (String body : List.of("", "null", LARGE)) {
      Layover layover = rig.open(options -> options.route("/**", r -> r.queuedBody(write -> body)));
      layover.connectivity().forceOffline(true);
      HttpRequest write =
          HttpRequest.newBuilder(URI.create(rig.api().url("/")))
              .POST(BodyPublishers.noBody())
              .build();

      checkAll(
          rig, new Calls(LayoverHttpClient.wrap(layover, rig.jdk().build()), () -> write, body));
    }
  }

  @OnWires({Wire.JDK, Wire.JDK_H2})
  void answersFromTheNetworkWithAndWithoutRedirectsAllowed(Rig rig) throws Exception {
    Layover layover = rig.open(options -> options);
    AtomicInteger paths = new AtomicInteger();
    Supplier<HttpRequest> read =
        () ->
            HttpRequest.newBuilder(URI.create(rig.api().url("/" + paths.incrementAndGet())))
                .build();
    for (var redirects : List.of(HttpClient.Redirect.NEVER, HttpClient.Redirect.NORMAL)) {
      HttpClient client =
          LayoverHttpClient.wrap(
              layover, redirects.name(), rig.jdk().followRedirects(redirects).build());
      for (String body : List.of("", LARGE)) {
        rig.api().answer(request -> Api.json(200, body).setHeader("Cache-Control", "max-age=60"));

        checkAll(rig, new Calls(client, read, body));
      }
    }
  }

  private static void checkAll(Rig rig, Calls calls) throws Exception {
    AtomicInteger files = new AtomicInteger();
    String prefix = UUID.randomUUID().toString();
    calls.check(BodyHandlers::ofString, text -> text);
    calls.check(BodyHandlers::ofByteArray, bytes -> new String(bytes, UTF_8));
    calls.check(BodyHandlers::ofInputStream, JdkBodyHandlersTest::read);
    calls.check(BodyHandlers::ofLines, lines -> lines.collect(Collectors.joining("\n")));
    calls.check(BodyHandlers::ofPublisher, JdkBodyHandlersTest::collect);
    calls.check(
        () -> BodyHandlers.ofFile(rig.dir().resolveSibling(prefix + files.incrementAndGet())),
        Files::readString);
    calls.check(() -> BodyHandlers.buffering(BodyHandlers.ofString(), 1000), text -> text);
    calls.check(() -> BodyHandlers.replacing(calls.expected()), text -> text);
    calls.check(BodyHandlers::discarding, nothing -> calls.expected());
    calls.check(
        () ->
            head ->
                BodySubscribers.mapping(BodySubscribers.ofInputStream(), JdkBodyHandlersTest::read),
        text -> text);
    calls.check(
        () ->
            BodyHandlers.fromSubscriber(
                BodySubscribers.ofString(UTF_8), all -> all.getBody().toCompletableFuture().join()),
        text -> text);
    calls.check(
        () -> BodyHandlers.fromLineSubscriber(new Lines(), Lines::joined, null), text -> text);
    ByteArrayOutputStream consumed = new ByteArrayOutputStream();
    calls.check(
        () -> {
          consumed.reset();
          return BodyHandlers.ofByteArrayConsumer(part -> part.ifPresent(consumed::writeBytes));
        },
        nothing -> consumed.toString(UTF_8));
  }

  private static String read(InputStream in) {
    try (in) {
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String collect(Flow.Publisher<List<ByteBuffer>> publisher) throws Exception {
    BodySubscriber<String> text = BodySubscribers.ofString(UTF_8);
    publisher.subscribe(text);
    return text.getBody().toCompletableFuture().get();
  }

  /** Asks for one line at a time, which would overflow the stack if feeding were recursive. */
  private static final class Lines implements Flow.Subscriber<String> {
    private final List<String> lines = new ArrayList<>();
    private Flow.Subscription subscription;

    String joined() {
      return String.join("\n", lines);
    }

    @Override
    public void onSubscribe(Flow.Subscription given) {
      subscription = given;
      given.request(1);
    }

    @Override
    public void onNext(String line) {
      lines.add(line);
      subscription.request(1);
    }

    @Override
    public void onError(Throwable failure) {
      lines.add(failure.toString());
    }

    @Override
    public void onComplete() {}
  }

  @OnWires(Wire.JDK)
  void aHandlerThatFailsOnThe202FailsTheCallThoughTheWriteIsQueued(Rig rig) throws Exception {
    Layover layover = rig.open(options -> options);
    layover.connectivity().forceOffline(true);
    HttpClient client = LayoverHttpClient.wrap(layover, rig.jdk().build());
    HttpRequest write = HttpRequest.newBuilder(URI.create(rig.api().url("/"))).DELETE().build();
    var download =
        BodyHandlers.ofFileDownload(
            rig.dir().getParent(), StandardOpenOption.CREATE, StandardOpenOption.WRITE);

    assertThatThrownBy(() -> client.send(write, download))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("Content-Disposition");
    assertThat(layover.outbox().size()).isEqualTo(1);
  }
}
