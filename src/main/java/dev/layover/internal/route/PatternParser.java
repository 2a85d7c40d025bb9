package dev.layover.internal.route;

import static java.util.Objects.requireNonNull;

import dev.layover.internal.config.Checks;
import dev.layover.internal.http.Urls;
import dev.layover.internal.route.UrlPattern.Part;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/** Turns the text of a pattern into a {@link UrlPattern}. */
final class PatternParser {
  private final String pattern;

  PatternParser(String pattern) {
    this.pattern = pattern;
  }

  UrlPattern parse() {
    String text = pattern.strip();
    int space = text.lastIndexOf(' ');
    Set<String> methods = space < 0 ? Set.of() : methods(text.substring(0, space));
    String target = text.substring(space + 1);
    if (target.chars().anyMatch(c -> c == '#' || Character.isISOControl(c))) {
      throw bad("it holds '#' or a control character");
    }
    String[] pathAndQuery = target.split("\\?", 2);
    String path = pathAndQuery[0];
    String origin = null;
    if (path.startsWith("**")) {
      path = "/" + path;
    } else if (!path.startsWith("/")) {
      int slash = path.indexOf('/', path.indexOf("://") + 3);
      origin = origin(slash < 0 ? path : path.substring(0, slash));
      if (slash < 0) {
        throw bad("it has no path; for the whole origin end it with /**");
      }
      path = path.substring(slash);
    }
    return new UrlPattern(
        methods, origin, path(path), pathAndQuery.length == 2 ? query(pathAndQuery[1]) : Map.of());
  }

  private Set<String> methods(String text) {
    Set<String> methods = new TreeSet<>(List.of(text.strip().split(" *[,| ] *", -1)));
    if (!methods.stream().allMatch(method -> method.matches("[A-Z][A-Z-]*"))) {
      throw bad("only methods may come before a space, in capitals, as in \"PUT,PATCH /todos/*\"");
    }
    return methods;
  }

  private String origin(String text) {
    if (!text.contains("://")) {
      throw bad("it must start with /, ** or an origin such as https://example.com");
    }
    try {
      return Checks.origin(text, "it");
    } catch (IllegalArgumentException e) {
      throw bad(requireNonNull(e.getMessage()));
    }
  }

  private List<Part> path(String text) {
    List<String> segments = List.of(text.substring(1).split("/", -1));
    int count = segments.size() - (text.endsWith("/") ? 1 : 0);
    return segments.stream().limit(count).map(this::part).toList();
  }

  private Map<String, Part> query(String text) {
    Map<String, Part> query = new LinkedHashMap<>();
    for (String pair : text.split("&", -1)) {
      String[] nameAndValue = pair.split("=", 2);
      Part name = part(nameAndValue[0]);
      Part value = part(nameAndValue.length == 2 ? nameAndValue[1] : "*");
      if (name.kind() != Part.Kind.LITERAL
          || name.text().isEmpty()
          || query.put(name.text(), value) != null) {
        throw bad("its query must be name=value pairs with plain, distinct names");
      }
    }
    return query;
  }

  private Part part(String text) {
    if (text.equals("*")) {
      return new Part(Part.Kind.ONE, text);
    }
    if (text.equals("**")) {
      return new Part(Part.Kind.ANY_DEPTH, text);
    }
    if (text.startsWith("{") && text.matches("\\{[\\w-]+}")) {
      return new Part(Part.Kind.VARIABLE, text.substring(1, text.length() - 1));
    }
    if (text.contains("*") || text.contains("{") || text.contains("}")) {
      throw bad("*, ** and {name} must each be a whole segment");
    }
    return new Part(Part.Kind.LITERAL, Urls.decode(text));
  }

  private IllegalArgumentException bad(String why) {
    return new IllegalArgumentException(
        "Bad pattern \"" + pattern.replaceAll("\\p{Cc}", "?") + "\": " + why);
  }
}
