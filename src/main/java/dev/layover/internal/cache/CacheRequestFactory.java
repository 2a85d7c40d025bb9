package dev.layover.internal.cache;

import dev.layover.http.Request;
import dev.layover.internal.cache.copies.CacheKeyFactory;
import dev.layover.internal.cache.copies.CacheRequest;
import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.policy.RequestDirectives;
import dev.layover.internal.call.CallOptions;
import dev.layover.internal.graphql.GraphQlRequest;
import dev.layover.internal.graphql.OperationType;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.route.Routes;
import dev.layover.internal.route.Rules;
import dev.layover.internal.user.Users;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.LinkedHashSet;
import java.util.Set;

/** Turns a request that the application names into the read that it would make with it. */
final class CacheRequestFactory {
  private final Routes routes;
  private final Users users;
  private final CacheKeyFactory keys;

  CacheRequestFactory(Routes routes, Users users, CacheKeyFactory keys) {
    this.routes = routes;
    this.users = users;
    this.keys = keys;
  }

  /** Throws {@link IllegalArgumentException} for a request that is never cached. */
  CacheRequest of(Request given, String client) throws IOException {
    CallOptions options;
    try {
      options = CallOptions.parse(given.headers(), true);
    } catch (ProtocolException e) {
      throw new IllegalArgumentException(e.getMessage(), e);
    }
    Request request = given.withHeaders(given.headers().without(HeaderValues::isLayovers));
    Rules rules = routes.rulesFor(request);
    boolean isRead =
        request.method().equals("GET")
            || (rules.asRead != null && !CacheRequest.isGetOrHead(request));
    if (rules.graphQl) {
      OperationType type = GraphQlRequest.of(request).type(rules.persistedQueries, id -> null);
      isRead =
          type == OperationType.QUERY
              || (type == OperationType.UNKNOWN && request.method().equals("GET"));
    }
    if (!isRead || rules.networkOnly || routes.bypasses(request, rules)) {
      throw new IllegalArgumentException(
          request + " is never cached: it is not a read, or is bypassed or network-only");
    }
    String user = options.user() != null ? options.user() : users.current();
    Set<String> tags = new LinkedHashSet<>(rules.tags);
    tags.addAll(options.tags());
    CacheKey key = keys.of(user, request, rules);
    return new CacheRequest(request, key, RequestDirectives.NONE, rules, tags, client).whole();
  }

  String currentUser() {
    return users.current();
  }
}
