package dev.layover.okhttp.internal.wire;

import dev.layover.http.Headers;
import dev.layover.spi.ResponseDetails;
import dev.layover.spi.ResponseHead;
import java.util.ArrayList;
import java.util.List;
import okhttp3.HttpUrl;
import okhttp3.MediaType;
import org.jspecify.annotations.Nullable;

/** Translates requests, responses and headers between OkHttp's types and Layover's. */
public final class Messages {
  public static final String CONTENT_TYPE = "Content-Type";

  // Parsing one takes two regular expressions, and most bodies have the type of the one before.
  private static volatile @Nullable MediaType lastType;

  private Messages() {}

  public static @Nullable MediaType typeOf(Headers headers) {
    String text = headers.first(CONTENT_TYPE).orElse(null);
    MediaType type = lastType;
    if (text != null && (type == null || !type.toString().equals(text))) {
      type = MediaType.parse(text);
      lastType = type;
    }
    return text == null ? null : type;
  }

  public static boolean isRead(String method) {
    return method.equals("GET") || method.equals("HEAD");
  }

  /** Leaves out fields that OkHttp tolerates but that could not be stored. */
  public static Headers toLayover(okhttp3.Headers headers) {
    String[] fields = new String[2 * headers.size()];
    for (int i = 0; i < headers.size(); i++) {
      fields[2 * i] = headers.name(i);
      fields[2 * i + 1] = headers.value(i);
    }
    try {
      return Headers.of(fields);
    } catch (IllegalArgumentException malformed) {
      Headers kept = Headers.of();
      for (int i = 0; i < headers.size(); i++) {
        if (isName(headers.name(i))) {
          kept = kept.plus(headers.name(i), headers.value(i).replaceAll("[\\r\\n\\x00]", " "));
        }
      }
      return kept;
    }
  }

  public static okhttp3.Headers toOkHttp(Headers headers) {
    okhttp3.Headers.Builder builder = new okhttp3.Headers.Builder();
    headers.forEach((name, value) -> add(builder, name, value));
    return builder.build();
  }

  private static void add(okhttp3.Headers.Builder builder, String name, String value) {
    if (isName(name)) {
      builder.addUnsafeNonAscii(name, value);
    } else {
      OkHttpInternals.addAsReceived(builder, name, value);
    }
  }

  /**
   * Returns {@code theirs}, which reads as {@code before}, changed to read as {@code after}. Fields
   * that Layover did not change, or could not see, stay as they are.
   */
  public static okhttp3.Headers changed(okhttp3.Headers theirs, Headers before, Headers after) {
    int same = 0;
    while (same < Math.min(before.size(), after.size())
        && after.name(same).equals(before.name(same))
        && after.value(same).equals(before.value(same))) {
      same++;
    }
    okhttp3.Headers.Builder builder = theirs.newBuilder();
    // The usual change only adds, and need not pay for comparing the fields by name.
    boolean onlyAdded = same == before.size();
    for (int i = same; i < before.size(); i++) {
      if (!before.all(before.name(i)).equals(after.all(before.name(i)))) {
        builder.removeAll(before.name(i));
      }
    }
    List<Integer> added = new ArrayList<>();
    for (int i = onlyAdded ? same : 0; i < after.size(); i++) {
      String name = after.name(i);
      if (onlyAdded) {
        added.add(i);
      } else if (!before.all(name).equals(after.all(name))) {
        builder.removeAll(name);
        added.add(i);
      }
    }
    added.forEach(i -> add(builder, after.name(i), after.value(i)));
    return builder.build();
  }

  private static boolean isName(String name) {
    for (int i = 0; i < name.length(); i++) {
      char c = name.charAt(i);
      if (c <= ' ' || c > '~' || c == ':') {
        return false;
      }
    }
    return !name.isEmpty();
  }

  /** Drops the fields that frame a body, which OkHttp works out again for the body it is given. */
  public static Headers unframed(Headers headers) {
    return headers.without(
        name ->
            name.equalsIgnoreCase("Content-Length") || name.equalsIgnoreCase("Transfer-Encoding"));
  }

  public static ResponseHead headOf(okhttp3.Response response) {
    okhttp3.Response network = response.networkResponse();
    okhttp3.Request sent = network == null ? response.request() : network.request();
    return new ResponseHead(
            response.code(),
            toLayover(response.headers()),
            wasRedirected(response) ? response.request().url().toString() : null,
            () -> toLayover(sent.headers()))
        .withDetails(
            new ResponseDetails(
                response.protocol().toString(),
                response.message(),
                () -> toLayover(Trailers.soFar(response)),
                response));
  }

  private static boolean wasRedirected(okhttp3.Response response) {
    okhttp3.Response prior = response.priorResponse();
    return prior != null && (prior.isRedirect() || wasRedirected(prior));
  }

  /** A 307 or 308 within the origin takes the same write there, as Layover itself would. */
  public static boolean arrivedAsSent(okhttp3.Response response) {
    okhttp3.Response prior = response.priorResponse();
    return prior == null
        || ((!prior.isRedirect() || prior.code() == 307 || prior.code() == 308)
            && isSameOrigin(prior.request().url(), response.request().url())
            && arrivedAsSent(prior));
  }

  public static boolean isSameOrigin(HttpUrl first, HttpUrl url) {
    return first.scheme().equals(url.scheme())
        && first.host().equals(url.host())
        && first.port() == url.port();
  }
}
