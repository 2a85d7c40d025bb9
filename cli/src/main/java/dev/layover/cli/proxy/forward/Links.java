package dev.layover.cli.proxy.forward;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Locale;
import java.util.Objects;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import okhttp3.Headers;
import okhttp3.HttpUrl;
import okhttp3.Request;
import org.jspecify.annotations.Nullable;

/**
 * Rewrites the URLs in an answer's headers. Layover sees and stores them as the upstream's, and
 * each caller gets them under the address by which it reached the proxy.
 */
public final class Links {
  private static final Pattern ABSOLUTE =
      Pattern.compile("(?is)(https?:)?//([^/?#@\\\\]+)([/?#].*)?");
  // A quoted parameter is matched only so that a "<" in it starts no URL.
  private static final Pattern IN_LINK = Pattern.compile("<([^<>]*+)>|\"(?:[^\"\\\\]++|\\\\.)*+\"");

  private final HttpUrl upstream;
  private final String basePath;

  public Links(HttpUrl upstream) {
    this.upstream = upstream;
    this.basePath = upstream.encodedPath().replaceAll("/$", "");
  }

  /** Leads the links that point into the upstream to the proxy. */
  public Headers forCaller(Headers answer, ProxyAddress proxy) {
    return rewrite(answer, url -> forCaller(url, proxy));
  }

  public String forCaller(String url, ProxyAddress proxy) {
    boolean fromRoot = url.startsWith("/") && !url.startsWith("//");
    String path = fromRoot ? url : pathIfAt(upstream, url);
    if (path == null || (fromRoot && basePath.isEmpty())) {
      return url;
    }
    if (!basePath.isEmpty() && !path.startsWith(basePath + "/")) {
      // The proxy cannot reach it, and would put its prefix before a path.
      return fromRoot ? originOf(upstream) + url : url;
    }
    return proxy.origin() + path.substring(basePath.length());
  }

  /** Undoes what the upstream made of the forwarding headers in {@code sent}. */
  static Headers asUpstreams(Headers answer, Request sent) {
    String host = sent.header("X-Forwarded-Host");
    return host == null
        ? answer
        : rewrite(
            answer,
            url -> {
              // A server may believe the host and not the scheme.
              for (String scheme :
                  Arrays.asList(sent.header("X-Forwarded-Proto"), sent.url().scheme())) {
                HttpUrl proxy = HttpUrl.parse(scheme + "://" + host);
                String path = proxy == null ? null : pathIfAt(proxy, url);
                if (path != null) {
                  return originOf(sent.url()) + path;
                }
              }
              return url;
            });
  }

  static String originOf(HttpUrl url) {
    return requireNonNull(url.resolve("/")).toString().replaceAll("/$", "");
  }

  /** Returns all that follows the origin, as it is written, if that is the origin of {@code at}. */
  private static @Nullable String pathIfAt(HttpUrl at, String url) {
    Matcher parts = ABSOLUTE.matcher(url);
    HttpUrl parsed = parts.matches() ? at.resolve(url) : null;
    return parsed != null && originOf(parsed).equals(originOf(at))
        ? Objects.requireNonNullElse(parts.group(3), "")
        : null;
  }

  private static Headers rewrite(Headers headers, UnaryOperator<String> change) {
    if (headers.get("Location") == null
        && headers.get("Content-Location") == null
        && headers.get("Link") == null) {
      return headers;
    }
    Headers.Builder changed = new Headers.Builder();
    for (int i = 0; i < headers.size(); i++) {
      String value = headers.value(i);
      changed.addUnsafeNonAscii(
          headers.name(i),
          switch (headers.name(i).toLowerCase(Locale.ROOT)) {
            case "location", "content-location" -> change.apply(value);
            case "link" ->
                IN_LINK
                    .matcher(value)
                    .replaceAll(
                        part ->
                            Matcher.quoteReplacement(
                                part.group(1) == null
                                    ? part.group()
                                    : "<" + change.apply(part.group(1)) + ">"));
            default -> value;
          });
    }
    return changed.build();
  }
}
