package dev.layover.internal.graphql;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The operations that a document defines.
 *
 * @param operations by name, which is empty for an anonymous one. None if it is malformed
 */
public record GraphQlDocument(Map<String, OperationType> operations) {
  private static final GraphQlDocument MALFORMED = new GraphQlDocument(Map.of());
  private static final Map<String, OperationType> KEYWORDS =
      Map.of(
          "query",
          OperationType.QUERY,
          "mutation",
          OperationType.MUTATION,
          "subscription",
          OperationType.SUBSCRIPTION);

  public static GraphQlDocument parse(String text) {
    Map<String, OperationType> operations = new LinkedHashMap<>();
    List<String> header = new ArrayList<>();
    int depth = 0;
    boolean inSelection = false;
    for (int at = 0, end; at < text.length(); at = end) {
      char first = text.charAt(at);
      end = endOfToken(text, at);
      if (end < 0) {
        return MALFORMED;
      }
      if (first == '{' || first == '(') {
        inSelection |= depth++ == 0 && first == '{';
      } else if (first == '}' || first == ')') {
        if (--depth < 0 || (depth == 0 && inSelection && !define(header, operations))) {
          return MALFORMED;
        }
        if (depth == 0 && inSelection) {
          header.clear();
          inSelection = false;
        }
      } else if (depth == 0 && first > ' ' && ",#\"\uFEFF".indexOf(first) < 0) {
        header.add(text.substring(at, end));
      }
    }
    return depth == 0 && header.isEmpty() ? new GraphQlDocument(operations) : MALFORMED;
  }

  private static boolean define(List<String> header, Map<String, OperationType> operations) {
    String keyword = header.isEmpty() ? "query" : header.get(0);
    OperationType type = KEYWORDS.get(keyword);
    if (type == null) {
      return keyword.equals("fragment");
    }
    String name = header.size() > 1 && isNamePart(header.get(1).charAt(0)) ? header.get(1) : "";
    operations.merge(name, type, OperationType::and);
    return true;
  }

  /** Returns -1 for a string that never ends. */
  private static int endOfToken(String text, int start) {
    char first = text.charAt(start);
    if (first == '"') {
      return endOfString(text, start, text.startsWith("\"\"\"", start) ? "\"\"\"" : "\"");
    }
    int end = start + 1;
    while (end < text.length()
        && (first == '#'
            ? "\r\n".indexOf(text.charAt(end)) < 0
            : isNamePart(first) && isNamePart(text.charAt(end)))) {
      end++;
    }
    return end;
  }

  // In a block string a backslash escapes nothing but the closing quotes.
  private static int endOfString(String text, int start, String quotes) {
    int at = start + quotes.length();
    while (at < text.length() && !text.startsWith(quotes, at)) {
      boolean escapes =
          text.charAt(at) == '\\' && (quotes.length() == 1 || text.startsWith(quotes, at + 1));
      at += escapes ? 1 + quotes.length() : 1;
    }
    return at < text.length() ? at + quotes.length() : -1;
  }

  private static boolean isNamePart(char c) {
    return c == '_' || Character.isLetterOrDigit(c);
  }

  /** Returns the type of the named operation or, if there is no such, the gravest of all. */
  OperationType typeOf(String name) {
    OperationType named = name.isEmpty() ? null : operations.get(name);
    return named != null
        ? named
        : operations.values().stream().reduce(OperationType::and).orElse(OperationType.UNKNOWN);
  }
}
