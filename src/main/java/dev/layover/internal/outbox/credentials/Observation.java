package dev.layover.internal.outbox.credentials;

import dev.layover.http.Headers;
import dev.layover.http.UsualCredentials;
import java.util.HashMap;
import java.util.Map;

/**
 * The newest value of each credential that a user's calls have carried.
 *
 * @param csrfIsOlder whether the cookie has changed since a call last showed its CSRF token
 */
record Observation(Headers headers, long at, boolean csrfIsOlder) {
  /** Returns these brought up to date by later ones, which may be fewer: a read shows no token. */
  Observation renewedBy(Observation later) {
    Headers merged = headers.with(later.headers);
    if (hasCsrf(later.headers)) {
      return new Observation(merged, later.at, later.csrfIsOlder);
    }
    boolean older = csrfIsOlder;
    if (hasCsrf(headers) && !merged.all("Cookie").equals(headers.all("Cookie"))) {
      Headers echoed = tokensEchoedFrom(later.headers);
      merged = merged.with(echoed);
      older = echoed.size() == 0;
    }
    return new Observation(merged, later.at, older);
  }

  /** Where a CSRF header repeats a cookie, as in Django and Angular, returns its new value. */
  private Headers tokensEchoedFrom(Headers later) {
    Map<String, String> newCookies = cookies(later);
    Headers echoed = Headers.of();
    for (Map.Entry<String, String> cookie : cookies(headers).entrySet()) {
      String renewed = newCookies.get(cookie.getKey());
      for (int i = 0; renewed != null && i < headers.size(); i++) {
        if (UsualCredentials.isCsrf(headers.name(i))
            && headers.value(i).equals(cookie.getValue())) {
          echoed = echoed.with(headers.name(i), renewed);
        }
      }
    }
    return echoed;
  }

  private static Map<String, String> cookies(Headers headers) {
    Map<String, String> cookies = new HashMap<>();
    for (String pair : String.join(";", headers.all("Cookie")).split(";", -1)) {
      String[] parts = pair.split("=", 2);
      if (parts.length == 2) {
        cookies.put(parts[0].trim(), parts[1].trim());
      }
    }
    return cookies;
  }

  /** Returns whether a call with these credentials would tell nothing new. */
  boolean covers(Headers shown) {
    for (int i = 0; i < shown.size(); i++) {
      if (!shown.all(shown.name(i)).equals(headers.all(shown.name(i)))) {
        return false;
      }
    }
    return !csrfIsOlder || !hasCsrf(shown);
  }

  static boolean hasCsrf(Headers headers) {
    return headers.without(UsualCredentials::isCsrf).size() < headers.size();
  }
}
