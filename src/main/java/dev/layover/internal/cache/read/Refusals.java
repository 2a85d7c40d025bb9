package dev.layover.internal.cache.read;

import dev.layover.cache.NoUsableCopyException;
import dev.layover.internal.cache.copies.CacheLookup;
import dev.layover.internal.cache.copies.CacheRequest;
import dev.layover.internal.cache.copies.CachedCopy;
import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.fetch.PathHabits;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Says why the cache could not stand in for the server, and names the option that would let it. */
final class Refusals {
  private static final Logger LOG = LoggerFactory.getLogger(Refusals.class);
  private static final int MAX_WARNINGS = 20;

  private final CacheLookup lookup;
  private final Function<CacheKey, PathHabits.Habit> habits;
  private final Set<String> warnedOf = ConcurrentHashMap.newKeySet();

  Refusals(CacheLookup lookup, Function<CacheKey, PathHabits.Habit> habits) {
    this.lookup = lookup;
    this.habits = habits;
  }

  void explain(CacheRequest request, @Nullable CachedCopy copy, IOException failure) {
    String why =
        copy == null ? whyNoneFits(request) : copy.strategy().whyNotOffline(request.directives());
    // A client may throw one exception for many calls.
    if (why == null
        || Stream.of(failure.getSuppressed()).anyMatch(NoUsableCopyException.class::isInstance)) {
      return;
    }
    failure.addSuppressed(new NoUsableCopyException(why));
    if (warnedOf.size() < MAX_WARNINGS && warnedOf.add(why)) {
      LOG.info("The cache could not answer {} offline. {}", request.key(), why);
    }
  }

  private @Nullable String whyNoneFits(CacheRequest request) {
    StoredEntry other = lookup.anyVariant(request.key());
    if (other != null && !other.head().variant().isForClient(request.clientIdentity())) {
      return "The stored answer is another client's, which may sign in differently.";
    }
    List<String> fields = other == null ? List.of() : lookup.differences(request, other);
    if (fields.contains("accept-encoding")) {
      return "The stored answer has a content coding that this request does not accept.";
    }
    if (!fields.isEmpty()) {
      return "The stored answer varies on "
          + String.join(", ", fields).replaceAll("[^ -~]", "?")
          + ", where this request differs. If that makes no difference, name it in the route's ignoreVary.";
    }
    return switch (habits.apply(request.key())) {
      case NO_STORE -> "The server's answer said no-store. A route with ignoreNoStore stores it.";
      case VARIES_ON_ALL ->
          "The server's answer said Vary: *. A route with ignoreVary(\"*\") stores it.";
      case REUSABLE, NOT_REUSABLE ->
          request.http().query().isEmpty() || request.rules().ignoredQuery != null
              ? null
              : "Nothing is stored for this user under this query. If a parameter changes without"
                  + " changing the answer, name it in the route's ignoreQuery.";
      case UNKNOWN -> null;
    };
  }
}
