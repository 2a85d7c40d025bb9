package dev.layover.cli.proxy;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.cli.proxy.forward.ProxyAddress;
import dev.layover.cli.proxy.server.HopByHop;
import dev.layover.cli.proxy.server.ProxyRefusal;
import dev.layover.cli.proxy.server.ProxyRequest;
import dev.layover.cli.proxy.service.OwnEndpoints;
import java.security.MessageDigest;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Who may call the proxy, and by which names. */
final class Admission {
  private static final String SECRET = "Layover-Secret";
  private static final String BEARER = "Bearer ";
  private static final Pattern IP_ADDRESS = Pattern.compile("\\d{1,3}(\\.\\d{1,3}){3}|\\[.*]");

  private final Set<String> hosts = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
  private final @Nullable String secret;
  private final boolean anyAddress;

  Admission(Listening listening, List<String> allowedHosts) {
    hosts.addAll(List.of("localhost", "127.0.0.1", "[::1]", listening.host()));
    hosts.addAll(allowedHosts);
    secret = listening.secret();
    anyAddress = !listening.address().isLoopbackAddress();
  }

  /**
   * Refuses a web page that has pointed a name of its own at this machine. Returns the request
   * without an address that a proxy in front gave, unless that is allowed too: the upstream builds
   * links from it, and others get them from the cache.
   */
  ProxyRequest checkHost(ProxyRequest request) throws ProxyRefusal {
    List<String> given = request.headers().values("Host");
    if (given.size() != 1) {
      throw ProxyRefusal.badRequest("The request must have one Host header");
    }
    // Such a page does not know the secret, so with one any name will do.
    if (secret != null ? ProxyAddress.hostIn(given.get(0)) == null : !isAllowed(given.get(0))) {
      throw new ProxyRefusal(
          421,
          "foreign-host",
          "The proxy answers only to localhost, 127.0.0.1 and the config's allowedHosts");
    }
    List<String> inFront = request.headers().values("X-Forwarded-Host");
    return inFront.isEmpty() || (inFront.size() == 1 && isAllowed(inFront.get(0)))
        ? request
        : request.withHeaders(request.headers().newBuilder().removeAll("X-Forwarded-Host").build());
  }

  private boolean isAllowed(String authority) {
    String host = ProxyAddress.hostIn(authority);
    return host != null
        && (hosts.contains(host) || (anyAddress && IP_ADDRESS.matcher(host).matches()));
  }

  boolean needsSecret() {
    return secret != null;
  }

  /**
   * Returns whether a preflight is for a request that will bring the secret, as it cannot itself.
   */
  static boolean announcesSecret(ProxyRequest preflight) {
    return HopByHop.members(preflight.headers(), "Access-Control-Request-Headers")
        .contains(SECRET.toLowerCase(Locale.ROOT));
  }

  /** Returns the request without the secret, which is neither stored nor sent on. */
  ProxyRequest checkSecret(ProxyRequest request) throws ProxyRefusal {
    String given = request.headers().get(SECRET);
    if (secret != null && !isSecret(given) && !isScrapeWithSecret(request)) {
      throw new ProxyRefusal(401, "no-secret", "Send the proxy's secret in the header " + SECRET);
    }
    return given == null
        ? request
        : request.withHeaders(request.headers().newBuilder().removeAll(SECRET).build());
  }

  // Elsewhere Authorization is the upstream's.
  private boolean isScrapeWithSecret(ProxyRequest request) {
    String given = String.valueOf(request.headers().get("Authorization"));
    return request.path().equals(OwnEndpoints.METRICS)
        && given.regionMatches(true, 0, BEARER, 0, BEARER.length())
        && isSecret(given.substring(BEARER.length()));
  }

  private boolean isSecret(@Nullable String given) {
    return given != null
        && secret != null
        && MessageDigest.isEqual(given.getBytes(UTF_8), secret.getBytes(UTF_8));
  }
}
