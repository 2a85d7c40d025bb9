package dev.layover.internal.cache;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.internal.cache.policy.Demands;
import dev.layover.internal.cache.store.Key;
import dev.layover.internal.route.Rules;
import java.util.Set;

/** A read as the cache sees it, whether an application's call or Layover's own. */
record Wanted(
    Request request, Key key, Demands demands, Rules rules, Set<String> tags, String client) {

  boolean isHead() {
    return request.method().equals("HEAD");
  }

  /** Returns the key of a 206, which answers only a request for the very same range. */
  Key rangeKey() {
    return key.qualifiedBy(" " + demands.range());
  }

  /** Returns the read of the whole current answer, with none of the caller's conditions. */
  Wanted whole() {
    Request plain =
        request.withMethod(key.method()).withHeaders(request.headers().without(Demands::isDemand));
    return new Wanted(plain, key, Demands.NONE, rules, tags, client);
  }

  Wanted withBody(Body body) {
    return new Wanted(request.withBody(body), key, demands, rules, tags, client);
  }
}
