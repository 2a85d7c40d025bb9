package dev.layover.cli.export;

import dev.layover.admin.internal.LetterWriter;
import dev.layover.admin.internal.Spool;
import dev.layover.cli.input.HttpTokens;
import dev.layover.cli.input.JsonFile;
import dev.layover.cli.input.JsonValue;
import dev.layover.cli.input.TextFile;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.ExportedLetter;
import java.io.Closeable;
import java.io.IOException;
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
import org.jspecify.annotations.Nullable;

/** Reads what {@link LetterWriter} writes, also after a person or a tool has been at it. */
final class LetterReader implements Closeable {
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
          "overtaken",
          "lastError",
          "lastResponse");
  private static final Set<String> RESPONSE_KEYS =
      Set.of("status", "headers", "body", "bodyBase64");
  private static final Map<String, DeadLetter.Reason> REASONS =
      Stream.of(DeadLetter.Reason.values()).collect(Collectors.toMap(Enum::name, reason -> reason));
  private static final int MAX_RESPONSE_BYTES = 1 << 20;

  private final JsonFile json;
  private final Instant now = Instant.now();

  /** Keeps the letters' bodies in {@code bodies}, and closes {@code text} with itself. */
  LetterReader(TextFile text, Spool bodies) throws IOException {
    JsonFile.StringReader plain = string -> bodies.keep(string::copyTo);
    JsonFile.StringReader base64 = string -> bodies.keep(string::decodeTo);
    json =
        new JsonFile(
            text,
            Map.of(
                "body",
                plain,
                "bodyBase64",
                base64,
                "lastResponse.body",
                plain,
                "lastResponse.bodyBase64",
                base64));
  }

  /** Returns null at the end. */
  @Nullable ExportedLetter next() throws IOException {
    JsonValue line = json.nextItem("the letter");
    return line == null ? null : line.blame(() -> letter(line));
  }

  @Override
  public void close() throws IOException {
    json.close();
  }

  private ExportedLetter letter(JsonValue line) {
    JsonValue format = line.optional("format").orElse(null);
    if (format != null && format.whole() != LetterWriter.FORMAT) {
      throw format.place().wrong("format " + format.whole() + " needs a newer Layover than this");
    }
    line.fields(KEYS);
    Map<String, String> metadata = new LinkedHashMap<>();
    line.optional("metadata")
        .ifPresent(all -> all.fields().forEach((key, value) -> metadata.put(key, value.text())));
    ExportedLetter.Builder letter =
        ExportedLetter.builder(line.required("id").text(), request(line))
            .client(text(line, "client"))
            .user(text(line, "user"))
            .lane(text(line, "lane"))
            .priority(line.optional("priority").map(JsonValue::integer).orElse(0))
            .ordered(line.optional("ordered").map(JsonValue::flag).orElse(true))
            .atMostOnce(line.optional("atMostOnce").map(JsonValue::flag).orElse(false))
            .tempId(text(line, "tempId"))
            .metadata(metadata)
            .queuedAt(line.optional("queuedAt").map(LetterReader::instant).orElse(now))
            .diedAt(line.optional("diedAt").map(LetterReader::instant).orElse(now))
            .reason(
                line.optional("reason")
                    .map(v -> v.oneOf(REASONS))
                    .orElse(DeadLetter.Reason.REJECTED))
            .attempts(line.optional("attempts").map(v -> within(v, 0, Integer.MAX_VALUE)).orElse(0))
            .mayHaveBeenApplied(
                line.optional("mayHaveBeenApplied").map(JsonValue::flag).orElse(false))
            .overtaken(line.optional("overtaken").map(JsonValue::flag).orElse(false))
            .lastError(text(line, "lastError"));
    line.optional("lastResponse").map(LetterReader::response).ifPresent(letter::lastResponse);
    return letter.build();
  }

  private static String text(JsonValue object, String key) {
    return object.optional(key).map(JsonValue::text).orElse("");
  }

  private static int within(JsonValue value, int min, int max) {
    if (value.integer() < min || value.integer() > max) {
      throw value.mustBe("from " + min + " to " + max);
    }
    return value.integer();
  }

  private static Instant instant(JsonValue value) {
    // Databases and scripting languages write a space for the T, and no colon in the offset.
    String iso =
        value.text().strip().replaceFirst(" ", "T").replaceFirst("([+-]\\d\\d)(\\d\\d)$", "$1:$2");
    try {
      return Instant.ofEpochMilli(OffsetDateTime.parse(iso).toInstant().toEpochMilli());
    } catch (DateTimeException | ArithmeticException e) {
      throw value.mustBe("a time with its zone, such as \"2026-01-31T09:30:00Z\"");
    }
  }

  private static Request request(JsonValue line) {
    JsonValue method = line.required("method");
    if (!method.text().matches("[A-Z][A-Z_-]*")) {
      throw method.mustBe("an HTTP method in capitals, such as \"POST\"");
    }
    JsonValue url = line.required("url");
    return url.blame(() -> Request.of(method.text(), url.text()))
        .withHeaders(headers(line))
        .withBody(body(line));
  }

  private static Response response(JsonValue response) {
    response.fields(RESPONSE_KEYS);
    Body body = body(response);
    if (body.length() > MAX_RESPONSE_BYTES) {
      throw response.mustBe("no larger than 1 MiB");
    }
    return Response.of(within(response.required("status"), 100, 999), headers(response), body);
  }

  private static Headers headers(JsonValue message) {
    List<String> namesAndValues = new ArrayList<>();
    for (JsonValue header : message.optional("headers").map(JsonValue::items).orElse(List.of())) {
      List<JsonValue> pair = header.items();
      if (pair.size() != 2 || !HttpTokens.isToken(pair.get(0).text())) {
        throw header.place().wrong("headers must be pairs, as in [[\"Accept\", \"text/plain\"]]");
      }
      namesAndValues.addAll(List.of(header.texts()));
    }
    return Headers.of(namesAndValues.toArray(String[]::new));
  }

  private static Body body(JsonValue message) {
    Optional<JsonValue> text = message.optional("body");
    Optional<JsonValue> binary = message.optional("bodyBase64");
    if (text.isPresent() && binary.isPresent()) {
      throw binary.get().place().wrong("give either body or bodyBase64, not both");
    }
    return text.or(() -> binary)
        .map(value -> value.as(Body.class, "a string"))
        .orElse(Body.empty());
  }
}
