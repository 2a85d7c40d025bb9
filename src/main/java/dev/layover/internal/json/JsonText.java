package dev.layover.internal.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import dev.layover.http.Body;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads and writes JSON within fixed limits. */
public final class JsonText {
  public static final int MAX_BYTES = 1 << 20;
  private static final int MAX_DEPTH = 64;
  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          .streamReadConstraints(StreamReadConstraints.builder().maxNestingDepth(MAX_DEPTH).build())
          .build();

  private JsonText() {}

  /** Parses a body; {@code what} names it in a {@link JsonException}. */
  public static Json parse(Body body, String what) throws IOException {
    return parse(readBounded(body, what), what);
  }

  private static Json parse(byte[] bytes, String what) throws IOException {
    try (JsonParser parser = FACTORY.createParser(bytes)) {
      Json value = read(parser, parser.nextToken(), what);
      if (parser.nextToken() != null) {
        throw new JsonException(what + " is not JSON");
      }
      return value;
    } catch (StreamConstraintsException e) {
      throw new JsonException(
          what
              + " is nested deeper than "
              + MAX_DEPTH
              + " levels, or has too long a number or key");
    } catch (JsonProcessingException | java.io.CharConversionException e) {
      throw new JsonException(what + " is not JSON, or repeats a key");
    }
  }

  /** Parses a body that need not be JSON. */
  public static Optional<Json> tryParse(Body body) throws IOException {
    try {
      return Optional.of(parse(body, "the body"));
    } catch (JsonException e) {
      return Optional.empty();
    }
  }

  private static byte[] readBounded(Body body, String what) throws IOException {
    if (body.length() <= MAX_BYTES) {
      try (InputStream in = body.open()) {
        byte[] bytes = in.readNBytes(MAX_BYTES + 1);
        if (bytes.length <= MAX_BYTES) {
          return bytes;
        }
      }
    }
    throw new JsonException(what + " is larger than 1 MiB");
  }

  private static Json read(JsonParser parser, @Nullable JsonToken token, String what)
      throws IOException {
    if (token == null) {
      throw new JsonException(what + " is not JSON");
    }
    return switch (token) {
      case START_OBJECT -> {
        Map<String, Json> fields = new LinkedHashMap<>();
        for (String key = parser.nextFieldName(); key != null; key = parser.nextFieldName()) {
          fields.put(key, read(parser, parser.nextToken(), what));
        }
        yield new Json.Obj(fields);
      }
      case START_ARRAY -> {
        List<Json> items = new ArrayList<>();
        for (JsonToken t = parser.nextToken(); t != JsonToken.END_ARRAY; t = parser.nextToken()) {
          items.add(read(parser, t, what));
        }
        yield new Json.Arr(items);
      }
      case VALUE_STRING -> new Json.Str(parser.getText());
      case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> new Json.Num(parser.getText());
      case VALUE_TRUE -> Json.Literal.TRUE;
      case VALUE_FALSE -> Json.Literal.FALSE;
      default -> Json.Literal.NULL;
    };
  }

  public static Body write(Json value) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (JsonGenerator generator = FACTORY.createGenerator(out)) {
      write(value, generator);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return Body.of(out.toByteArray());
  }

  private static void write(Json value, JsonGenerator out) throws IOException {
    if (value instanceof Json.Obj object) {
      out.writeStartObject();
      for (Map.Entry<String, Json> field : object.fields().entrySet()) {
        out.writeFieldName(field.getKey());
        write(field.getValue(), out);
      }
      out.writeEndObject();
    } else if (value instanceof Json.Arr array) {
      out.writeStartArray();
      for (Json item : array.items()) {
        write(item, out);
      }
      out.writeEndArray();
    } else if (value instanceof Json.Str string) {
      out.writeString(string.value());
    } else if (value instanceof Json.Num number) {
      out.writeNumber(number.text());
    } else if (value == Json.Literal.NULL) {
      out.writeNull();
    } else {
      out.writeBoolean(value == Json.Literal.TRUE);
    }
  }

  /** Follows an RFC 6901 pointer. */
  public static Optional<Json> at(Json root, String pointer) {
    Json value = root;
    for (JsonPointer p = JsonPointer.compile(pointer);
        value != null && !p.matches();
        p = p.tail()) {
      int index = p.getMatchingIndex();
      if (value instanceof Json.Arr array && index >= 0 && index < array.items().size()) {
        value = array.items().get(index);
      } else {
        value = value instanceof Json.Obj o ? o.fields().get(p.getMatchingProperty()) : null;
      }
    }
    return Optional.ofNullable(value);
  }
}
