package dev.layover.internal.outage;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.http.Urls;
import dev.layover.spi.ResponseHead;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.regex.Pattern;

/** The signs that a captive portal, not the server, gave an answer over plain HTTP. */
public final class PortalSigns {
  /** How much of a body {@link #isPage} looks at. */
  public static final int SAMPLE_BYTES = 2048;

  private static final Pattern PAGE =
      Pattern.compile(
          "<(!doctype\\s+html|html|head|body|meta|script|title|form|h1|iframe)[\\s>/]",
          Pattern.CASE_INSENSITIVE);
  private static final Pattern STARTS_WITH_TAG = Pattern.compile("(\u00ef\u00bb\u00bf)?\\s*<");

  private PortalSigns() {}

  public static boolean isRedirect(ResponseHead head) {
    return head.status() / 100 == 3 || head.redirectedTo() != null;
  }

  /** Like {@link #leadsAway}, but goes by the last hop, and a malformed target is no sign. */
  static boolean namesAnotherOrigin(Request request, ResponseHead head) {
    Optional<String> target =
        head.status() / 100 == 3
            ? head.headers().first("Location")
            : Optional.ofNullable(head.redirectedTo());
    return target
        .flatMap(location -> Urls.resolve(request, location))
        .filter(redirected -> !redirected.origin().equals(request.origin()))
        .isPresent();
  }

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
    return first < length
        && start[first] == '<'
        && isPage(new String(start, 0, length, ISO_8859_1));
  }

  /** Tells a web page by its bytes, since many servers label anything as HTML. */
  static boolean isPage(Body body) throws IOException {
    return isPage(sample(body));
  }

  static String sample(Body body) throws IOException {
    byte[] start = new byte[SAMPLE_BYTES];
    int length = 0;
    try (InputStream in = body.open()) {
      for (int count = 0; count >= 0 && length < start.length; length += Math.max(0, count)) {
        count = in.read(start, length, start.length - length);
      }
    }
    return new String(start, 0, length, ISO_8859_1);
  }

  static boolean isPage(String start) {
    return STARTS_WITH_TAG.matcher(start).lookingAt() && PAGE.matcher(start).find();
  }
}
