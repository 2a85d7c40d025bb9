package dev.layover.internal.route;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.http.Urls;
import dev.layover.outbox.Classifier.Verdict;
import dev.layover.outbox.ConflictStrategy;
import dev.layover.outbox.Overlay;
import dev.layover.outbox.QueuedWrite;
import dev.layover.route.Route;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What all the routes that match a call say. Only {@link RouteEdits} sets the fields. */
public final class Rules {
  /** Null where no route spoke, so that the defaults for signing in apply. */
  public @Nullable Boolean bypass;

  public @Nullable Duration answerWithin;
  public boolean storeFirst;
  public String lane = "";
  public int priority;
  public boolean ordered = true;
  public Resend resend = Resend.BY_METHOD;
  public @Nullable Integer maxAttempts;
  public @Nullable Duration expireAfter;
  public Set<Integer> queueOn = Set.of();
  public Map<Integer, Verdict> onStatus = Map.of();

  /** Null for the builder's. */
  public @Nullable KeyHeader idempotencyHeader;

  public boolean acceptRedirects;
  public @Nullable Function<QueuedWrite, Response> queuedResponse;
  public boolean throwWhenQueued;
  public boolean replaceWaiting;
  public String idPointer = "/id";

  /** The steps of each pointer. */
  public final List<List<String>> idFields = new ArrayList<>();

  public boolean ifMatchFromCache;

  /** Empty if there is none. */
  public String versionField = "";

  public ConflictStrategy onConflict = ConflictStrategy.deadLetter();

  public final Set<String> tags = new LinkedHashSet<>();
  public @Nullable Duration ttl;
  public @Nullable Duration staleWhileRevalidate;
  public @Nullable Duration networkFirst;
  public boolean networkOnly;
  public @Nullable Duration maxStale;
  public @Nullable Duration staleIfError;
  public @Nullable IgnoredQuery ignoredQuery;

  /** In lower case. */
  public final Set<String> ignoredVary = new HashSet<>();

  public int readRetries;
  public boolean ignoreNoStore;
  public Route.@Nullable RequestTest asRead;
  public boolean graphQl;
  public final Set<String> persistedQueries = new HashSet<>();
  public boolean showWaitingWrites;

  /** Null for the standard one. */
  public @Nullable Overlay overlay;

  final List<Invalidation> invalidations = new ArrayList<>();

  /** Whether a write that may have arrived can be sent again. */
  public enum Resend {
    BY_METHOD,
    ALWAYS,
    NEVER
  }

  /** The header that carries an idempotency key. */
  public record KeyHeader(String name, boolean quoted) {}

  record Invalidation(UrlPattern route, UrlPattern target) {}

  /** Returns whether a write is tied to the version that its user edited. */
  public boolean tracksVersions() {
    return ifMatchFromCache || !versionField.isEmpty();
  }

  /** Returns the URL under which the answer to a read is stored. */
  public String cacheUrl(Request read) {
    return ignoredQuery == null ? read.url() : ignoredQuery.normalUrl(read);
  }

  /** Returns the patterns that {@code write} makes stale, each with an origin. */
  public List<UrlPattern> invalidatedBy(Request write) {
    List<UrlPattern> patterns = new ArrayList<>(invalidations.size());
    for (Invalidation invalidation : invalidations) {
      Map<String, String> variables = new HashMap<>();
      invalidation.route().matches(write, Urls.segments(write.path()), variables);
      patterns.add(invalidation.target().bound(write.origin(), variables));
    }
    return patterns;
  }
}
