package dev.layover.internal.cache.policy;

import dev.layover.http.Headers;
import java.util.Locale;

/** The directives of a request or response. Times are milliseconds, or {@link #ABSENT}. */
public final class CacheControl {
  static final long ABSENT = -1;
  static final CacheControl NONE = new CacheControl();

  boolean noStore;
  boolean noCache;
  boolean mustRevalidate;
  boolean mustUnderstand;
  boolean markedCacheable;
  boolean immutable;
  boolean noTransform;
  boolean onlyIfCached;
  long maxAge = ABSENT;
  long maxStale = ABSENT;
  long minFresh = ABSENT;
  long staleWhileRevalidate = ABSENT;
  long staleIfError = ABSENT;

  private CacheControl() {}

  public static CacheControl of(Headers headers) {
    CacheControl control = new CacheControl();
    for (String directive : FieldSyntax.members(headers, "Cache-Control")) {
      int equals = directive.indexOf('=');
      String name = equals < 0 ? directive : directive.substring(0, equals);
      String argument = equals < 0 ? "" : directive.substring(equals + 1);
      if (argument.length() > 1 && argument.startsWith("\"") && argument.endsWith("\"")) {
        argument = argument.substring(1, argument.length() - 1);
      }
      control.note(name.trim().toLowerCase(Locale.ROOT), argument);
    }
    return control;
  }

  public boolean forbidsStoring() {
    return noStore;
  }

  static CacheControl ofRequest(Headers headers) {
    CacheControl control = of(headers);
    control.noCache |=
        !headers.has("Cache-Control")
            && FieldSyntax.members(headers, "Pragma").stream()
                .anyMatch("no-cache"::equalsIgnoreCase);
    return control;
  }

  private void note(String name, String argument) {
    switch (name) {
      case "no-store" -> noStore = true;
      case "no-cache" -> noCache = true;
      case "must-revalidate" -> mustRevalidate = true;
      case "must-understand" -> mustUnderstand = true;
      case "public", "private" -> markedCacheable = true;
      case "no-transform" -> noTransform = true;
      case "immutable" -> immutable = true;
      case "only-if-cached" -> onlyIfCached = true;
      case "max-age" -> maxAge = first(maxAge, argument);
      case "max-stale" ->
          maxStale = argument.isEmpty() ? Long.MAX_VALUE : first(maxStale, argument);
      case "min-fresh" -> minFresh = first(minFresh, argument);
      case "stale-while-revalidate" -> staleWhileRevalidate = first(staleWhileRevalidate, argument);
      case "stale-if-error" -> staleIfError = first(staleIfError, argument);
      default -> {}
    }
  }

  private static long first(long earlier, String argument) {
    return earlier == ABSENT ? FieldSyntax.deltaMillis(argument) : earlier;
  }
}
