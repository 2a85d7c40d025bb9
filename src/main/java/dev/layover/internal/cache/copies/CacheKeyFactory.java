package dev.layover.internal.cache.copies;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.policy.Variant;
import dev.layover.internal.crypto.Sealer;
import dev.layover.internal.graphql.GraphQlRequest;
import dev.layover.internal.route.Rules;
import dev.layover.internal.user.Users;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.security.DigestInputStream;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** Makes the keys of reads, in which credentials and bodies appear only as digests. */
public final class CacheKeyFactory implements Variant.Secrets {
  private final Users users;
  private final Sealer sealer;
  private final SessionCookies sessionCookies;

  // Most calls carry the credentials of the one before, and a digest costs more than a hit.
  private volatile Digested last = new Digested(Headers.of(), "");

  private record Digested(Headers credentials, String digest) {}

  public CacheKeyFactory(Users users, Sealer sealer, Set<String> sessionCookies) {
    this.sessionCookies = new SessionCookies(sessionCookies);
    this.users = users;
    this.sealer = sealer;
  }

  /** Returns the key of a GET or HEAD. */
  public CacheKey ofGet(String user, Request request, Rules rules) {
    // Whoever is signing in is still nobody, and the next nobody may be someone else.
    boolean known = users.areNamed() && !user.isEmpty();
    return new CacheKey(user, "GET", rules.cacheUrl(request), known ? "" : credentials(request));
  }

  /** Returns the key of any read, whose body can be opened unless it is a GET or HEAD. */
  public CacheKey of(String user, Request request, Rules rules) throws IOException {
    CacheKey get = ofGet(user, request, rules);
    if (CacheRequest.isGetOrHead(request)) {
      return get;
    }
    String body =
        sealer.digest(
            request.method(),
            request.headers().first("Content-Type").orElse(""),
            request.headers().first("Content-Encoding").orElse(""),
            hash(rules.graphQl ? GraphQlRequest.cacheIdentity(request) : request.body()));
    return new CacheKey(user, request.method(), get.url(), get.qualifier() + ":" + body);
  }

  private String credentials(Request request) {
    if (request.headers().size() == 0) {
      return "";
    }
    Headers credentials = sessionCookies.narrow(users.identityIn(request.headers()));
    if (credentials.size() == 0) {
      return "";
    }
    Digested known = last;
    if (!known.credentials().equals(credentials)) {
      List<String> lines = new ArrayList<>();
      credentials.forEach((name, value) -> lines.add(name.toLowerCase(Locale.ROOT) + ":" + value));
      Collections.sort(lines);
      known = new Digested(credentials, sealer.digest(lines.toArray(String[]::new)));
      last = known;
    }
    return known.digest();
  }

  private static String hash(Body body) throws IOException {
    try {
      MessageDigest sha = MessageDigest.getInstance("SHA-256");
      try (InputStream in = new DigestInputStream(body.open(), sha)) {
        in.transferTo(OutputStream.nullOutputStream());
      }
      return HexFormat.of().formatHex(sha.digest());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("This JVM lacks SHA-256", e);
    }
  }

  @Override
  public boolean isSecret(String name) {
    return users.identifies(name);
  }

  @Override
  public String hide(Headers request, String name, String value) {
    if (name.equals("cookie")) {
      return sealer.digest(sessionCookies.in(request).orElse(value));
    }
    return users.isCredential(name) ? sealer.digest(value) : value;
  }
}
