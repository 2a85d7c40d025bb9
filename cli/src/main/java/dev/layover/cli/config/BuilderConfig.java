package dev.layover.cli.config;

import static dev.layover.cli.config.Setters.ifTrue;
import static java.util.Map.entry;

import dev.layover.Layover;
import dev.layover.cli.input.JsonValue;
import dev.layover.outbox.Backoff;
import java.net.URI;
import java.net.URISyntaxException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;

/** The top-level keys of a config file, most of them named as the methods of the builder. */
final class BuilderConfig {
  private static final Map<String, BiConsumer<Layover.Builder, JsonValue>> SETTINGS =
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
          entry("maxCacheEntryBytes", (b, v) -> b.maxCacheEntryBytes(v.size())),
          entry("connectTimeout", (b, v) -> timeout(v)),
          entry("readTimeout", (b, v) -> timeout(v)),
          entry("allowedHosts", (b, v) -> v.items().forEach(BuilderConfig::host)));

  private BuilderConfig() {}

  /** Checks every key, the proxy's own too, and gives the builder those that it knows. */
  static void apply(JsonValue config, Layover.Builder builder) {
    Setters.apply(config.fields(SETTINGS.keySet()), SETTINGS, builder);
  }

  static URI url(String text) {
    try {
      return new URI(text);
    } catch (URISyntaxException e) {
      throw new IllegalArgumentException("Bad healthUrl: " + e.getReason(), e);
    }
  }

  static Duration timeout(JsonValue value) {
    Duration timeout = value.duration();
    if (timeout.isZero() || timeout.compareTo(Duration.ofDays(1)) > 0) {
      throw value.mustBe("from 1ms to 1d");
    }
    return timeout;
  }

  static String host(JsonValue value) {
    if (!value.text().matches("[\\w.-]+")) {
      throw value.mustBe("a host name, without a scheme or a port");
    }
    return value.text();
  }

  private static Backoff backoff(JsonValue value) {
    if (value.content() instanceof String) {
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

  private static void idempotencyHeader(Layover.Builder builder, JsonValue value) {
    if (Boolean.FALSE.equals(value.content())) {
      builder.noIdempotencyHeader();
      return;
    }
    value.as(JsonValue.Fields.class, "false, or an object with \"name\" and \"quoted\"");
    keyHeader(value, builder::idempotencyHeader);
  }

  static void keyHeader(JsonValue value, BiConsumer<String, Boolean> option) {
    value.fields(Set.of("name", "quoted"));
    option.accept(
        value.optional("name").map(JsonValue::text).orElse("Idempotency-Key"),
        value.optional("quoted").map(JsonValue::flag).orElse(true));
  }

  private static void flakyNetwork(Layover.Builder builder, JsonValue value) {
    value.fields(Set.of("failureRate", "latency"));
    builder.flakyNetwork(
        value.optional("failureRate").map(JsonValue::number).orElse(0.0),
        value.optional("latency").map(JsonValue::duration).orElse(Duration.ZERO));
  }

  private static void keepOutcomes(Layover.Builder builder, JsonValue value) {
    value.fields(Set.of("age", "bytes"));
    builder.keepOutcomes(value.required("age").duration(), value.required("bytes").size());
  }
}
