package dev.layover.internal.cache.policy;

import dev.layover.http.Headers;
import org.jspecify.annotations.Nullable;

/**
 * What a request's headers ask of a cache.
 *
 * @param range the {@code Range} header
 * @param conditional whether the caller has a copy of its own, and sent its validators
 * @param forOrigin whether it has a precondition that only the server can judge
 */
public record RequestDirectives(
    CacheControl control, @Nullable String range, boolean conditional, boolean forOrigin) {
  public static final RequestDirectives NONE =
      new RequestDirectives(CacheControl.NONE, null, false, false);

  public static RequestDirectives of(Headers headers) {
    for (int i = 0; i < headers.size(); i++) {
      if (isDirective(headers.name(i))) {
        return new RequestDirectives(
            CacheControl.ofRequest(headers),
            headers.first("Range").orElse(null),
            headers.has("If-None-Match") || headers.has("If-Modified-Since"),
            headers.has("If-Match") || headers.has("If-Unmodified-Since"));
      }
    }
    return NONE;
  }

  public static boolean isDirective(String name) {
    return name.regionMatches(true, 0, "If-", 0, 3)
        || name.equalsIgnoreCase("Cache-Control")
        || name.equalsIgnoreCase("Range")
        || name.equalsIgnoreCase("Pragma");
  }

  /** Returns whether no answer will do that the server has not just given or confirmed. */
  public boolean needsServer() {
    return control.noCache || control.noStore || forOrigin;
  }

  /** Returns whether an answer will do that the server gave to another request. */
  public boolean acceptsShared() {
    return !needsServer() && control.maxAge != 0;
  }

  public boolean onlyIfCached() {
    return control.onlyIfCached;
  }

  public boolean forbidsStoring() {
    return control.noStore;
  }

  /** Returns whether the answer will be a whole one, which other callers could use too. */
  public boolean isForWholeAnswer() {
    return range == null && !conditional && !forOrigin && !control.noStore;
  }
}
