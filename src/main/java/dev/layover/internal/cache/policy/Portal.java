package dev.layover.internal.cache.policy;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.http.Markup;
import dev.layover.internal.http.Urls;
import dev.layover.spi.ResponseHead;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Optional;

/** The signs that a captive portal, not the server, gave an answer over plain HTTP. */
public final class Portal {
  /** How much of a body {@link #isPage} looks at. */
  public static final int SAMPLE_BYTES = 2048;

  private Portal() {}

  /** Returns whether an answer comes from another origin, or sends the caller to one. */
  public static boolean leadsAway(Request request, ResponseHead head) {
    String target = head.redirectedTo();
    if (target == null && head.status() / 100 == 3) {
      target = head.headers().first("Location").orElse(null);
    }
    return target != null
        && !Urls.resolve(request, target)
            .map(Request::origin)
            .equals(Optional.of(request.origin()));
  }

  public static boolean claimsPage(Headers headers) {
    return HeaderValues.mediaType(headers).equals("text/html");
  }

  /** Returns whether a body that starts with these bytes is a web page. */
  public static boolean isPage(byte[] start, int length) {
    int first = 0;
    // Passes over white space and a byte order mark.
    while (first < length && start[first] <= ' ') {
      first++;
    }
    try {
      return first < length
          && start[first] == '<'
          && Markup.isPage(Body.of(length, () -> new ByteArrayInputStream(start, 0, length)));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
