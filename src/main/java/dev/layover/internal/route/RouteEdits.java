package dev.layover.internal.route;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Response;
import dev.layover.internal.config.Checks;
import dev.layover.outbox.Classifier.Verdict;
import dev.layover.outbox.ConflictStrategy;
import dev.layover.outbox.Overlay;
import dev.layover.outbox.QueuedWrite;
import dev.layover.route.Route;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One route: its pattern, and its options as checked edits to {@link Rules}. */
final class RouteEdits implements Route {
  final UrlPattern pattern;
  private final List<Consumer<Rules>> edits = new ArrayList<>();

  RouteEdits(UrlPattern pattern) {
    this.pattern = pattern;
  }

  /** Returns the options so far, which no later call on this object changes. */
  Consumer<Rules> snapshot() {
    List<Consumer<Rules>> fixed = List.copyOf(edits);
    return rules -> fixed.forEach(edit -> edit.accept(rules));
  }

  private Route add(Consumer<Rules> edit) {
    edits.add(edit);
    return this;
  }

  @Override
  public Route bypass() {
    return add(rules -> rules.bypass = true);
  }

  @Override
  public Route intercept() {
    return add(rules -> rules.bypass = false);
  }

  @Override
  public Route answerWithin(Duration limit) {
    Duration checked = Checks.positive(limit, "answerWithin");
    return add(rules -> rules.answerWithin = checked);
  }

  @Override
  public Route storeFirst() {
    return add(rules -> rules.storeFirst = true);
  }

  @Override
  public Route lane(String name) {
    Checks.name(name, "lane");
    return add(rules -> rules.lane = name);
  }

  @Override
  public Route priority(int priority) {
    return add(rules -> rules.priority = priority);
  }

  @Override
  public Route unordered() {
    return add(rules -> rules.ordered = false);
  }

  @Override
  public Route idempotent() {
    return add(rules -> rules.resend = Rules.Resend.ALWAYS);
  }

  @Override
  public Route atMostOnce() {
    return add(rules -> rules.resend = Rules.Resend.NEVER);
  }

  @Override
  public Route maxAttempts(int attempts) {
    Checks.positive(attempts, "maxAttempts");
    return add(rules -> rules.maxAttempts = attempts);
  }

  @Override
  public Route expireAfter(Duration age) {
    Duration checked = Checks.positive(age, "expireAfter");
    return add(rules -> rules.expireAfter = checked);
  }

  @Override
  public Route queueOn(int... statuses) {
    Set<Integer> checked =
        IntStream.of(statuses)
            .mapToObj(status -> Checks.within(status, 400, 599, "A queueOn status"))
            .collect(Collectors.toUnmodifiableSet());
    return add(rules -> rules.queueOn = checked);
  }

  @Override
  public Route onStatus(int status, Verdict verdict) {
    Checks.within(status, 200, 599, "An onStatus status");
    requireNonNull(verdict, "verdict");
    return add(
        rules -> {
          rules.onStatus = new HashMap<>(rules.onStatus);
          rules.onStatus.put(status, verdict);
        });
  }

  @Override
  public Route idempotencyHeader(String name, boolean quoted) {
    var header = new Rules.KeyHeader(Checks.headerName(name, "idempotencyHeader"), quoted);
    return add(rules -> rules.idempotencyHeader = header);
  }

  @Override
  public Route acceptRedirects() {
    return add(rules -> rules.acceptRedirects = true);
  }

  @Override
  public Route queuedBody(Function<QueuedWrite, String> json) {
    requireNonNull(json, "queuedBody");
    return queuedResponse(write -> QueuedAnswers.ofJson(json.apply(write)));
  }

  @Override
  public Route queuedResponse(int status, String contentType, byte[] body) {
    QueuedAnswers.check(status, body.length);
    Headers type = contentType.isEmpty() ? Headers.of() : Headers.of("Content-Type", contentType);
    Response fixed = Response.of(status, type, Body.of(body));
    return queuedResponse(write -> fixed);
  }

  @Override
  public Route queuedResponse(Function<QueuedWrite, Response> response) {
    requireNonNull(response, "queuedResponse");
    edits.add(rules -> rules.throwWhenQueued = false);
    return add(rules -> rules.queuedResponse = response);
  }

  @Override
  public Route throwWhenQueued() {
    return add(rules -> rules.throwWhenQueued = true);
  }

  @Override
  public Route invalidates(String... patterns) {
    for (String text : patterns) {
      UrlPattern target = UrlPattern.parse(text);
      if (!pattern.variables().containsAll(target.variables())) {
        throw new IllegalArgumentException(
            "Bad pattern \"" + text + "\": it uses a {name} that \"" + pattern + "\" lacks");
      }
      edits.add(rules -> rules.invalidations.add(new Rules.Invalidation(pattern, target)));
    }
    return this;
  }

  @Override
  public Route tags(String... tags) {
    List<String> checked = Stream.of(tags).map(tag -> Checks.name(tag, "A tag")).toList();
    return add(rules -> rules.tags.addAll(checked));
  }

  @Override
  public Route replaceWaiting() {
    return add(rules -> rules.replaceWaiting = true);
  }

