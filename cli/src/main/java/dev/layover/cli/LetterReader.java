package dev.layover.cli;

import com.fasterxml.jackson.core.JsonParser;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.outbox.Archive;
import dev.layover.outbox.DeadLetter;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Reads what {@link LetterWriter} writes, also after a person or a tool has been at it. */
final class LetterReader {
  private static final Set<String> KEYS =
      Set.of(
          "format",
          "id",
          "method",
          "url",
          "headers",
          "body",
          "bodyBase64",
          "client",
          "user",
          "lane",
          "priority",
          "ordered",
          "atMostOnce",
          "tempId",
          "metadata",
          "queuedAt",
          "diedAt",
          "reason",
          "attempts",
          "mayHaveBeenApplied",
          "lastError",
          "lastResponse");
  private static final Set<String> RESPONSE_KEYS =
      Set.of("status", "headers", "body", "bodyBase64");
  private static final Map<String, DeadLetter.Reason> REASONS =
      Stream.of(DeadLetter.Reason.values()).collect(Collectors.toMap(Enum::name, reason -> reason));
  private static final int MAX_RESPONSE_BYTES = 1 << 20;

  private final Path scratch;
  private final Instant now = Instant.now();

  /** Keeps large bodies in {@code scratch}, which must outlast the letters. */
  LetterReader(Path scratch) {
    this.scratch = scratch;
  }

  List<Archive.Letter> readAll(TextFile text) throws IOException {
    List<Archive.Letter> letters = new ArrayList<>();
    try (JsonFile json = new JsonFile(text, Map.of("bodyBase64", this::spool))) {
      for (Value next = json.next("the letter"); next != null; next = json.next("the letter")) {
        for (Value line : next.items()) {
          letters.add(line.blame(() -> letter(line)));
        }
      }
    }
    return letters;
  }

  private Body spool(JsonParser parser) throws IOException {
    Path file = Files.createTempFile(scratch, "body", "");
    try (OutputStream out = Files.newOutputStream(file)) {
      parser.readBinaryValue(out);
    }
    return Body.of(Files.size(file), () -> Files.newInputStream(file));
  }

  private Archive.Letter letter(Value line) {
    Value format = line.optional("format").orElse(null);
    if (format != null && format.whole() != LetterWriter.FORMAT) {
      throw format.place().wrong("format " + format.whole() + " needs a newer Layover than this");
    }
    line.fields(KEYS);
    Map<String, String> metadata = new LinkedHashMap<>();
    line.optional("metadata")
        .ifPresent(all -> all.fields().forEach((key, value) -> metadata.put(key, value.text())));
    Archive.Letter letter =
        new Archive.Letter(
            line.required("id").text(),
            request(line),
            text(line, "client"),
            text(line, "user"),
            text(line, "lane"),
            line.optional("priority").map(Value::integer).orElse(0),
            line.optional("ordered").map(Value::flag).orElse(true),
            line.optional("atMostOnce").map(Value::flag).orElse(false),
            text(line, "tempId"),
            metadata,
            line.optional("queuedAt").map(LetterReader::instant).orElse(now),
            line.optional("diedAt").map(LetterReader::instant).orElse(now),
            line.optional("reason").map(v -> v.oneOf(REASONS)).orElse(DeadLetter.Reason.REJECTED),
            line.optional("attempts").map(v -> within(v, 0, Integer.MAX_VALUE)).orElse(0),
            line.optional("mayHaveBeenApplied").map(Value::flag).orElse(false),
            text(line, "lastError"),
            line.optional("lastResponse").map(LetterReader::response).orElse(null));
    Archive.check(letter);
    return letter;
  }

  private static String text(Value object, String key) {
    return object.optional(key).map(Value::text).orElse("");
  }

  private static int within(Value value, int min, int max) {
    if (value.integer() < min || value.integer() > max) {
      throw value.mustBe("from " + min + " to " + max);
    }
    return value.integer();
  }

  private static Instant instant(Value value) {
    // Databases and scripting languages write a space for the T, and no colon in the offset.
    String iso =
        value.text().strip().replaceFirst(" ", "T").replaceFirst("([+-]\\d\\d)(\\d\\d)$", "$1:$2");
    try {
      return Instant.ofEpochMilli(OffsetDateTime.parse(iso).toInstant().toEpochMilli());
    } catch (DateTimeException | ArithmeticException e) {
      throw value.mustBe("a time with its zone, such as \"2026-01-31T09:30:00Z\"");
    }
  }

  private static Request request(Value line) {
    Value method = line.required("method");
    if (!method.text().matches("[A-Z][A-Z_-]*")) {
      throw method.mustBe("an HTTP method in capitals, such as \"POST\"");
    }
    Value url = line.required("url");
    return url.blame(() -> Request.of(method.text(), url.text()))
        .withHeaders(headers(line))
        .withBody(body(line));
  }

  private static Response response(Value response) {
    response.fields(RESPONSE_KEYS);
    Body body = body(response);
    if (body.length() > MAX_RESPONSE_BYTES) {
      throw response.mustBe("no larger than 1 MiB");
    }
    return Response.of(within(response.required("status"), 100, 999), headers(response), body);
  }

  private static Headers headers(Value message) {
    List<String> namesAndValues = new ArrayList<>();
    for (Value header : message.optional("headers").map(Value::items).orElse(List.of())) {
      List<Value> pair = header.items();
      if (pair.size() != 2 || !Hops.isToken(pair.get(0).text())) {
        throw header.place().wrong("headers must be pairs, as in [[\"Accept\", \"text/plain\"]]");
      }
      namesAndValues.addAll(List.of(header.texts()));
    }
    return Headers.of(namesAndValues.toArray(String[]::new));
  }

  private static Body body(Value message) {
    Optional<Value> text = message.optional("body");
    Optional<Value> binary = message.optional("bodyBase64");
    if (text.isPresent() && binary.isPresent()) {
      throw binary.get().place().wrong("give either body or bodyBase64, not both");
    }
    return text.map(value -> Body.of(value.text()))
        .or(() -> binary.map(value -> value.as(Body.class, "a string")))
        .orElse(Body.empty());
  }
}
