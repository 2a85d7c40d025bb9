package dev.layover.cli;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Response;
import dev.layover.internal.outbox.Archive;
import java.io.IOException;
import java.io.InputStream;
import java.io.Writer;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/** Writes a dead letter as one line of an export. {@link LetterReader} reads it back. */
final class LetterWriter {
  static final int FORMAT = 1;
  static final int MAX_TEXT_BYTES = 64 * 1024;

  private final Secrets secrets;
  private final Set<String> guessedSecret = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);

  LetterWriter(Secrets secrets) {
    this.secrets = secrets;
  }

  /** Returns what was left out only for how its name looks. */
  Set<String> guessedSecret() {
    return guessedSecret;
  }

  void write(Archive.Letter letter, Writer out) throws IOException {
    try (JsonGenerator json = Json.generator(out)) {
      json.writeStartObject();
      json.writeNumberField("format", FORMAT);
      json.writeStringField("id", letter.id());
      json.writeStringField("method", letter.request().method());
      String url = Secrets.hideIn(letter.request().url());
      if (!url.equals(letter.request().url())) {
        guessedSecret.add("values in a URL's query (now HIDDEN)");
      }
      json.writeStringField("url", url);
      message(json, letter.request().headers(), letter.request().body());
      json.writeStringField("client", letter.client());
      json.writeStringField("user", letter.user());
      json.writeStringField("lane", letter.lane());
      json.writeNumberField("priority", letter.priority());
      json.writeBooleanField("ordered", letter.ordered());
      json.writeBooleanField("atMostOnce", letter.atMostOnce());
      json.writeStringField("tempId", letter.tempId());
      json.writeObjectField("metadata", letter.metadata());
      json.writeStringField("queuedAt", letter.queuedAt().toString());
      json.writeStringField("diedAt", letter.diedAt().toString());
      json.writeStringField("reason", letter.reason().name());
      json.writeNumberField("attempts", letter.attempts());
      json.writeBooleanField("mayHaveBeenApplied", letter.mayHaveBeenApplied());
      json.writeStringField("lastError", letter.lastError());
      Response response = letter.lastResponse();
      if (response != null) {
        json.writeObjectFieldStart("lastResponse");
        json.writeNumberField("status", response.status());
        message(json, response.headers(), response.body());
        json.writeEndObject();
      }
      json.writeEndObject();
      json.writeRaw('\n');
    }
  }

  private void message(JsonGenerator json, Headers headers, Body body) throws IOException {
    json.writeArrayFieldStart("headers");
    for (int i = 0; i < headers.size(); i++) {
      if (!secrets.mayBeSecret(headers.name(i))) {
        json.writeArray(new String[] {headers.name(i), headers.value(i)}, 0, 2);
      } else if (!secrets.isDeclared(headers.name(i))) {
        guessedSecret.add(headers.name(i));
      }
    }
    json.writeEndArray();
    Optional<String> text = textOf(body);
    if (text.isPresent()) {
      json.writeStringField("body", text.get());
    } else {
      json.writeFieldName("bodyBase64");
      try (InputStream bytes = body.open()) {
        json.writeBinary(bytes, -1);
      }
    }
  }

  /** Returns a body as text, unless it is binary or large. */
  static Optional<String> textOf(Body body) throws IOException {
    return body.length() <= MAX_TEXT_BYTES ? Text.decode(body.bytes()) : Optional.empty();
  }
}
