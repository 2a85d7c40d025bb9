package dev.layover.cli;

import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import okhttp3.Headers;

/** Who may call the proxy, and how one caller's cached answers are kept from another. */
final class Callers {
  private static final int MAX_WARNINGS = 20;

  private final Set<String> hosts = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
  private final Set<String> warnedOf = ConcurrentHashMap.newKeySet();
  private final Secrets secrets;
  private final boolean usersAreNamed;
  private final boolean postsMayBeReads;
  private final Terminal terminal;

  Callers(Config config, Secrets secrets, Terminal terminal) {
    hosts.addAll(List.of("localhost", "127.0.0.1", "[::1]"));
    hosts.addAll(config.allowedHosts());
    this.secrets = secrets;
    this.usersAreNamed = config.trustsUserHeader();
    this.postsMayBeReads = config.anyRouteHas("asRead");
    this.terminal = terminal;
  }

  /** Refuses a web page that has pointed a name of its own at this machine. */
  void checkHost(Headers headers) throws Refusal {
    List<String> given = headers.values("Host");
    if (given.size() != 1) {
      throw Refusal.badRequest("The request must have one Host header");
    }
    if (!hosts.contains(given.get(0).replaceAll(":\\d*$", ""))) {
      throw new Refusal(
          421,
          "foreign-host",
          "The proxy answers only to localhost, 127.0.0.1 and the config's allowedHosts");
    }
  }

  /**
   * Layover keys its cache by the user where users are named, and else by the credential headers it
   * was told of. A read that carries some other proof of who is asking has to stay out of it.
   */
  void keepApart(String method, Headers.Builder headers) throws Refusal {
    boolean plainRead = method.equals("GET") || method.equals("HEAD");
    boolean mayBeRead = postsMayBeReads && (method.equals("POST") || method.equals("QUERY"));
    if (!(plainRead || mayBeRead) || (usersAreNamed && headers.get("Layover-User") != null)) {
      return;
    }
    String unkeyed =
        headers.build().names().stream()
            .filter(
                name -> secrets.mayBeSecret(name) && (usersAreNamed || !secrets.isDeclared(name)))
            .filter(name -> !name.toLowerCase(Locale.ROOT).startsWith("layover-"))
            .findFirst()
            .orElse(null);
    if (unkeyed == null) {
      return;
    }
    String remedy =
        usersAreNamed ? "send Layover-User with it" : "list it in the config's credentialHeaders";
    if (mayBeRead) {
      throw new Refusal(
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
