package dev.layover.internal.outbox.tempid;

import dev.layover.internal.http.Urls;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonText;
import java.io.IOException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Replaces ids that are whole values in URLs, forms, XML and GraphQL documents. */
final class TextIds {
  private static final Pattern SEGMENT = Pattern.compile("(?<=/)[^/]++");
  private static final Pattern PARAMETER = Pattern.compile("(?:^|&)[^&=]*+=([^&]++)");
  private static final Pattern LINK =
      Pattern.compile("(https?://[^/\\s]++)?(/[^\\s?#]*+)(\\?[^\\s#]*+)?");
  private static final Pattern XML_VALUE =
      Pattern.compile(">\\s*+([^<>]*[^<>\\s])\\s*+</|=\\s*+\"([^\"<]++)\"|=\\s*+'([^'<]++)'");
  private static final Pattern GRAPHQL_VALUE =
      Pattern.compile("#[^\\n]*+|\"((?:[^\"\\\\]++|\\\\.)*+)\"|(?<![\\w.])(-\\d{6,}+)(?![\\w.])");

  /** Changes one value, or returns it as it is. */
  interface Edit {
    String apply(String value) throws IOException;
  }

  private TextIds() {}

  static String inPath(String path, Edit ids) throws IOException {
    return replace(path, SEGMENT, segment -> encoded(segment, Urls.decode(segment), ids));
  }

  /** Takes a query or a form, in which a plus may be a space. */
  static String inParameters(String pairs, Edit ids) throws IOException {
    return replace(
        pairs,
        PARAMETER,
        value -> {
          String replaced = encoded(value, Urls.decode(value.replace('+', ' ')), ids);
          return replaced.equals(value) && value.indexOf('+') >= 0
              ? encoded(value, Urls.decode(value), ids)
              : replaced;
        });
  }

  /** Takes any text, and changes it only if it is a URL or an absolute path. */
  static String inLink(String text, Edit ids) throws IOException {
    Matcher link = LINK.matcher(text);
    if (!link.matches()) {
      return text;
    }
    String query = link.group(3) == null ? "" : "?" + inParameters(link.group(3).substring(1), ids);
    return text.substring(0, link.start(2)) + inPath(link.group(2), ids) + query;
  }

  static String inXml(String xml, Edit ids) throws IOException {
    return replace(
        xml,
        XML_VALUE,
        value -> {
          String id = ids.apply(value);
          return id.equals(value)
              ? value
              : id.replace("&", "&amp;")
                  .replace("<", "&lt;")
                  .replace(">", "&gt;")
                  .replace("\"", "&quot;")
                  .replace("'", "&apos;");
        });
  }

  static String inGraphQl(String document, Edit ids) throws IOException {
    StringBuilder out = new StringBuilder();
    int copied = 0;
    for (Matcher literal = GRAPHQL_VALUE.matcher(document); literal.find(); ) {
      boolean isNumber = literal.group(2) != null;
      String value = literal.group(isNumber ? 2 : 1);
      String id = value == null ? null : ids.apply(value);
      if (id != null && !id.equals(value)) {
        Json like = isNumber ? new Json.Num("0") : new Json.Str("");
        out.append(document, copied, literal.start());
        out.append(JsonText.write(new RealId(id, RealId.Type.UNKNOWN).like(like)).text());
        copied = literal.end();
      }
    }
    return out.append(document, copied, document.length()).toString();
  }

  private static String encoded(String raw, String text, Edit ids) throws IOException {
    String replaced = ids.apply(text);
    return replaced.equals(text) ? raw : Urls.encode(replaced);
  }

  /** Edits the last group that took part in each match. */
  private static String replace(String text, Pattern values, Edit edit) throws IOException {
    StringBuilder out = new StringBuilder();
    int copied = 0;
    for (Matcher match = values.matcher(text); match.find(); ) {
      int group = match.groupCount();
      while (match.start(group) < 0) {
        group--;
      }
      out.append(text, copied, match.start(group)).append(edit.apply(match.group(group)));
      copied = match.end(group);
    }
    return out.append(text, copied, text.length()).toString();
  }
}
