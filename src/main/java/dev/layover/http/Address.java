package dev.layover.http;

import java.util.Locale;

/**
 * An absolute HTTP URL in parts. {@link URI} would refuse or re-encode characters that OkHttp sends
 * as they are, and a replay has to ask for the same bytes.
 */
record Address(String url, String origin, String path, String query) {
  // Most calls go where the last one went. Sharing the string spares parsing and hashing it.
  private static volatile String lastOrigin = "http://localhost";

  static Address parse(String text) {
    String known = lastOrigin;
    if (text.startsWith(known) && text.startsWith("/", known.length())) {
      return of(known, text, known.length(), true);
    }
    int schemeEnd = text.indexOf("://");
    String scheme = schemeEnd < 0 ? "" : text.substring(0, schemeEnd).toLowerCase(Locale.ROOT);
    if (!scheme.equals("http") && !scheme.equals("https")) {
      throw new IllegalArgumentException("A URL must start with http:// or https://");
    }
    int end = endOfTarget(text, 0);
    int pathStart = schemeEnd + 3;
    while (pathStart < end && text.charAt(pathStart) != '/' && text.charAt(pathStart) != '?') {
      pathStart++;
    }
    String origin = origin(scheme, text.substring(schemeEnd + 3, pathStart));
    if (pathStart == origin.length() && text.startsWith(origin)) {
      // Only an origin that parses to itself may stand in for parsing.
      lastOrigin = origin;
    }
    return of(origin, text, pathStart, false);
  }

  private static Address of(String origin, String text, int pathStart, boolean startsAsIs) {
    int end = endOfTarget(text, pathStart);
    int question = text.indexOf('?', pathStart);
    int pathEnd = question < 0 || question > end ? end : question;
    String path = pathStart == pathEnd ? "/" : text.substring(pathStart, pathEnd);
    String query = pathEnd == end ? "" : text.substring(pathEnd + 1, end);
    String url =
        startsAsIs ? text.substring(0, end) : origin + path + (pathEnd == end ? "" : "?" + query);
    return new Address(url, origin, path, query);
  }

  private static int endOfTarget(String text, int from) {
    for (int i = from; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == '#') {
        return i;
      }
      if (c <= ' ' || c == 0x7f) {
        throw new IllegalArgumentException("A URL has a space or control character at index " + i);
      }
    }
    return text.length();
  }

  private static String origin(String scheme, String authority) {
    // Neither client sends the user information, and it may be a password.
    String host = authority.substring(authority.lastIndexOf('@') + 1).toLowerCase(Locale.ROOT);
    String defaultPort = scheme.equals("http") ? ":80" : ":443";
    if (host.endsWith(defaultPort)) {
      host = host.substring(0, host.length() - defaultPort.length());
    }
    if (host.isEmpty() || host.charAt(0) == ':') {
      throw new IllegalArgumentException("A URL must name a host");
    }
    return scheme + "://" + host;
  }
}
