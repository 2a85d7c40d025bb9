package dev.layover.config;

import static dev.layover.config.Setters.ifTrue;
import static java.util.Map.entry;

import dev.layover.Layover;
import dev.layover.outbox.Backoff;
import java.net.URI;
import java.net.URISyntaxException;
import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;

/** The top-level keys of a configuration, named as the methods of the builder. */
public final class BuilderConfig {
  private static final Map<String, BiConsumer<Layover.Builder, ConfigValue>> SETTINGS =
      Map.ofEntries(
          entry("healthUrl", (b, v) -> b.healthUrl(url(v.text()))),
          entry("probeInterval", (b, v) -> b.probeInterval(v.duration())),
          entry("probeTimeout", (b, v) -> b.probeTimeout(v.duration())),
          entry("retryDelay", (b, v) -> b.retryDelay(backoff(v))),
          entry("maxRetryAfter", (b, v) -> b.maxRetryAfter(v.duration())),
          entry("maxAttempts", (b, v) -> b.maxAttempts(v.integer())),
          entry("concurrency", (b, v) -> b.concurrency(v.integer())),
          entry("sendTimeout", (b, v) -> b.sendTimeout(v.duration())),
          entry("answerWithin", (b, v) -> b.answerWithin(v.duration())),
          entry("idempotencyHeader", BuilderConfig::idempotencyHeader),
          entry("flakyNetwork", BuilderConfig::flakyNetwork),
          entry("trustUserHeader", ifTrue(Layover.Builder::trustUserHeader)),
          entry("credentialHeaders", (b, v) -> List.of(v.texts()).forEach(b::credentialHeader)),
          entry("sessionCookies", (b, v) -> b.sessionCookies(v.texts())),
          entry("only", (b, v) -> b.only(v.texts())),
          entry("routes", (b, v) -> v.items().forEach(route -> RouteConfig.add(b, route))),
          entry("maxWrites", (b, v) -> b.maxWrites(v.whole())),
          entry("maxOutboxBytes", (b, v) -> b.maxOutboxBytes(v.size())),
          entry("maxBodyBytes", (b, v) -> b.maxBodyBytes(v.size())),
          entry("maxLanes", (b, v) -> b.maxLanes(v.integer())),
          entry("evictOldestWhenFull", ifTrue(Layover.Builder::evictOldestWhenFull)),
          entry("compressBodiesOver", (b, v) -> b.compressBodiesOver(v.size())),
          entry("keepOutcomes", BuilderConfig::keepOutcomes),
          entry("maxCacheBytes", (b, v) -> b.maxCacheBytes(v.size())),
          entry("maxCacheEntryBytes", (b, v) -> b.maxCacheEntryBytes(v.size())));

  private BuilderConfig() {}

  /**
   * Gives the builder the settings in {@code config}. A wrong value or an unknown key fails as that
   * value {@linkplain ConfigValue#mustBe says}.
   *
   * @param ownKeys those that the caller reads itself
   */
  public static void apply(ConfigValue config, Layover.Builder builder, Set<String> ownKeys) {
    Set<String> known = new HashSet<>(SETTINGS.keySet());
    known.addAll(ownKeys);
    Map<String, ConfigValue> settings = new LinkedHashMap<>(config.fields(known));
    settings.keySet().removeAll(ownKeys);
    Setters.apply(settings, SETTINGS, builder);
  }

  private static URI url(String text) {
    try {
      return new URI(text);
    } catch (URISyntaxException e) {
      throw new IllegalArgumentException("Bad healthUrl: " + e.getReason(), e);
    }
  }

  private static Backoff backoff(ConfigValue value) {
    if (!value.isObject()) {
      return Backoff.fixed(value.duration());
    }
    value.fields(Set.of("first", "cap", "growth"));
    Map<String, BiFunction<Duration, Duration, Backoff>> growths =
        Map.of("exponential", Backoff::exponential, "linear", Backoff::linear);
    return value
        .optional("growth")
        .map(growth -> growth.oneOf(growths))
        .orElse(Backoff::exponential)
        .apply(value.required("first").duration(), value.required("cap").duration());
  }

  private static void idempotencyHeader(Layover.Builder builder, ConfigValue value) {
    if (value.isFalse()) {
      builder.noIdempotencyHeader();
      return;
    }
    if (!value.isObject()) {
      throw value.mustBe("false, or an object with \"name\" and \"quoted\"");
    }
    keyHeader(value, builder::idempotencyHeader);
  }

  static void keyHeader(ConfigValue value, BiConsumer<String, Boolean> option) {
    value.fields(Set.of("name", "quoted"));
    option.accept(
        value.optional("name").map(ConfigValue::text).orElse("Idempotency-Key"),
        value.optional("quoted").map(ConfigValue::flag).orElse(true));
  }

  private static void flakyNetwork(Layover.Builder builder, ConfigValue value) {
    value.fields(Set.of("failureRate", "latency"));
    builder.flakyNetwork(
        value.optional("failureRate").map(ConfigValue::number).orElse(0.0),
        value.optional("latency").map(ConfigValue::duration).orElse(Duration.ZERO));
  }

  private static void keepOutcomes(Layover.Builder builder, ConfigValue value) {
    value.fields(Set.of("age", "bytes"));
    builder.keepOutcomes(value.required("age").duration(), value.required("bytes").size());
  }
}
