package dev.layover.internal.route;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Request;
import dev.layover.internal.http.Urls;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A parsed {@code [METHODS] [origin]path[?query]}. */
public final class UrlPattern {
  private final Set<String> methods;
  private final @Nullable String origin;
  private final List<Part> path;
  private final Map<String, Part> query;

  /** One path segment or query value. */
  record Part(Kind kind, String text) {
    enum Kind {
      LITERAL,
      ONE,
      ANY_DEPTH,
      VARIABLE
    }

    boolean accepts(String value, @Nullable Map<String, String> variables) {
      if (kind == Kind.VARIABLE && variables != null) {
        variables.put(text, value);
      }
      return kind != Kind.LITERAL || text.equals(value);
    }

    Part bound(Map<String, String> variables) {
      String value = kind == Kind.VARIABLE ? variables.get(text) : null;
      return value == null ? this : new Part(Kind.LITERAL, value);
    }

    @Override
    public String toString() {
      return switch (kind) {
        case LITERAL -> Urls.encode(text);
        case VARIABLE -> "{" + text + "}";
        case ONE, ANY_DEPTH -> text;
      };
    }
  }

  UrlPattern(
      Set<String> methods, @Nullable String origin, List<Part> path, Map<String, Part> query) {
    this.methods = methods;
    this.origin = origin;
    this.path = path;
    this.query = query;
  }

  /** Parses a pattern, or throws an {@link IllegalArgumentException} that quotes it. */
  public static UrlPattern parse(String pattern) {
    return new PatternParser(requireNonNull(pattern, "pattern")).parse();
  }

  /** Returns the only origin that matches, or null if any does. */
  public @Nullable String origin() {
    return origin;
  }

  /** Returns the decoded segments that every matching path starts with. */
  public List<String> literalPrefix() {
    return path.stream().takeWhile(p -> p.kind() == Part.Kind.LITERAL).map(Part::text).toList();
  }

  public boolean matches(Request request) {
    return matches(request, Urls.segments(request.path()), null);
  }

  boolean matches(Request request, List<String> segments, @Nullable Map<String, String> variables) {
    return (methods.isEmpty() || methods.contains(request.method()))
        && (origin == null || origin.equals(request.origin()))
        && matchesPath(segments, variables)
        && (query.isEmpty() || matchesQuery(request.query(), variables));
  }

  // Backs up only to the latest **, which keeps the work within pattern length times path length.
  private boolean matchesPath(List<String> segments, @Nullable Map<String, String> variables) {
    int part = 0;
    int segment = 0;
    int afterAnyDepth = -1;
    int swallowedUpTo = 0;
    while (segment < segments.size()) {
      if (isAnyDepth(part)) {
        afterAnyDepth = ++part;
        swallowedUpTo = segment;
      } else if (part < path.size() && path.get(part).accepts(segments.get(segment), variables)) {
        part++;
        segment++;
      } else if (afterAnyDepth >= 0) {
        part = afterAnyDepth;
        segment = ++swallowedUpTo;
      } else {
        return false;
      }
    }
    while (isAnyDepth(part)) {
      part++;
    }
    return part == path.size();
  }

  private boolean isAnyDepth(int index) {
    return index < path.size() && path.get(index).kind() == Part.Kind.ANY_DEPTH;
  }

  private boolean matchesQuery(String actual, @Nullable Map<String, String> variables) {
    Set<String> found = new HashSet<>();
    for (String pair : actual.split("&", -1)) {
      String[] nameAndValue = pair.split("=", 2);
      String name = Urls.decode(nameAndValue[0]);
      Part wanted = query.get(name);
      String value = nameAndValue.length == 2 ? Urls.decode(nameAndValue[1]) : "";
      if (wanted != null && wanted.accepts(value, variables)) {
        found.add(name);
      }
    }
    return found.size() == query.size();
  }

  Set<String> variables() {
    return Stream.concat(path.stream(), query.values().stream())
        .filter(part -> part.kind() == Part.Kind.VARIABLE)
        .map(Part::text)
        .collect(Collectors.toSet());
  }

  /** Fills in the variables, and the origin if this pattern has none. */
  UrlPattern bound(String defaultOrigin, Map<String, String> variables) {
    Map<String, Part> boundQuery = new LinkedHashMap<>(query);
    boundQuery.replaceAll((name, part) -> part.bound(variables));
    return new UrlPattern(
        methods,
        origin == null ? defaultOrigin : origin,
        path.stream().map(part -> part.bound(variables)).toList(),
        boundQuery);
  }

  /** Returns text that parses to an equivalent pattern. */
  @Override
  public String toString() {
    String segments = path.stream().map(part -> "/" + part).collect(Collectors.joining());
    String pairs =
        query.entrySet().stream()
            .map(pair -> Urls.encode(pair.getKey()) + "=" + pair.getValue())
            .collect(Collectors.joining("&"));
    return (methods.isEmpty() ? "" : String.join(",", methods) + " ")
        + (origin == null ? "" : origin)
        + (segments.isEmpty() || segments.endsWith("/") ? segments + "/" : segments)
        + (pairs.isEmpty() ? "" : "?" + pairs);
  }
}
