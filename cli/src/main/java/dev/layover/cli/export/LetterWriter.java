package dev.layover.cli.export;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.layover.cli.config.CredentialHeaders;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.cli.terminal.Text;
import dev.layover.display.Secrets;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Response;
import dev.layover.outbox.ExportedLetter;
import java.io.IOException;
import java.io.InputStream;
import java.io.Writer;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/** Writes a dead letter as one line of an export. {@link LetterReader} reads it back. */
public final class LetterWriter {
  static final int FORMAT = 1;

  private final CredentialHeaders declared;
  private final Set<String> guessedSecret = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);

  public LetterWriter(CredentialHeaders declared) {
    this.declared = declared;
  }

  /** Returns what was left out only for how its name looks. */
  Set<String> guessedSecret() {
    return guessedSecret;
  }

  public void write(ExportedLetter letter, Writer out) throws IOException {
    try (JsonGenerator json = AsciiJson.generator(out)) {
      json.writeStartObject();
      json.writeNumberField("format", FORMAT);
      json.writeStringField("id", letter.id());
      json.writeStringField("method", letter.request().method());
      String url = Text.url(letter.request().url());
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
      // Only where it matters, since 0.1.0 imports no line with a key that it does not know.
      if (letter.overtaken()) {
        json.writeBooleanField("overtaken", true);
      }
      json.writeStringField("lastError", letter.lastError());
      Response response = letter.lastResponse().orElse(null);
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
      String name = headers.name(i);
      if (declared.contains(name)) {
        continue;
      }
      if (Secrets.IN_HEADERS.isSecret(name) && !isIdempotencyKey(name)) {
        guessedSecret.add(name);
      } else {
        json.writeArray(new String[] {name, headers.value(i)}, 0, 2);
      }
    }
    json.writeEndArray();
    Optional<String> text = Text.of(body);
    if (text.isPresent()) {
      json.writeStringField("body", text.get());
    } else {
      json.writeFieldName("bodyBase64");
      try (InputStream bytes = body.open()) {
        json.writeBinary(bytes, -1);
      }
    }
  }

  // Even if it is called a token: an imported letter without it could be applied twice.
  private static boolean isIdempotencyKey(String header) {
    return header.toLowerCase(Locale.ROOT).contains("idempot");
  }
}
