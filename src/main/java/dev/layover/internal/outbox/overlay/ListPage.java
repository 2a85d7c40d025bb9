package dev.layover.internal.outbox.overlay;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.http.Urls;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonText;
import java.util.Locale;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Which part of its collection an answer lists. New items show on the first. */
enum ListPage {
  WHOLE,
  FIRST,
  LATER;

  private static final Pattern NUMBER = Pattern.compile("p|page|page(number|num|no|index)");
  private static final Pattern OFFSET = Pattern.compile("(page)?offset|skip|start(at|index)?");
  private static final Pattern CURSOR =
      Pattern.compile(
          "(page|next)?(cursor|after|before|marker)|(next|page|nextpage|skip|continuation)token|startingafter|endingbefore|(since|max)id");
  private static final Pattern SIZE =
      Pattern.compile("(page)?(limit|size)|perpage|top|take|end|maxresults");
  private static final Pattern PREVIOUS = Pattern.compile("(?i)rel=\"?prev");
  private static final Pattern NEXT = Pattern.compile("(?i)rel=\"?next");

  /** Returns whether a parameter picks a page. A size is as often a field, and is not counted. */
  static boolean isParameter(String name) {
    return Stream.of(NUMBER, OFFSET, CURSOR).anyMatch(kind -> kind.matcher(plain(name)).matches());
  }

  private static String plain(String name) {
    return name.toLowerCase(Locale.ROOT).replaceAll("[^a-z]", "");
  }

  /** {@code isCached} tells whether there is a copy of another URL, such as that of page 0. */
  static ListPage of(Request read, Headers answer, Json body, Predicate<String> isCached) {
    String links = String.join(",", answer.all("Link"));
    if (PREVIOUS.matcher(links).find()
        || hasAny(body, "/previous", "/prev", "/links/prev", "/_links/prev")) {
      return LATER;
    }
    boolean paged =
        NEXT.matcher(links).find()
            || hasAny(body, "/next", "/links/next", "/_links/next", "/totalPages");
    for (String pair : read.query().split("&", -1)) {
      String[] parts = pair.split("=", 2);
      String name = plain(Urls.decode(parts[0]));
      String value = parts.length == 2 ? parts[1] : "";
      if (NUMBER.matcher(name).matches() && value.equals("1")) {
        // Spring Data, for one, counts from 0.
        String zero =
            read.url()
                .replaceFirst(
                    "(?<=[?&])" + Pattern.quote(pair) + "(?=&|$)",
                    Matcher.quoteReplacement(parts[0] + "=0"));
        if (JsonText.at(body, "/first").orElse(null) == Json.Literal.FALSE || isCached.test(zero)) {
          return LATER;
        }
      } else if (isParameter(name) && !value.matches("0?|null")) {
        return LATER;
      }
      paged |= isParameter(name) || (SIZE.matcher(name).matches() && value.matches("\\d+"));
    }
    return paged ? FIRST : WHOLE;
  }

  private static boolean hasAny(Json body, String... pointers) {
    return Stream.of(pointers)
        .anyMatch(
            pointer ->
                JsonText.at(body, pointer)
                    .filter(
                        link -> !(link instanceof Json.Literal) && !link.equals(new Json.Str("")))
                    .isPresent());
  }
}
