package dev.layover.internal.route;

import dev.layover.http.Request;
import dev.layover.internal.http.Urls;
import dev.layover.route.Route;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The route table. Immutable: adding to it returns a new one. */
public final class Routes {
  private static final List<String> SIGN_IN_ANYWHERE = List.of("oauth", "oauth2");
  private static final List<String> SIGN_IN_ENDINGS =
      List.of("login", "logout", "signin", "signout", "sign-in", "sign-out", "token");

  private final List<UrlPattern> only;
  private final List<Entry> entries;
  private final @Nullable Duration answerWithin;
  private final Rules none;

  private record Entry(UrlPattern pattern, Consumer<Rules> edits) {}

  public Routes() {
    this(List.of(), List.of(), null);
  }

  private Routes(List<UrlPattern> only, List<Entry> entries, @Nullable Duration answerWithin) {
    this.only = only;
    this.entries = entries;
    this.answerWithin = answerWithin;
    this.none = defaults();
  }

  private Rules defaults() {
    Rules rules = new Rules();
    rules.answerWithin = answerWithin;
    return rules;
  }

  /** Sets the limit for calls whose routes set none. */
  public Routes answeringWithin(Duration limit) {
    return new Routes(only, entries, limit);
  }

  public Routes plusOnly(String pattern) {
    return new Routes(
        Stream.concat(only.stream(), Stream.of(UrlPattern.parse(pattern))).toList(),
        entries,
        answerWithin);
  }

  public Routes plusRoute(String pattern, Consumer<Route> options) {
    RouteEdits route = new RouteEdits(UrlPattern.parse(pattern));
    options.accept(route);
    Entry entry = new Entry(route.pattern, route.snapshot());
    return new Routes(
        only, Stream.concat(entries.stream(), Stream.of(entry)).toList(), answerWithin);
  }

  public Rules rulesFor(Request request) {
    Rules rules = null;
    List<String> segments = entries.isEmpty() ? List.of() : Urls.segments(request.path());
    for (Entry entry : entries) {
      if (entry.pattern().matches(request, segments, null)) {
        rules = rules == null ? defaults() : rules;
        entry.edits().accept(rules);
      }
    }
    return rules == null ? none : rules;
  }

  /** Returns whether {@code only}, a route or a sign-in path keeps Layover away from a request. */
  public boolean bypasses(Request request, Rules rules) {
    if (!only.isEmpty() && only.stream().noneMatch(pattern -> pattern.matches(request))) {
      return true;
    }
    return rules.bypass == null ? isSignIn(plain(request.path())) : rules.bypass;
  }

  /** Undoes percent-encoding, except that an encoded slash starts no segment. */
  private static String plain(String path) {
    return path.indexOf('%') < 0
        ? path
        : Urls.segments(path).stream()
            .map(segment -> "/" + segment.replace('/', '_'))
            .collect(Collectors.joining());
  }

  // Every call comes through here, so it looks at the path in place.
  private static boolean isSignIn(String path) {
    for (int start = 1, end; start < path.length(); start = end + 1) {
      end = path.indexOf('/', start);
      end = end < 0 ? path.length() : end;
      if (isAny(SIGN_IN_ANYWHERE, path, start, end)
          || (end + 1 >= path.length() && isAny(SIGN_IN_ENDINGS, path, start, end))) {
        return true;
      }
    }
    return false;
  }

  private static boolean isAny(List<String> words, String path, int start, int end) {
    for (int i = 0; i < words.size(); i++) {
      String word = words.get(i);
      if (word.length() == end - start
          && word.charAt(0) == (path.charAt(start) | 0x20)
          && path.regionMatches(true, start, word, 0, end - start)) {
        return true;
      }
    }
    return false;
  }

  /** Returns whether any route shows waiting writes. */
  public boolean anyShowsWaitingWrites() {
    Rules all = new Rules();
    entries.forEach(entry -> entry.edits().accept(all));
    return all.showWaitingWrites;
  }
}
