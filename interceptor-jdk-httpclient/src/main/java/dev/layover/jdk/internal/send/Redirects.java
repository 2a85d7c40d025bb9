package dev.layover.jdk.internal.send;

import dev.layover.jdk.internal.client.NetProperties;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.ResponseInfo;
import java.util.Locale;
import java.util.NoSuchElementException;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Follows redirects by the JDK's rules. Left to do so itself, the client would not tell that a
 * write had been answered if a later request failed.
 */
final class Redirects {
  private static final Set<Integer> FOLLOWED = Set.of(301, 302, 303, 307, 308);
  private static final Set<String> FOR_ONE_ORIGIN =
      keepsHeadersToOrigin()
          ? Set.of("authorization", "cookie", "origin", "referer", "host")
          : Set.of();

  private Redirects() {}

  /** Java 25 does, and the older releases do from some update on. */
  private static boolean keepsHeadersToOrigin() {
    if (Runtime.version().feature() > 25) {
      return true;
    }
    try {
      return Stream.of(Class.forName("jdk.internal.net.http.common.Utils").getDeclaredFields())
          .anyMatch(field -> field.getName().equals("ALLOWED_REDIRECT_HEADERS"));
    } catch (ClassNotFoundException | LinkageError | SecurityException unknown) {
      return true;
    }
  }

  /** Returns a request for another URI, less the headers that the client keeps to one origin. */
  static HttpRequest.Builder movedTo(HttpRequest request, URI to) {
    URI from = request.uri();
    boolean sameOrigin =
        from.getScheme().equalsIgnoreCase(to.getScheme())
            && from.getRawAuthority().equals(to.getRawAuthority());
    return HttpRequest.newBuilder(
            request,
            (name, value) -> sameOrigin || !FOR_ONE_ORIGIN.contains(name.toLowerCase(Locale.ROOT)))
        .uri(to);
  }

  /**
   * Returns the request that follows this answer, or null if the answer is the caller's.
   *
   * @param hops the requests so far
   * @throws IOException if it is a redirect to nowhere
   */
  static @Nullable HttpRequest after(
      HttpRequest request, ResponseInfo answer, HttpClient.Redirect policy, int hops)
      throws IOException {
    int status = answer.statusCode();
    if (!FOLLOWED.contains(status)) {
      return null;
    }
    try {
      URI from = request.uri();
      URI to = from.resolve(answer.headers().firstValue("Location").orElseThrow());
      boolean sameScheme = from.getScheme().equalsIgnoreCase(to.getScheme());
      boolean allowed =
          policy == HttpClient.Redirect.ALWAYS
              || sameScheme
              || "https".equalsIgnoreCase(to.getScheme());
      if (!allowed || hops >= NetProperties.MAX_HOPS) {
        return null;
      }
      HttpRequest.Builder next = movedTo(request, to);
      boolean becomesGet = status == 303 || (status < 303 && request.method().equals("POST"));
      return (becomesGet ? next.GET() : next).build();
    } catch (IllegalArgumentException | NoSuchElementException e) {
      throw new IOException("Invalid redirection", e);
    }
  }
}
