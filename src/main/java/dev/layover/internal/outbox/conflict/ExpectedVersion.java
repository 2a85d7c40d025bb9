package dev.layover.internal.outbox.conflict;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.outage.PortalSigns;
import java.io.IOException;
import java.util.Set;

/**
 * What the server must still have for a write without a strong validator to be sent.
 *
 * @param read the GET that finds out
 * @param prints the {@link Fingerprint}s that hold no edit but the user's own
 */
public record ExpectedVersion(Request write, Request read, Set<String> prints, boolean isJson) {
  /** What the server's version turns out to be. */
  public enum Match {
    SAME,
    CHANGED,
    UNKNOWN
  }

  public Match compareWith(ServerVersion theirs) throws IOException {
    Response response = theirs.response();
    boolean direct = theirs.head().redirectedTo() == null;
    if (direct && (response.status() == 404 || response.status() == 410)) {
      // Only a PUT would bring it back. Any other write gets the server's own word.
      boolean revives = write.method().equals("PUT") && !prints.contains(Fingerprint.GONE);
      return revives ? Match.CHANGED : Match.SAME;
    }
    if (response.status() != 200 || theirs.isPassingFailure()) {
      return Match.UNKNOWN;
    }
    if (!theirs.whole()) {
      return Match.CHANGED;
    }
    if (prints.contains(Fingerprint.of(response.body()))) {
      return Match.SAME;
    }
    boolean somethingElse =
        isJson
            ? !JsonText.tryParse(response.body()).isPresent()
            : PortalSigns.claimsPage(response.headers());
    return direct && !somethingElse ? Match.CHANGED : Match.UNKNOWN;
  }

  /** Returns the answer that a server which checks {@code If-Match} would have given. */
  public static Response refusal(ServerVersion theirs) {
    Body body =
        Body.of(
            "{\"title\":\"Precondition Failed\",\"status\":412,\"detail\":\"Layover did not send"
                + " this write, because the resource has changed since it was read\"}");
    Headers headers =
        theirs
            .response()
            .headers()
            .without(name -> !name.matches("(?i)Date|Vary|Access-Control-.*"))
            .plus("Content-Type", "application/problem+json")
            .plus("Content-Length", Long.toString(body.length()));
    return Response.of(412, headers, body);
  }
}
