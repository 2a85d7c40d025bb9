package dev.layover.internal.cache.fetch;

import dev.layover.http.Headers;
import dev.layover.internal.cache.copies.CacheRequest;
import dev.layover.internal.cache.copies.CacheWriter;
import dev.layover.internal.cache.copies.CachedCopy;
import dev.layover.internal.cache.copies.EntryHeadFactory;
import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.policy.RequestDirectives;
import dev.layover.internal.cache.policy.Validators;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.user.Users;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Begins fetches. */
public final class Fetcher {
  private static final Logger LOG = LoggerFactory.getLogger(Fetcher.class);

  private final InFlightFetches inFlight;
  private final PortalQuarantine quarantine;
  private final EntryHeadFactory heads;
  private final CacheWriter writer;
  private final Monitor monitor;
  private final Users users;

  public Fetcher(
      InFlightFetches inFlight,
      PortalQuarantine quarantine,
      EntryHeadFactory heads,
      CacheWriter writer,
      Monitor monitor,
      Users users) {
    this.inFlight = inFlight;
    this.quarantine = quarantine;
    this.heads = heads;
    this.writer = writer;
    this.monitor = monitor;
    this.users = users;
  }

  /**
   * Begins a fetch for an application's call.
   *
   * @param copy what is stored for this read
   * @param validate whether to ask only if the copy has changed
   * @param portalRuledOut whether a probe has just done so
   */
  public Fetch beginFor(
      IncomingCall call,
      CacheRequest request,
      @Nullable CachedCopy copy,
      boolean validate,
      boolean portalRuledOut) {
    return begin(request, copy, validate, portalRuledOut, () -> isStillForUser(call));
  }

  public PathHabits.Habit habitOf(CacheKey key) {
    return inFlight.habitOf(key);
  }

  /** Begins a fetch of Layover's own. */
  public Fetch beginInBackground(
      CacheRequest request, @Nullable CachedCopy copy, boolean validate) {
    return begin(
        request, copy, validate, false, () -> users.mayActFor(request.user(), request.origin()));
  }

  private Fetch begin(
      CacheRequest request,
      @Nullable CachedCopy copy,
      boolean validate,
      boolean portalRuledOut,
      BooleanSupplier isStillForUser) {
    Headers conditions =
        copy != null && validate && canValidate(request, copy)
            ? Validators.asking(copy.head().headers())
            : Headers.of();
    ResponseCheck check =
        new ResponseCheck(
            request.http(), copy, portalRuledOut, isStillForUser, monitor, quarantine);
    return new Fetch(
        request, copy, conditions, inFlight.begin(request.key()), check, heads, writer);
  }

  private static boolean canValidate(CacheRequest request, CachedCopy copy) {
    String method = request.http().method();
    RequestDirectives directives = request.directives();
    return (method.equals("GET") || method.equals("QUERY"))
        && !(directives.conditional() || directives.forOrigin() || directives.forbidsStoring())
        && !copy.head().redirected()
        && !copy.needsDecodingFor(request)
        // A 304 has no trailers, and not every client can be given stored ones.
        && copy.entry().arrival().trailers().size() == 0
        && !copy.head().headers().has("Trailer")
        && copy.head().status() / 100 == 2;
  }

  // The client adds the credentials of whoever is current, whether or not there is a provider.
  private boolean isStillForUser(IncomingCall call) {
    try {
      return call.options().user() != null || call.user().equals(users.current());
    } catch (RuntimeException e) {
      LOG.warn("currentUser threw, so an answer is not stored", e);
      return false;
    }
  }
}
