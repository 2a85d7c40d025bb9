package dev.layover.jdk.internal.client;

import java.net.URI;
import java.net.http.HttpResponse;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import javax.net.ssl.SSLSession;

/** The latest TLS session with each server, which an answer from the cache shows as its own. */
public final class TlsSessions {
  private static final int MAX_SERVERS = 256;

  private final Map<String, SSLSession> byAuthority = new ConcurrentHashMap<>();

  public void note(HttpResponse<?> response) {
    SSLSession session = response.sslSession().orElse(null);
    String server = response.uri().getRawAuthority();
    if (session != null && !session.equals(byAuthority.get(server))) {
      if (byAuthority.size() >= MAX_SERVERS) {
        byAuthority.clear();
      }
      byAuthority.put(server, session);
    }
  }

  public Optional<SSLSession> with(URI uri) {
    return "https".equalsIgnoreCase(uri.getScheme())
        ? Optional.ofNullable(byAuthority.get(uri.getRawAuthority()))
        : Optional.empty();
  }
}
