package dev.layover.cli.proxy.cors;

import static java.util.Objects.requireNonNull;

import java.util.Set;
import java.util.TreeSet;
import okhttp3.Headers;

/**
 * What a browser asks leave for.
 *
 * @param headers in lower case, without Layover's own, which the upstream never sees
 * @param ownHeaders those of Layover
 */
record Preflight(String method, Set<String> headers, Set<String> ownHeaders) {
  static final Set<String> SIMPLE_METHODS = Set.of("GET", "HEAD", "POST");
  static final String METHOD = "Access-Control-Request-Method";
  static final String HEADERS = "Access-Control-Request-Headers";

  static Preflight in(Headers request) {
    Set<String> headers = NameList.lowerCaseIn(request, HEADERS);
    Set<String> own = new TreeSet<>();
    headers.stream().filter(name -> name.startsWith("layover-")).forEach(own::add);
    headers.removeAll(own);
    return new Preflight(requireNonNull(request.get(METHOD)), headers, own);
  }

  /** Returns whether the browser would not have asked but for Layover's headers. */
  boolean isOnlyForLayover() {
    return SIMPLE_METHODS.contains(method) && headers.isEmpty() && !ownHeaders.isEmpty();
  }

  /** Returns the headers of a request with this question in them, as the upstream is to see it. */
  Headers askedIn(Headers request) {
    Headers.Builder sent = request.newBuilder().set(METHOD, method).removeAll(HEADERS);
    return (headers.isEmpty() ? sent : sent.set(HEADERS, String.join(",", headers))).build();
  }
}
