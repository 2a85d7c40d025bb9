package dev.layover.internal.route;

import dev.layover.http.Request;
import dev.layover.internal.http.Urls;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The query parameters that make no difference to an answer. Neither does the order of the rest.
 */
public final class IgnoredQuery {
  private final List<Pattern> names;

  private IgnoredQuery(List<Pattern> names) {
    this.names = names;
  }

  /** In a name, {@code *} stands for any characters. */
  static IgnoredQuery of(String... names) {
    List<Pattern> patterns = new ArrayList<>();
    for (String name : names) {
      if (name.isEmpty() || name.matches("(?s).*[?&=].*")) {
        throw new IllegalArgumentException(
            "ignoreQuery takes names of parameters, such as _dc or utm_*, but got \""
                + name
                + "\"");
      }
      String glob =
          Stream.of(name.split("\\*", -1)).map(Pattern::quote).collect(Collectors.joining(".*"));
      patterns.add(Pattern.compile(glob, Pattern.DOTALL));
    }
    return new IgnoredQuery(patterns);
  }

  IgnoredQuery and(@Nullable IgnoredQuery earlier) {
    if (earlier == null) {
      return this;
    }
    List<Pattern> both = new ArrayList<>(earlier.names);
    both.addAll(names);
    return new IgnoredQuery(both);
  }

  /**
   * Returns the URL without these parameters. Those with one name keep their order, as a list's.
   */
  String normalUrl(Request request) {
    String query =
        Stream.of(request.query().split("&", -1))
            .filter(pair -> !pair.isEmpty() && !isIgnored(nameOf(pair)))
            .sorted(Comparator.comparing(IgnoredQuery::nameOf))
            .collect(Collectors.joining("&"));
    return request.origin() + request.path() + (query.isEmpty() ? "" : "?" + query);
  }

  private boolean isIgnored(String name) {
    return names.stream().anyMatch(pattern -> pattern.matcher(name).matches());
  }

  private static String nameOf(String pair) {
    return Urls.decode(pair.split("=", 2)[0]);
  }
}
