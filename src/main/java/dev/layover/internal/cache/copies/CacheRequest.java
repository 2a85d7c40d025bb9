package dev.layover.internal.cache.copies;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.policy.RequestDirectives;
import dev.layover.internal.route.Rules;
import dev.layover.spi.ClientSetup;
import java.io.IOException;
import java.util.Set;

/** A read as the cache sees it, whether an application's call or Layover's own. */
public record CacheRequest(
    Request http,
    CacheKey key,
    RequestDirectives directives,
    Rules rules,
    Set<String> tags,
    String client,
    String clientSettings) {

  /** Makes a read that no call of the application's stands behind. */
  public CacheRequest(
      Request http,
      CacheKey key,
      RequestDirectives directives,
      Rules rules,
      Set<String> tags,
      String client) {
    this(http, key, directives, rules, tags, client, "");
  }

  public static boolean isGetOrHead(Request request) {
    return request.method().equals("GET") || request.method().equals("HEAD");
  }

  public boolean isGetOrHead() {
    return isGetOrHead(http);
  }

  public boolean isHead() {
    return http.method().equals("HEAD");
  }

  public String user() {
    return key.user();
  }

  /** Returns what sets the client apart if it may sign in unseen, or else an empty string. */
  public String clientIdentity() {
    String identity = ClientSetup.identityIn(clientSettings);
    return identity.isEmpty() ? "" : client + '\n' + identity;
  }

  public String origin() {
    return http.origin();
  }

  public Headers headers() {
    return http.headers();
  }

  /** Returns the key of a 206 that is found only by the very same range. */
  CacheKey rangeKey() {
    return key.qualifiedBy(" " + directives.range());
  }

  /** Returns the read of the whole current answer, with none of the caller's conditions. */
  public CacheRequest whole() {
    Request plain =
        http.withMethod(key.method())
            .withHeaders(headers().without(RequestDirectives::isDirective));
    return new CacheRequest(
        plain, key, RequestDirectives.NONE, rules, tags, client, clientSettings);
  }

  /** Returns a read that can be sent after its call has ended. */
  public CacheRequest detached() throws IOException {
    Body body = isGetOrHead() ? Body.empty() : Body.of(http.body().bytes());
    return new CacheRequest(
        http.withBody(body), key, directives, rules, tags, client, clientSettings);
  }
}
