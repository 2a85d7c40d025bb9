package dev.layover.config;

import static dev.layover.config.Setters.ifTrue;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Map.entry;

import dev.layover.Layover;
import dev.layover.outbox.Classifier.Verdict;
import dev.layover.outbox.ConflictStrategy;
import dev.layover.route.Route;
import java.util.Arrays;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;

/** One route of a config file: {@code match}, and options named as the methods of {@link Route}. */
final class RouteConfig {
  private static final Map<String, ConflictStrategy> STRATEGIES =
      Map.of(
          "deadLetter", ConflictStrategy.deadLetter(),
          "clientWins", ConflictStrategy.clientWins(),
          "serverWins", ConflictStrategy.serverWins(),
          "lastWriteWins", ConflictStrategy.lastWriteWins(),
          "shallowMerge", ConflictStrategy.shallowMerge(),
          "threeWayMerge", ConflictStrategy.threeWayMerge());

  private static final Map<String, BiConsumer<Route, ConfigValue>> OPTIONS =
      Map.ofEntries(
          entry("match", (r, v) -> {}),
          entry("bypass", RouteConfig::bypass),
          entry("answerWithin", (r, v) -> r.answerWithin(v.duration())),
          entry("storeFirst", ifTrue(Route::storeFirst)),
          entry("lane", (r, v) -> r.lane(v.text())),
          entry("priority", (r, v) -> r.priority(v.integer())),
          entry("unordered", ifTrue(Route::unordered)),
          entry("idempotent", ifTrue(Route::idempotent)),
          entry("atMostOnce", ifTrue(Route::atMostOnce)),
          entry("maxAttempts", (r, v) -> r.maxAttempts(v.integer())),
          entry("expireAfter", (r, v) -> r.expireAfter(v.duration())),
          entry(
              "queueOn",
              (r, v) -> r.queueOn(v.items().stream().mapToInt(ConfigValue::integer).toArray())),
          entry("onStatus", RouteConfig::onStatus),
          entry("idempotencyHeader", (r, v) -> BuilderConfig.keyHeader(v, r::idempotencyHeader)),
          entry("acceptRedirects", ifTrue(Route::acceptRedirects)),
          entry("queuedBody", RouteConfig::queuedBody),
          entry("queuedResponse", RouteConfig::queuedResponse),
          entry("throwWhenQueued", ifTrue(Route::throwWhenQueued)),
          entry("invalidates", (r, v) -> r.invalidates(v.texts())),
          entry("tags", (r, v) -> r.tags(v.texts())),
          entry("replaceWaiting", ifTrue(Route::replaceWaiting)),
          entry("idPointer", (r, v) -> r.idPointer(v.text())),
          entry("idFields", (r, v) -> r.idFields(v.texts())),
          entry("ifMatchFromCache", ifTrue(Route::ifMatchFromCache)),
          entry("versionField", (r, v) -> r.versionField(v.text())),
          entry("onConflict", (r, v) -> r.onConflict(v.oneOf(STRATEGIES))),
          entry("ttl", (r, v) -> r.ttl(v.duration())),
          entry("staleWhileRevalidate", (r, v) -> r.staleWhileRevalidate(v.duration())),
          entry("networkFirst", (r, v) -> r.networkFirst(v.duration())),
          entry("networkOnly", ifTrue(Route::networkOnly)),
          entry("maxStale", (r, v) -> r.maxStale(v.duration())),
          entry("staleIfError", (r, v) -> r.staleIfError(v.duration())),
          entry("ignoreQuery", (r, v) -> r.ignoreQuery(v.texts())),
          entry("ignoreVary", (r, v) -> r.ignoreVary(v.texts())),
          entry("readRetries", (r, v) -> r.readRetries(v.integer())),
          entry("ignoreNoStore", ifTrue(Route::ignoreNoStore)),
          entry("asRead", ifTrue(Route::asRead)),
          entry("graphQl", ifTrue(Route::graphQl)),
          entry("persistedQueries", (r, v) -> r.persistedQueries(v.texts())),
          entry("showWaitingWrites", ifTrue(Route::showWaitingWrites)));

  private RouteConfig() {}

  static void add(Layover.Builder builder, ConfigValue route) {
    Map<String, ? extends ConfigValue> options = route.fields(OPTIONS.keySet());
    ConfigValue match = route.required("match");
    match.blame(() -> builder.route(match.text(), r -> Setters.apply(options, OPTIONS, r)));
  }

  private static void bypass(Route route, ConfigValue value) {
    if (value.flag()) {
      route.bypass();
    } else {
      route.intercept();
    }
  }

  private static void queuedResponse(Route route, ConfigValue value) {
    value.fields(Set.of("status", "contentType", "body", "bodyBase64"));
    Optional<byte[]> text = value.optional("body").map(v -> v.text().getBytes(UTF_8));
    Optional<byte[]> bytes =
        value.optional("bodyBase64").map(v -> v.blame(() -> Base64.getDecoder().decode(v.text())));
    if (text.isPresent() && bytes.isPresent()) {
      throw value.mustBe("given a body or a bodyBase64, not both");
    }
    route.queuedResponse(
        value.optional("status").map(ConfigValue::integer).orElse(202),
        value.optional("contentType").map(ConfigValue::text).orElse(""),
        text.or(() -> bytes).orElse(new byte[0]));
  }

  private static void onStatus(Route route, ConfigValue value) {
    Map<String, Verdict> verdicts =
        Arrays.stream(Verdict.values()).collect(Collectors.toMap(Verdict::name, v -> v));
    value
        .fields()
        .forEach(
            (status, verdict) -> {
              if (!status.matches("\\d{3}")) {
                throw value.mustBe("an object whose keys are statuses, such as \"404\"");
              }
              route.onStatus(Integer.parseInt(status), verdict.oneOf(verdicts));
            });
  }

  private static void queuedBody(Route route, ConfigValue value) {
    String json = value.json();
    route.queuedBody(write -> json);
  }
}
