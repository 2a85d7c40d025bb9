package dev.layover.cli.proxy.cors;

import dev.layover.cli.proxy.server.ProxyRequest;
import dev.layover.cli.proxy.server.ProxyResponse;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import okhttp3.Headers;
import org.jspecify.annotations.Nullable;

/** Lets a page read the proxy's answers as far as the upstream lets it read its own. */
public final class Sharing {
  private static final Pattern ORIGIN = Pattern.compile("[!-~]{1,300}");
  // The last member of Cache-Status is Layover's.
  private static final Pattern COPY =
      Pattern.compile("Layover;[^,]*\\b(hit|fwd-status=304|collapsed)\\b[^,]*$");
  private static final List<String> OWN_HEADERS =
      List.of(
          "Layover-Queued",
          "Layover-Reason",
          "Layover-Receipt",
          "Layover-Error",
          "Layover-Waiting",
          "Layover-Truncated",
          "Cache-Status");

  private final CorsMemory memory;
  private final PreflightScout scout;

  public Sharing(CorsMemory memory, PreflightScout scout) {
    this.memory = memory;
    this.scout = scout;
  }

  static @Nullable String originOf(ProxyRequest request) {
    List<String> given = request.headers().values("Origin");
    return given.size() == 1 && ORIGIN.matcher(given.get(0)).matches() ? given.get(0) : null;
  }

  /** Shares an answer from one of the proxy's own endpoints. */
  public ProxyResponse shareOwn(ProxyRequest request, ProxyResponse answer) {
    String origin = originOf(request);
    return origin == null
        ? answer
        : exposing(
            answer, origin, memory.of(origin).widest().statedIn(answer.headers(), origin).build());
  }

  /** Shares an answer for a path of the upstream's, and learns from it if the upstream gave it. */
  public ProxyResponse share(ProxyRequest request, ProxyResponse answer) {
    String origin = originOf(request);
    if (origin == null) {
      return answer;
    }
    List<String> path = Ruling.digestsOf(request.path());
    Headers headers = answer.headers();
    OriginRulings known = memory.of(origin);
    if (headers.get("Layover-Queued") != null || headers.get("Layover-Error") != null) {
      return exposing(answer, origin, ruled(headers, origin, known.forAnswer(path)));
    }

    String cacheStatus = String.valueOf(headers.get("Cache-Status"));
    boolean copy = answer.status() == 304 || COPY.matcher(cacheStatus).find();
    Ruling.Access access = Ruling.Access.of(origin, headers);
    if (copy ? access.allows() && known.latestFirst().isEmpty() : isRuling(answer, access)) {
      memory.learn(origin, Ruling.ofAnswer(path, access, headers), null);
      if (!known.allowsAnything()) {
        scout.forget(origin);
      }
    }
    if (access.allows()
        && request.method().equals("GET")
        && !cacheStatus.contains("detail=offline")) {
      scout.pageHasRead(origin, request);
    }
    // One that is fresh or confirmed stands as it would in the browser's own cache.
    boolean stands = !copy || (access.allows() && !cacheStatus.contains("detail="));
    return exposing(answer, origin, stands ? headers : ruled(headers, origin, known.forCopy(path)));
  }

  // Servers often leave CORS out of their errors, and a captive portal knows nothing of it.
  private static boolean isRuling(ProxyResponse answer, Ruling.Access access) {
    return access.allows()
        ? answer.status() < 500
        : answer.status() == 403 || (answer.status() / 100 == 2 && !isWebPage(answer));
  }

  /** Returns whether it looks like a portal's page. Express answers OPTIONS with one, and Allow. */
  static boolean isWebPage(ProxyResponse answer) {
    return String.valueOf(answer.headers().get("Content-Type")).startsWith("text/html")
        && answer.headers().get("Allow") == null;
  }

  private static Headers ruled(Headers headers, String origin, Optional<Ruling> ruling) {
    return ruling
        .map(
            it -> {
              Headers stated =
                  it.access().statedIn(headers, origin).removeAll(Ruling.EXPOSE_HEADERS).build();
              return adding(stated, Ruling.EXPOSE_HEADERS, it.exposed());
            })
        .orElse(headers);
  }

  private static ProxyResponse exposing(ProxyResponse answer, String origin, Headers headers) {
    boolean allowed = Ruling.Access.of(origin, headers).allows();
    return answer.withHeaders(
        allowed ? adding(headers, Ruling.EXPOSE_HEADERS, OWN_HEADERS) : headers);
  }

  /** Adds members to a header that is a list, on one line. */
  static Headers adding(Headers headers, String name, Collection<String> more) {
    if (more.isEmpty()) {
      return headers;
    }
    Set<String> all = NameList.in(headers, name);
    all.addAll(more);
    return headers.newBuilder().set(name, String.join(", ", all)).build();
  }
}
