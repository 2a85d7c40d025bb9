package dev.layover.internal.outbox.overlay;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Response;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.http.Digests;
import dev.layover.internal.http.HeaderValues;
import java.io.IOException;
import java.time.Instant;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The ETag of a body that shows waiting writes. It names the edited bytes and carries the server's
 * own ETag, which takes its place in any request that leaves.
 */
public final class EditedValidators {
  private static final String MARK = "\"layover.";
  private static final Pattern OURS =
      Pattern.compile(
          "(?:W/)?\"layover\\.[0-9a-f]{32}\\.((?:[\\w-]{4})*+(?:[\\w-]{2,3})?)[^\"]*\"");
  private static final Pattern ANY = Pattern.compile("\"[^\"]*\"");

  private EditedValidators() {}

  /** Gives an edited answer its own validator, and has a client's cache ask each time. */
  static Response stamped(Response edited, Headers original) throws IOException {
    Headers headers =
        edited.headers().without(name -> name.matches("(?i)ETag|Last-Modified|Expires"));
    boolean unstorable = String.join(",", headers.all("Cache-Control")).contains("no-store");
    headers = headers.with("Cache-Control", unstorable ? "no-store" : "private, no-cache");
    if (edited.status() != 200 || !OverlayComposer.fitsInMemory(edited)) {
      return edited.withHeaders(headers);
    }
    byte[] bytes = edited.body().bytes();
    String theirs = original.first("ETag").orElse("");
    String carried = Base64.getUrlEncoder().withoutPadding().encodeToString(theirs.getBytes(UTF_8));
    // As weak as the server's, so that a caller uses it in If-Match only where it would that.
    String weak = theirs.isEmpty() || theirs.startsWith("W/") ? "W/" : "";
    String etag = weak + MARK + Digests.sha256(bytes).substring(0, 32) + "." + carried + "\"";
    return Response.of(200, headers.plus("ETag", etag), Body.of(bytes));
  }

  static boolean areIn(Headers request) {
    for (int i = 0; i < request.size(); i++) {
      if (request.name(i).regionMatches(true, 0, "If-", 0, 3) && request.value(i).contains(MARK)) {
        return true;
      }
    }
    return false;
  }

  /** Returns a call as the cache and the server may see it. */
  public static IncomingCall withheldFrom(IncomingCall call) {
    Headers headers = call.request().headers();
    if (!areIn(headers)) {
      return call;
    }
    if (isIn(headers, "If-Match")) {
      String restored = restored(String.join(", ", headers.all("If-Match")));
      headers =
          restored.isEmpty() ? headers.without("If-Match") : headers.with("If-Match", restored);
    }
    if (isIn(headers, "If-None-Match")) {
      headers = unconditional(headers);
    }
    if (isIn(headers, "If-Range")) {
      headers = headers.without("If-Range").without("Range");
    }
    return call.withRequest(call.request().withHeaders(headers));
  }

  private static boolean isIn(Headers headers, String name) {
    return String.join(",", headers.all(name)).contains(MARK);
  }

  private static String restored(String etags) {
    StringBuffer out = new StringBuffer();
    Matcher ours = OURS.matcher(etags);
    while (ours.find()) {
      String theirs = new String(Base64.getUrlDecoder().decode(ours.group(1)), UTF_8);
      boolean usable = theirs.chars().noneMatch(Character::isISOControl);
      ours.appendReplacement(out, Matcher.quoteReplacement(usable ? theirs : ""));
    }
    return ours.appendTail(out).toString().replaceAll("^[,\\s]+|[,\\s]+$", "");
  }

  static Headers unconditional(Headers request) {
    return request.without("If-None-Match").without("If-Modified-Since");
  }

  /** Returns a 304 in place of an answer that the caller has already (RFC 9110, 13.2.2). */
  static Response unlessHeld(Headers request, Response answer) {
    if (answer.status() != 200
        || !OverlayComposer.fitsInMemory(answer)
        || !isHeld(request, answer.headers())) {
      return answer;
    }
    Headers headers = answer.headers().without(name -> name.matches("(?i)Content-(?!Location).*"));
    return Response.of(304, headers, Body.empty());
  }

  private static boolean isHeld(Headers request, Headers answer) {
    if (request.has("If-None-Match")) {
      String held = String.join(",", request.all("If-None-Match"));
      Matcher etag = ANY.matcher(answer.first("ETag").orElse(""));
      return held.trim().equals("*") || (etag.find() && held.contains(etag.group()));
    }
    Instant since = HeaderValues.date(request, "If-Modified-Since").orElse(null);
    return since != null
        && HeaderValues.date(answer, "Last-Modified").filter(at -> !at.isAfter(since)).isPresent();
  }
}
