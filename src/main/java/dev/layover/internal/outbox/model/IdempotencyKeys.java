package dev.layover.internal.outbox.model;

import dev.layover.http.Request;
import dev.layover.internal.route.Routes;
import dev.layover.internal.route.Rules;
import dev.layover.internal.route.Rules.KeyHeader;
import java.util.Objects;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Gives requests their idempotency keys. */
public final class IdempotencyKeys {
  private final @Nullable KeyHeader usual;
  private final Routes routes;
  private final RandomGenerator random;

  public IdempotencyKeys(
      @Nullable String header, boolean quoted, Routes routes, RandomGenerator random) {
    this.usual = header == null ? null : new KeyHeader(header, quoted);
    this.routes = routes;
    this.random = random;
  }

  /** Gives a POST or PATCH a key, unless it has one. */
  public Request withKey(Request request, Rules rules) {
    KeyHeader header = rules.idempotencyHeader != null ? rules.idempotencyHeader : usual;
    boolean needsKey = request.method().equals("POST") || request.method().equals("PATCH");
    return header == null || !needsKey || request.headers().has(header.name())
        ? request
        : withNewKey(request, header);
  }

  /** Replaces the key of a request that has changed, since a key must never serve two payloads. */
  public Request withNewKey(Request request) {
    Rules rules = routes.rulesFor(request);
    KeyHeader header =
        rules.idempotencyHeader != null
            ? rules.idempotencyHeader
            : Objects.requireNonNullElse(usual, new KeyHeader("Idempotency-Key", true));
    return request.headers().has(header.name())
        ? withNewKey(request, header)
        : withKey(request, rules);
  }

  private Request withNewKey(Request request, KeyHeader header) {
    String key = WriteIds.uuid((random.nextLong() & ~0xf000L) | 0x4000, random);
    return request.withHeader(header.name(), header.quoted() ? '"' + key + '"' : key);
  }
}
