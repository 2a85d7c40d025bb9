package dev.layover.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Console;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.InputStream;
import java.io.PrintWriter;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What a command has of its process. Results go to {@code out}, and all else to {@code err}.
 *
 * @param interactive whether a person is watching, so that a line may be redrawn
 * @param stopRequest gives a latch that opens when the process is asked to stop
 */
record Terminal(
    InputStream in,
    PrintWriter out,
    PrintWriter err,
    Map<String, String> environment,
    boolean interactive,
    Supplier<CountDownLatch> stopRequest) {

  static Terminal ofProcess(StopSignal signal) {
    return new Terminal(
        System.in,
        // System.out would hide a full disk.
        new PrintWriter(new FileOutputStream(FileDescriptor.out), true, UTF_8),
        new PrintWriter(System.err, true, UTF_8),
        System.getenv(),
        isTerminal(System.console()),
        signal::listen);
  }

  // Java 22 to 24 give a console even for a pipe, and a method to tell.
  private static boolean isTerminal(@Nullable Console console) {
    try {
      return console != null && (Boolean) Console.class.getMethod("isTerminal").invoke(console);
    } catch (ReflectiveOperationException e) {
      return true;
    }
  }

  /** Prints one line of the result. */
  void say(String line) {
    out.println(Text.safe(line));
  }

  /** Prints one line that is not part of the result. */
  void note(String line) {
    err.println(Text.safe(line));
  }

  void warn(String line) {
    note("layover: " + line);
  }

  void json(JsonNode document) {
    out.println(Json.write(document));
  }

  /** Prints a result in the form that was asked for. */
  void result(boolean asJson, JsonNode document, String line) {
    if (asJson) {
      json(document);
    } else {
      say(line);
    }
  }
}
