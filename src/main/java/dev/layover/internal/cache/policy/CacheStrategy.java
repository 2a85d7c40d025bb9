package dev.layover.internal.cache.policy;

import dev.layover.internal.route.Rules;
import dev.layover.internal.time.WallTime;
import java.time.Duration;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** How a stored answer may be used at one moment, under one route. */
public final class CacheStrategy {
  // A clock that is being corrected steps back a little. Beyond that the answer's age is unknown.
  private static final long CLOCK_SLACK = 2000;

  private final Freshness freshness;
  private final Rules rules;
  private final boolean successful;
  private final boolean overruled;
  private final boolean kept;
  private final boolean doubted;
  private final long age;
  private final long remaining;

  /** What to do with the answer while the server can be reached. */
  public enum Use {
    SERVE,
    SERVE_AND_REFRESH,
    ASK_SERVER
  }

  /**
   * Judges an answer at {@code now}.
   *
   * @param kept whether it is in the offline set
   * @param invalidated whether it must be validated, however young
   */
  public CacheStrategy(
      int status, Freshness freshness, Rules rules, boolean kept, boolean invalidated, long now) {
    // An unknown age makes an answer stale, but never too old to stand in offline.
    OptionalLong elapsed = WallTime.elapsed(freshness.receivedAt(), now);
    long resident = elapsed.orElse(0);
    Duration ttl = status / 100 == 2 ? rules.ttl : null;
    this.freshness = freshness;
    this.rules = rules;
    // A part cannot be found to be dropped with its URL, so being invalidated ends its use.
    this.successful = status < 400 && !(status == 206 && invalidated);
    this.overruled = ttl != null || kept;
    this.kept = kept;
    this.doubted =
        invalidated || !elapsed.isPresent() || now < freshness.receivedAt() - CLOCK_SLACK;
    this.age = freshness.initialAge() + resident;
    this.remaining = ttl != null ? ttl.toMillis() - resident : freshness.lifetime() - age;
  }

  public long ageSeconds() {
    return age / 1000;
  }

  /** Returns the freshness that is left, which is negative once the answer is stale. */
  public long ttlSeconds() {
    return isFresh() ? (remaining + 999) / 1000 : Math.min(-1, remaining / 1000);
  }

  public boolean isFresh() {
    return remaining > 0 && !doubted && !alwaysValidated();
  }

  public boolean isDoubted() {
    return doubted;
  }

  private boolean alwaysValidated() {
    return freshness.noCache() && !overruled;
  }

  private boolean serverForbidsUse() {
    return alwaysValidated() || (remaining <= 0 && freshness.mustRevalidate() && !overruled);
  }

  public Use use(RequestDirectives directives) {
    CacheControl asked = directives.control();
    boolean networkFirst = rules.networkFirst != null && !asked.onlyIfCached;
    if (doubted || networkFirst || directives.needsServer() || serverForbidsUse()) {
      return Use.ASK_SERVER;
    }
    // RFC 8246: a reload does not revalidate what cannot have changed.
    boolean ageless = freshness.immutable() && remaining > 0;
    boolean tooOld = asked.maxAge != CacheControl.ABSENT && age >= asked.maxAge && !ageless;
    if (tooOld || (asked.minFresh != CacheControl.ABSENT && remaining < asked.minFresh)) {
      return Use.ASK_SERVER;
    }
    if (remaining > 0 || -remaining <= asked.maxStale) {
      return Use.SERVE;
    }
    Duration byRoute = successful ? rules.staleWhileRevalidate : null;
    long window = byRoute != null ? byRoute.toMillis() : freshness.staleWhileRevalidate();
    return kept || -remaining < window ? Use.SERVE_AND_REFRESH : Use.ASK_SERVER;
  }

  /** Returns whether the answer may stand in when the server cannot be reached (section 4.2.4). */
  public boolean servesOffline(RequestDirectives directives) {
    return whyNotOffline(directives) == null;
  }

  /** Returns why the answer may not {@linkplain #servesOffline stand in}, or null if it may. */
  public @Nullable String whyNotOffline(RequestDirectives directives) {
    if (!successful) {
      return "The stored answer is an error, or a part that has been invalidated.";
    }
    if (directives.needsServer()) {
      return "An answer is stored, but the request's no-cache, no-store or precondition needs the server.";
    }
    if (isWithin(rules.staleIfError)) {
      return null;
    }
    if (serverForbidsUse() && rules.maxStale == null && rules.networkFirst == null) {
      return alwaysValidated()
          ? "An answer is stored, but it says no-cache. A route with maxStale serves it offline."
          : "An answer is stored, but it has expired and says must-revalidate. A route with maxStale serves it offline.";
    }
    return kept || rules.maxStale == null || isWithin(rules.maxStale)
        ? null
        : "An answer is stored, but it has been stale for longer than the route's maxStale.";
  }

  private boolean isWithin(@Nullable Duration staleness) {
    return staleness != null && -remaining <= staleness.toMillis();
  }

  /** Returns whether the answer may stand in for an error with this status (RFC 5861). */
  public boolean servesInPlaceOf(int status, RequestDirectives directives) {
    long window = Math.max(freshness.staleIfError(), directives.control().staleIfError);
    boolean byHeader =
        (status == 500 || (status >= 502 && status <= 504)) && window > 0 && -remaining <= window;
    // The route's also covers what CDNs add, such as 522, but not a refusal of the request itself.
    boolean byRoute =
        status >= 500 && status != 501 && status != 505 && isWithin(rules.staleIfError);
    return (byHeader || byRoute) && !doubted && servesOffline(directives);
  }
}
