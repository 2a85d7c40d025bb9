package dev.layover.cli.input;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonFactoryBuilder;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonStreamContext;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.io.JsonEOFException;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import java.io.Closeable;
import java.io.IOException;
import java.io.PushbackReader;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads the JSON values of a file that a person may have edited, each knowing its line. */
public final class JsonFile implements Closeable {
  private static final JsonFactory FACTORY =
      new JsonFactoryBuilder()
          .enable(JsonReadFeature.ALLOW_JAVA_COMMENTS, JsonReadFeature.ALLOW_TRAILING_COMMA)
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          .streamReadConstraints(
              StreamReadConstraints.builder().maxNestingDepth(100).maxStringLength(4 << 20).build())
          .build();

  private final String file;
  private final PushbackReader source;
  private final JsonParser parser;
  private final Map<String, StringReader> stringReaders;

  /**
   * Reads the string at one path, such as {@code a.b}, in its own way, because it may be larger
   * than the heap.
   */
  public interface StringReader {
    Object read(JsonString string) throws IOException;
  }

  public JsonFile(TextFile text, Map<String, StringReader> stringReaders) throws IOException {
    this.file = text.name();
    this.source = new PushbackReader(text, JsonString.PUSHBACK);
    this.parser = FACTORY.createParser(source);
    this.stringReaders = stringReaders;
  }

  /** Returns the next top-level value, which messages call {@code name}, or null at the end. */
  public @Nullable JsonValue next(String name) throws IOException {
    return next(name, false);
  }

  /** Like {@link #next}, but gives the items of a top-level array one at a time. */
  public @Nullable JsonValue nextItem(String name) throws IOException {
    return next(name, true);
  }

  private @Nullable JsonValue next(String name, boolean entersArrays) throws IOException {
    int start = 0;
    try {
      JsonToken token = parser.nextToken();
      while (entersArrays
          && (token == JsonToken.END_ARRAY
              || (token == JsonToken.START_ARRAY
                  && parser.getParsingContext().getNestingDepth() == 1))) {
        token = parser.nextToken();
      }
      if (token == null) {
        return null;
      }
      start = parser.currentTokenLocation().getLineNr();
      return value(name);
    } catch (JsonProcessingException e) {
      int line = parser.currentLocation().getLineNr();
      String within =
          start == 0 || start == line ? "" : " (" + name + " starts on line " + start + ")";
      throw new CommandFailure(ExitCode.BAD_INPUT, file + ":" + line + ": " + cause(e) + within, e);
    }
  }

  // Jackson's messages go on to name its own settings and to repeat the place.
  private static String cause(JsonProcessingException e) {
    String message = e.getOriginalMessage();
    if (e instanceof JsonEOFException || message.contains("end-of-input")) {
      return "not valid JSON: the file ends in the middle of a value";
    }
    return "not valid JSON: "
        + message.replaceAll(
            "(?s)( \\((for \\w+ starting at|not recognized)|: enable |, from `).*", "");
  }

  private JsonValue value(String name) throws IOException {
    int line = parser.currentTokenLocation().getLineNr();
    JsonValue.Place place = new JsonValue.Place(file, line, name);
    return new JsonValue(
        place,
        switch (parser.currentToken()) {
          case START_OBJECT -> new JsonValue.Fields(fields());
          case START_ARRAY -> new JsonValue.Items(items("each item of " + name));
          case VALUE_STRING -> string(place);
          case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> parser.getDecimalValue();
          case VALUE_TRUE, VALUE_FALSE -> parser.getBooleanValue();
          default -> null;
        });
  }

  private Object string(JsonValue.Place place) throws IOException {
    try {
      StringReader own = stringReaders.get(pathInItem());
      return own == null ? parser.getText() : own.read(new JsonString(parser, source));
    } catch (IllegalArgumentException e) {
      throw place.wrong(place.name() + ": " + CommandFailure.describe(e));
    }
  }

  /** Returns the keys that lead to the current value, joined by dots. */
  private String pathInItem() {
    Deque<String> keys = new ArrayDeque<>();
    for (JsonStreamContext at = parser.getParsingContext(); at.inObject(); at = at.getParent()) {
      keys.push(at.getCurrentName());
    }
    return String.join(".", keys);
  }

  private Map<String, JsonValue> fields() throws IOException {
    Map<String, JsonValue> fields = new LinkedHashMap<>();
    while (parser.nextToken() != JsonToken.END_OBJECT) {
      String key = parser.currentName();
      parser.nextToken();
      fields.put(key, value(key));
    }
    return fields;
  }

  private List<JsonValue> items(String name) throws IOException {
    List<JsonValue> items = new ArrayList<>();
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      items.add(value(name));
    }
    return items;
  }

  @Override
  public void close() throws IOException {
    parser.close();
  }
}
