package dev.layover.internal.cache.copies;

import dev.layover.http.Headers;
import java.util.Comparator;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The cookies that say who is calling, where the application has named them. */
final class SessionCookies {
  private final Set<String> names;

  SessionCookies(Set<String> names) {
    this.names = names;
  }

  /**
   * Returns those that a request has, in a normal form. With none of them every cookie counts, so
   * that a misspelt name cannot give one user another's answers.
   */
  Optional<String> in(Headers request) {
    if (names.isEmpty()) {
      return Optional.empty();
    }
    String session =
        request.all("Cookie").stream()
            .flatMap(line -> Stream.of(line.split(";", -1)))
            .map(String::trim)
            .filter(cookie -> names.contains(nameOf(cookie)))
            // By name alone, since a server takes the first or the last of two with one name.
            .sorted(Comparator.comparing(SessionCookies::nameOf))
            .collect(Collectors.joining("; "));
    return session.isEmpty() ? Optional.empty() : Optional.of(session);
  }

  private static String nameOf(String cookie) {
    return cookie.split("=", 2)[0].trim();
  }

  /** Returns these headers without the cookies that name nobody. */
  Headers narrow(Headers headers) {
    return in(headers).map(session -> headers.with("Cookie", session)).orElse(headers);
  }
}
