package dev.layover.admin.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonFactoryBuilder;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteFeature;
import dev.layover.display.Secrets;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.ExportedLetter;
import dev.layover.store.DamagedWriteException;
import dev.layover.store.StaleChangeException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Writer;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** Writes a dead letter as one line of an export. The import command reads it back. */
public final class LetterWriter {
  public static final int FORMAT = 1;

  private static final int MAX_TEXT_BYTES = 64 << 10;
  private static final JsonFactory JSON =
      new JsonFactoryBuilder()
          .disable(StreamWriteFeature.AUTO_CLOSE_TARGET)
          .disable(StreamWriteFeature.AUTO_CLOSE_CONTENT)
          .build();

  private final Predicate<String> declared;
  private final Set<String> guessedSecret = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);

  /** Leaves out the {@code declared} headers, and those that look like credentials. */
  public LetterWriter(Predicate<String> declared) {
    this.declared = declared;
  }

  /** Returns what was left out only for how its name looks. */
  public Set<String> guessedSecret() {
    return guessedSecret;
  }

  /** Returns false, having written nothing, if the letter is damaged or has left the store. */
  public boolean writeIfWhole(ExportedLetter letter, Writer out, Consumer<String> ifDamaged)
      throws IOException {
    String damage = letter.reason() == DeadLetter.Reason.DAMAGED ? letter.lastError() : null;
    // Half a line would spoil the whole file, so the body is read once beforehand.
    try (InputStream body = letter.request().body().open()) {
      body.transferTo(OutputStream.nullOutputStream());
    } catch (StaleChangeException retriedMeanwhile) {
      return false;
    } catch (DamagedWriteException e) {
      damage = String.valueOf(e.getMessage());
    }
    if (damage != null) {
      ifDamaged.accept(damage);
      return false;
    }
    write(letter, out);
    return true;
  }

  public void write(ExportedLetter letter, Writer out) throws IOException {
    try (JsonGenerator json = JSON.createGenerator(out).setHighestNonEscapedChar('~')) {
      json.writeStartObject();
      json.writeNumberField("format", FORMAT);
      json.writeStringField("id", letter.id());
      json.writeStringField("method", letter.request().method());
      String url = Secrets.IN_URL.hide(letter.request().url(), "HIDDEN");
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
      json.writeObjectFieldStart("metadata");
      for (Map.Entry<String, String> entry : letter.metadata().entrySet()) {
        json.writeStringField(entry.getKey(), entry.getValue());
      }
      json.writeEndObject();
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
      if (declared.test(name)) {
        continue;
      }
      if (Secrets.IN_HEADERS.isSecret(name) && !isIdempotencyKey(name)) {
        guessedSecret.add(name);
      } else {
        json.writeArray(new String[] {name, headers.value(i)}, 0, 2);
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

  /** Returns a body as text if it is small, and UTF-8 without a NUL. */
  public static Optional<String> textOf(Body body) throws IOException {
    if (body.length() > MAX_TEXT_BYTES) {
      return Optional.empty();
    }
    try {
      return Optional.of(UTF_8.newDecoder().decode(ByteBuffer.wrap(body.bytes())).toString())
          .filter(text -> text.indexOf(0) < 0);
    } catch (CharacterCodingException e) {
      return Optional.empty();
    }
  }

  // Even if it is called a token: an imported letter without it could be applied twice.
  private static boolean isIdempotencyKey(String header) {
    return header.toLowerCase(Locale.ROOT).contains("idempot");
  }
}
