package dev.layover.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.json.JsonMapper;
import dev.layover.cli.terminal.Terminal;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/** One run of the command line in this JVM, with its output kept. */
public final class Cli implements AutoCloseable {
  private final StringWriter out = new StringWriter();
  private final StringWriter err = new StringWriter();
  private final CountDownLatch stop = new CountDownLatch(1);
  private final CompletableFuture<Integer> exit = new CompletableFuture<>();

  private Cli(Map<String, String> environment, String input, Object... args) {
    Terminal terminal =
        new Terminal(
            new ByteArrayInputStream(input.getBytes(UTF_8)),
            new PrintWriter(out, true),
            new PrintWriter(err, true),
            environment,
            false,
            () -> stop);
    exit.completeAsync(() -> Main.run(terminal, words(args)), task -> new Thread(task).start());
  }

  public static String[] words(Object... args) {
    return Stream.of(args).map(String::valueOf).toArray(String[]::new);
  }

  public static Cli run(Object... args) {
    return runWith(Map.of(), "", args);
  }

  public static Cli runWith(Map<String, String> environment, String input, Object... args) {
    Cli cli = new Cli(environment, input, args);
    cli.code();
    return cli;
  }

  /** Starts a command that runs until it is closed. */
  public static Cli start(Object... args) {
    return startWith(Map.of(), args);
  }

  public static Cli startWith(Map<String, String> environment, Object... args) {
    return new Cli(environment, "", args);
  }

  public static ConditionFactory soon() {
    return Awaitility.await().atMost(Duration.ofSeconds(60)).pollInterval(Duration.ofMillis(10));
  }

  public static JsonNode parse(String json) {
    try {
      return new JsonMapper().readTree(json);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public Cli awaitOutput(String text) {
    soon().until(() -> out().contains(text) || exit.isDone());
    assertThat(out()).as(err()).contains(text);
    return this;
  }

  public Cli exits(int code) {
    assertThat(code()).as(out() + err()).isEqualTo(code);
    return this;
  }

  public String out() {
    return out.toString();
  }

  public String err() {
    return err.toString();
  }

  public JsonNode json() {
    return parse(out());
  }

  @Override
  public void close() {
    stop.countDown();
    code();
  }

  private int code() {
    return exit.orTimeout(60, TimeUnit.SECONDS).join();
  }
}
