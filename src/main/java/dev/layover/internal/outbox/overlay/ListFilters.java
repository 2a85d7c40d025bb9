package dev.layover.internal.outbox.overlay;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Request;
import dev.layover.internal.http.Urls;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonText;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** The parameters of a query that ask for items whose field equals a value. */
final class ListFilters {
  private static final Pattern USUALLY_NO_FILTER =
      Pattern.compile(
          "(?i)_?(sort|order|dir|direction|fields|include|expand|embed|format|view|q|search|lang|locale)");

  private final Map<String, List<String>> wanted = new HashMap<>();
  private final List<Json> listed;

  /** {@code listed} is what the server gave, which shows the parameters that are no such filter. */
  ListFilters(Request read, List<Json> listed) {
    this.listed = listed;
    for (String pair : read.query().split("&", -1)) {
      String[] parts = pair.replace('+', ' ').split("=", 2);
      String name = Urls.decode(parts[0]).replaceFirst("^filter\\[(.+)\\]$|\\[\\]$", "$1");
      if (parts.length == 2 && !parts[1].isEmpty() && !ListPage.isParameter(name)) {
        String value = Urls.decode(parts[1]);
        List<String> values = wanted.computeIfAbsent(name, any -> new ArrayList<>());
        values.add(value);
        Collections.addAll(values, value.split(",", -1));
      }
    }
    wanted
        .keySet()
        .removeIf(
            name -> listed.stream().anyMatch(item -> has(item, name) && !matches(item, name)));
  }

  boolean isEmpty() {
    return wanted.isEmpty();
  }

  boolean admit(Json item) {
    return wanted.keySet().stream().allMatch(name -> matches(item, name) || !isField(item, name));
  }

  private boolean isField(Json item, String name) {
    return listed.stream().anyMatch(other -> has(other, name))
        || (has(item, name) && !USUALLY_NO_FILTER.matcher(name).matches());
  }

  private static boolean has(Json item, String name) {
    return field(item, name).isPresent();
  }

  private static Optional<Json> field(Json item, String name) {
    String pointer = "/" + name.replace("~", "~0").replace("/", "~1");
    return JsonText.at(item, pointer).or(() -> JsonText.at(item, pointer.replace('.', '/')));
  }

  private boolean matches(Json item, String name) {
    Json value = field(item, name).orElse(null);
    return value != null
        && requireNonNull(wanted.get(name)).stream().anyMatch(text -> isEqual(value, text));
  }

  private static boolean isEqual(Json value, String text) {
    if (value instanceof Json.Arr array) {
      return array.items().stream().anyMatch(each -> isEqual(each, text));
    }
    if (value instanceof Json.Literal literal) {
      return text.equalsIgnoreCase(literal.name())
          || (literal != Json.Literal.NULL
              && text.equals(literal == Json.Literal.TRUE ? "1" : "0"));
    }
    return value.equals(value instanceof Json.Num ? new Json.Num(text) : new Json.Str(text));
  }
}
