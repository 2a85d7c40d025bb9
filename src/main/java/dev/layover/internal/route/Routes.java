package dev.layover.internal.route;

import dev.layover.http.Request;
import dev.layover.internal.http.Urls;
import dev.layover.route.Route;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The route table. Immutable: adding to it returns a new one. */
public final class Routes {
  private static final Set<String> SIGN_IN_ENDINGS =
      Set.of("login", "logout", "signin", "signout", "sign-in", "sign-out", "token");

  private final List<UrlPattern> only;
  private final List<Entry> entries;
  private final Rules none = new Rules();

  private record Entry(UrlPattern pattern, Consumer<Rules> edits) {}

  public Routes() {
    this(List.of(), List.of());
  }

  private Routes(List<UrlPattern> only, List<Entry> entries) {
    this.only = only;
    this.entries = entries;
  }

  public Routes plusOnly(String pattern) {
    return new Routes(
        Stream.concat(only.stream(), Stream.of(UrlPattern.parse(pattern))).toList(), entries);
  }

  public Routes plusRoute(String pattern, Consumer<Route> options) {
    RouteEdits route = new RouteEdits(UrlPattern.parse(pattern));
    options.accept(route);
    Entry entry = new Entry(route.pattern, route.snapshot());
    return new Routes(only, Stream.concat(entries.stream(), Stream.of(entry)).toList());
  }

  public Rules rulesFor(Request request) {
    Rules rules = null;
    List<String> segments = entries.isEmpty() ? List.of() : Urls.segments(request.path());
    for (Entry entry : entries) {
      if (entry.pattern().matches(request, segments, null)) {
        rules = rules == null ? new Rules() : rules;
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
    return rules.bypass == null ? isSignIn(request.path()) : rules.bypass;
  }

  private static boolean isSignIn(String path) {
    List<String> segments = Urls.segments(path.toLowerCase(Locale.ROOT));
    return segments.contains("oauth")
        || segments.contains("oauth2")
        || (!segments.isEmpty() && SIGN_IN_ENDINGS.contains(segments.get(segments.size() - 1)));
  }

  /** Returns whether any route shows waiting writes. */
  public boolean anyShowsWaitingWrites() {
    Rules all = new Rules();
    entries.forEach(entry -> entry.edits().accept(all));
    return all.showWaitingWrites;
  }
}
