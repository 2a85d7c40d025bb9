package dev.layover.cli.proxy.forward;

import dev.layover.cli.config.CredentialHeaders;
import dev.layover.cli.config.ProxyConfig;
import dev.layover.cli.proxy.server.ProxyRefusal;
import dev.layover.cli.terminal.Terminal;
import dev.layover.display.Secrets;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import okhttp3.Headers;

/** Keeps one caller's cached answers from another. */
final class CacheIsolation {
  private static final int MAX_WARNINGS = 20;

  private final Set<String> warnedOf = ConcurrentHashMap.newKeySet();
  private final CredentialHeaders declared;
  private final boolean usersAreNamed;
  private final boolean postsMayBeReads;
  private final Terminal terminal;

  CacheIsolation(ProxyConfig config, Terminal terminal) {
    this.declared = config.credentialHeaders();
    this.usersAreNamed = config.trustsUserHeader();
    this.postsMayBeReads = config.anyRouteHas("asRead") || config.anyRouteHas("graphQl");
    this.terminal = terminal;
  }

  // A CSRF token names nobody: the cookie does.
  private static boolean isBesideCookie(String name, Headers.Builder headers) {
    return headers.get("Cookie") != null && name.matches("(?i).*[cx]srf.*");
  }

  /**
   * Layover keys its cache by the user where users are named, and else by the credential headers it
   * was told of. A read that carries some other proof of who is asking has to stay out of it.
   */
  void keepApart(String method, Headers.Builder headers) throws ProxyRefusal {
    boolean plainRead = method.equals("GET") || method.equals("HEAD");
    boolean mayBeRead = postsMayBeReads && (method.equals("POST") || method.equals("QUERY"));
    if (!(plainRead || mayBeRead) || (usersAreNamed && headers.get("Layover-User") != null)) {
      return;
    }
    String unkeyed =
        headers.build().names().stream()
            .filter(
                name -> declared.contains(name) ? usersAreNamed : Secrets.looksLikeCredential(name))
            .filter(name -> !isBesideCookie(name, headers))
            .filter(name -> !name.toLowerCase(Locale.ROOT).startsWith("layover-"))
            .findFirst()
            .orElse(null);
    if (unkeyed == null) {
      return;
    }
    String remedy =
        usersAreNamed ? "send Layover-User with it" : "list it in the config's credentialHeaders";
    if (mayBeRead) {
      throw new ProxyRefusal(
          400,
          "bad-header",
          unkeyed
              + " looks like a credential, and the answer could be cached for others; "
              + remedy);
    }
    headers.set("Layover-Bypass", "true");
    if (warnedOf.size() < MAX_WARNINGS && warnedOf.add(unkeyed.toLowerCase(Locale.ROOT))) {
      terminal.warn(
          unkeyed + " looks like a credential, so reads that carry it are not cached; " + remedy);
    }
  }
}