  @Override
  public Route idPointer(String pointer) {
    if (!pointer.isEmpty() && !pointer.startsWith("/")) {
      throw new IllegalArgumentException(
          "idPointer must be a JSON pointer such as /data/id, but is " + pointer);
    }
    return add(rules -> rules.idPointer = pointer);
  }

  @Override
  public Route idFields(String... pointers) {
    Checks.positive(pointers.length, "The number of pointers for idFields");
    List<List<String>> fields = new ArrayList<>();
    for (String pointer : pointers) {
      checkField(pointer, "Each of idFields");
      fields.add(
          Stream.of(pointer.substring(1).split("/", -1))
              .map(step -> step.replace("~1", "/").replace("~0", "~"))
              .collect(Collectors.toList()));
    }
    return add(rules -> rules.idFields.addAll(fields));
  }

  @Override
  public Route ifMatchFromCache() {
    return add(rules -> rules.ifMatchFromCache = true);
  }

  @Override
  public Route versionField(String pointer) {
    checkField(pointer, "versionField");
    return add(rules -> rules.versionField = pointer);
  }

  private static void checkField(String pointer, String option) {
    if (!pointer.startsWith("/") || pointer.endsWith("/")) {
      throw new IllegalArgumentException(
          option + " must be a JSON pointer to a field, such as /data/name, but is " + pointer);
    }
  }

  @Override
  public Route onConflict(ConflictStrategy strategy) {
    requireNonNull(strategy, "onConflict");
    return add(rules -> rules.onConflict = strategy);
  }

  @Override
  public Route ttl(Duration ttl) {
    Duration checked = Checks.notNegative(ttl, "ttl");
    return readStrategy(null, false).add(rules -> rules.ttl = checked);
  }

  @Override
  public Route staleWhileRevalidate(Duration window) {
    Duration checked = Checks.notNegative(window, "staleWhileRevalidate");
    return readStrategy(null, false).add(rules -> rules.staleWhileRevalidate = checked);
  }

  @Override
  public Route networkFirst(Duration timeout) {
    return readStrategy(Checks.positive(timeout, "networkFirst"), false);
  }

  @Override
  public Route networkOnly() {
    return readStrategy(null, true);
  }

  // The strategies exclude each other, so choosing one undoes an earlier route's.
  private RouteEdits readStrategy(@Nullable Duration networkFirst, boolean networkOnly) {
    edits.add(rules -> rules.networkFirst = networkFirst);
    edits.add(rules -> rules.networkOnly = networkOnly);
    return this;
  }

  @Override
  public Route maxStale(Duration staleness) {
    Duration checked = Checks.notNegative(staleness, "maxStale");
    return add(rules -> rules.maxStale = checked);
  }

  @Override
  public Route staleIfError(Duration staleness) {
    Duration checked = Checks.notNegative(staleness, "staleIfError");
    return add(rules -> rules.staleIfError = checked);
  }

  @Override
  public Route ignoreQuery(String... names) {
    IgnoredQuery ignored = IgnoredQuery.of(names);
    return add(rules -> rules.ignoredQuery = ignored.and(rules.ignoredQuery));
  }

  @Override
  public Route ignoreVary(String... headers) {
    Checks.positive(headers.length, "The number of headers for ignoreVary");
    Set<String> names =
        Stream.of(headers)
            .map(name -> Checks.headerName(name, "Each of ignoreVary").toLowerCase(Locale.ROOT))
            .collect(Collectors.toSet());
    return add(rules -> rules.ignoredVary.addAll(names));
  }

  @Override
  public Route readRetries(int retries) {
    Checks.within(retries, 0, 10, "readRetries");
    return add(rules -> rules.readRetries = retries);
  }

  @Override
  public Route ignoreNoStore() {
    return add(rules -> rules.ignoreNoStore = true);
  }

  @Override
  public Route asRead() {
    return asRead(request -> true);
  }

  @Override
  public Route asRead(RequestTest test) {
    requireNonNull(test, "asRead");
    return add(rules -> rules.asRead = test);
  }

  @Override
  public Route graphQl() {
    // An earlier route's answer is not GraphQL. This route's own stands, wherever it is given.
    edits.add(0, rules -> rules.queuedResponse = null);
    return add(rules -> rules.graphQl = true);
  }

  @Override
  public Route persistedQueries(String... namesOrIds) {
    Checks.positive(namesOrIds.length, "The number of persistedQueries");
    Set<String> checked =
        Stream.of(namesOrIds)
            .map(name -> Checks.name(name, "Each of persistedQueries"))
            .collect(Collectors.toSet());
    return add(rules -> rules.persistedQueries.addAll(checked));
  }

  @Override
  public Route showWaitingWrites() {
    return showWith(null);
  }

  @Override
  public Route showWaitingWrites(Overlay overlay) {
    return showWith(requireNonNull(overlay, "overlay"));
  }

  private Route showWith(@Nullable Overlay overlay) {
    edits.add(rules -> rules.overlay = overlay);
    return add(rules -> rules.showWaitingWrites = true);
  }
}
