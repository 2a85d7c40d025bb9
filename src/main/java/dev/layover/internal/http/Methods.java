package dev.layover.internal.http;

import java.util.Set;

/** What request methods promise, from the IANA registry. */
public final class Methods {
  private static final Set<String> SAFE =
      Set.of("GET", "HEAD", "OPTIONS", "TRACE", "QUERY", "PROPFIND", "REPORT", "SEARCH", "PRI");

  private Methods() {}

  public static boolean isSafe(String method) {
    return SAFE.contains(method);
  }

  public static boolean isIdempotent(String method) {
    return method.equals("PUT") || method.equals("DELETE") || isSafe(method);
  }
}
