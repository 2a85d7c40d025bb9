package dev.layover.http;

import java.util.Arrays;
import java.util.Collections;
import java.util.Set;
import java.util.TreeSet;

/**
 * The headers that Layover takes for credentials without being told. Names compare without regard
 * to case. Later versions may know more.
 */
public final class UsualCredentials {
  private static final Set<String> CSRF =
      setOf(
          Collections.emptySet(),
          "CSRF-Token",
          "RequestVerificationToken",
          "X-CSRF",
          "X-CSRF-Token",
          "X-CSRFToken",
          "X-WP-Nonce",
          "X-XSRF-Token",
          "X-XSRFToken",
          "XSRF-Token");
  private static final Set<String> ALL =
      setOf(
          CSRF,
          "Access-Token",
          "Api-Key",
          "Apikey",
          "Auth-Token",
          "Authorization",
          "Cookie",
          "Ocp-Apim-Subscription-Key",
          "Private-Token",
          "Proxy-Authorization",
          "X-Access-Token",
          "X-Amz-Security-Token",
          "X-Api-Key",
          "X-Api-Token",
          "X-Auth-Key",
          "X-Auth-Token",
          "X-Authorization",
          "X-Functions-Key",
          "X-Goog-Api-Key",
          "X-Session-Token");

  private UsualCredentials() {}

  private static Set<String> setOf(Set<String> first, String... more) {
    Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    names.addAll(first);
    names.addAll(Arrays.asList(more));
    return Collections.unmodifiableSet(names);
  }

  /** Returns all their names. */
  public static Set<String> names() {
    return ALL;
  }

  /** Returns whether a header is one of them. */
  public static boolean contains(String header) {
    return ALL.contains(header);
  }

  /** Returns whether a header carries a CSRF token, which goes with a cookie and names nobody. */
  public static boolean isCsrf(String header) {
    return CSRF.contains(header);
  }
}
