package dev.layover.adapter.differential;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.layover.http.Request;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** All that could be seen of one call, as lines of text. */
final class Seen {
  /** The response but for its headers, or the exception. */
  final List<String> caller = new ArrayList<>();

  /** The response's headers, with names as the client gives them. */
  final List<String> headers = new ArrayList<>();

  /** What an event listener heard. */
  final List<String> events = new CopyOnWriteArrayList<>();

  /** The line, headers and body of each request that reached the server. */
  final List<String> server = new ArrayList<>();

  /** Whether the server redirected a request with the authenticator's password. */
  boolean passwordRedirected;

  void note(String what, Object value) {
    caller.add(what + ": " + value);
  }

  void noteHeader(String name, String value) {
    headers.add((name.equalsIgnoreCase("Cache-Status") ? "Cache-Status" : name) + ": " + value);
  }

  void noteBody(InputStream body, Script.Reading reading) throws IOException {
    try (body) {
      int wanted =
          switch (reading) {
            case ALL -> Integer.MAX_VALUE;
            case SOME -> 5;
            case NOTHING -> 0;
          };
      note("body", describe(body.readNBytes(wanted)));
    }
  }

  void noteArrival(Request request) throws IOException {
    server.add(request.method() + " " + request.url());
    request.headers().forEach((name, value) -> server.add(name + ": " + value));
    server.add("body: " + describe(request.body().bytes()));
  }

  private static String describe(byte[] bytes) {
    String start = new String(bytes, 0, Math.min(bytes.length, 40), ISO_8859_1);
    return bytes.length
        + " bytes, "
        + Arrays.hashCode(bytes)
        + ", "
        + start.replaceAll("[^ -~]", "?");
  }

  List<String> lines() {
    List<String> lines = new ArrayList<>();
    caller.forEach(line -> lines.add("caller  " + line));
    headers.forEach(line -> lines.add("header  " + line));
    events.forEach(line -> lines.add("event   " + line));
    server.forEach(line -> lines.add("server  " + line));
    return lines;
  }
}
