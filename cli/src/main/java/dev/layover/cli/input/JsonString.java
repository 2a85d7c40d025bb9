package dev.layover.cli.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParseException;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.io.JsonEOFException;
import java.io.BufferedWriter;
import java.io.CharArrayWriter;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.PushbackReader;
import java.io.Writer;
import java.util.HexFormat;

/** The string that a parser has reached, which may be larger than the heap. It can be read once. */
public final class JsonString {
  /** Must exceed Jackson's buffer of 4,000 characters, and this class's own. */
  static final int PUSHBACK = 16 << 10;

  private static final String ESCAPES = "\"\\/bfnrt";
  private static final String ESCAPED = "\"\\/\b\f\n\r\t";

  private final JsonParser parser;
  private final PushbackReader source;
  private char[] buffer = new char[0];
  private int position;
  private int limit;

  JsonString(JsonParser parser, PushbackReader source) {
    this.parser = parser;
    this.source = source;
  }

  /** Writes the bytes that it stands for in Base64. */
  public void decodeTo(OutputStream out) throws IOException {
    parser.readBinaryValue(out);
  }

  /**
   * Writes it in UTF-8. Jackson can only read text whole, so this takes the input from the parser,
   * which has read no further than the opening quote, and gives it back at the closing one.
   */
  public void copyTo(OutputStream out) throws IOException {
    CharArrayWriter unparsed = new CharArrayWriter();
    parser.releaseBuffered(unparsed);
    source.unread(unparsed.toCharArray());
    buffer = new char[2048];
    Writer text = new BufferedWriter(new OutputStreamWriter(out, UTF_8), buffer.length);
    for (char c = next(); c != '"'; c = next()) {
      if (c < ' ') {
        throw new JsonParseException(
            parser, "a line break or control character in a string must be escaped");
      }
      text.write(c == '\\' ? escaped() : c);
    }
    text.flush();
    source.unread(buffer, position - 1, limit - position + 1);
  }

  private char escaped() throws IOException {
    char kind = next();
    if (ESCAPES.indexOf(kind) >= 0) {
      return ESCAPED.charAt(ESCAPES.indexOf(kind));
    }
    if (kind == 'u') {
      String digits = new String(new char[] {next(), next(), next(), next()});
      if (digits.chars().allMatch(HexFormat::isHexDigit)) {
        return (char) HexFormat.fromHexDigits(digits);
      }
    }
    throw new JsonParseException(parser, "a backslash in a string starts no valid escape");
  }

  private char next() throws IOException {
    if (position == limit) {
      position = 0;
      limit = source.read(buffer);
      if (limit < 0) {
        throw new JsonEOFException(parser, JsonToken.VALUE_STRING, "Unexpected end-of-input");
      }
    }
    return buffer[position++];
  }
}
