package dev.layover.internal.outage;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.http.HeaderValues;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * As much of an answer as shows whether another is like it.
 *
 * @param page whether its body is a web page
 * @param words those of the start of its body, less ids, times and echoes of the request
 */
public record AnswerSketch(int status, boolean page, Set<String> words) {
  private static final Pattern BETWEEN_TOKENS = Pattern.compile("[^\\w+/=-]+");
  private static final Pattern WORD = Pattern.compile("[a-z_-]{1,20}");

  /** The verb is left out too, since error pages repeat it. */
  private static final Set<String> METHODS = Set.of("get", "post", "put", "patch", "delete");

  public static AnswerSketch of(Request request, int status, Headers headers, Body body)
      throws IOException {
    // A compressed body cannot be judged by its bytes.
    if (headers.has("Content-Encoding")) {
      return of(status, headers);
    }
    String start = PortalSigns.sample(body);
    Set<String> words = wordsOf(start);
    words.removeAll(wordsOf(request.url().replace('/', ' ').replace('=', ' ')));
    words.removeAll(METHODS);
    String type = HeaderValues.mediaType(headers);
    boolean data = type.endsWith("xml") && !type.contains("html");
    return new AnswerSketch(status, !data && PortalSigns.isPage(start), words);
  }

  /** Sketches an answer whose body is not at hand. */
  public static AnswerSketch of(int status, Headers headers) {
    return new AnswerSketch(status, PortalSigns.claimsPage(headers), Set.of());
  }

  private static Set<String> wordsOf(String text) {
    return Arrays.stream(BETWEEN_TOKENS.split(text.toLowerCase(Locale.ROOT)))
        .filter(token -> WORD.matcher(token).matches())
        .collect(Collectors.toCollection(HashSet::new));
  }
}
