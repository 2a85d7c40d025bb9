package dev.layover.internal.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Replaces strings and numbers in JSON text, and keeps every other byte. */
public final class JsonScalars {
  private static final JsonFactory FACTORY = new JsonFactory();

  /** Decides on one string or number. */
  public interface Replacement {
    /**
     * Returns what takes the place of {@code value}, or null to keep it.
     *
     * @param path the keys and indexes that lead to it, valid during this call
     */
    @Nullable Json of(List<Object> path, Json value) throws IOException;
  }

  private JsonScalars() {}

  /** Takes one or more values in UTF-8. Returns null for any other text. */
  public static byte @Nullable [] replace(byte[] text, Replacement replacement) throws IOException {
    if (!isJson(text)) {
      return null;
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    int copied = 0;
    try (JsonParser parser = FACTORY.createParser(text)) {
      for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
        int start = (int) parser.currentTokenLocation().getByteOffset();
        if (start < 0 || (token != JsonToken.VALUE_STRING && !token.isNumeric())) {
          continue;
        }
        String value = parser.getText();
        Json replaced =
            replacement.of(
                pathOf(parser), token.isNumeric() ? new Json.Num(value) : new Json.Str(value));
        if (replaced != null) {
          out.write(text, copied, start - copied);
          out.write(JsonText.write(replaced).bytes());
          copied = token.isNumeric() ? start + value.length() : closingQuote(text, start) + 1;
        }
      }
    }
    if (copied == 0) {
      return text;
    }
    out.write(text, copied, text.length - copied);
    return out.toByteArray();
  }

  private static boolean isJson(byte[] text) {
    try (JsonParser parser = FACTORY.createParser(text)) {
      while (parser.nextToken() != null) {
        parser.finishToken();
      }
      return true;
    } catch (IOException malformed) {
      return false;
    }
  }

  private static List<Object> pathOf(JsonParser parser) {
    List<Object> path = new ArrayList<>();
    for (var at = parser.getParsingContext(); !at.inRoot(); at = at.getParent()) {
      path.add(at.inArray() ? (Object) at.getCurrentIndex() : at.getCurrentName());
    }
    Collections.reverse(path);
    return path;
  }

  private static int closingQuote(byte[] text, int openingQuote) {
    int at = openingQuote + 1;
    while (text[at] != '"') {
      at += text[at] == '\\' ? 2 : 1;
    }
    return at;
  }
}
