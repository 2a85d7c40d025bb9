package dev.layover.internal.route;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Response;
import dev.layover.internal.config.Checks;
import dev.layover.internal.http.HeaderValues;
import java.io.IOException;

/** Makes and checks the answer that stands in for the server's when a write is queued. */
public final class QueuedAnswers {
  public static final Response USUAL = ofJson("null");

  private QueuedAnswers() {}

  static Response ofJson(String json) {
    return Response.of(202, Headers.of("Content-Type", "application/json"), Body.of(json));
  }

  /** Throws {@link IllegalArgumentException} unless a server could have given this answer. */
  static void check(int status, long length) {
    Checks.within(status, 200, 599, "The status of a queuedResponse");
    if (hasNoBody(status) && length > 0) {
      throw new IllegalArgumentException("A queuedResponse with " + status + " can have no body");
    }
  }

  private static boolean hasNoBody(int status) {
    return status == 204 || status == 205 || status == 304;
  }

  /** Returns an answer with its receipt, and its body in memory, where reading it cannot fail. */
  public static Response withReceipt(Response answer, String id, String reason) throws IOException {
    byte[] body = answer.body().bytes();
    check(answer.status(), body.length);
    Headers own =
        answer
            .headers()
            .without(HeaderValues::isLayovers)
            .without("Content-Length")
            .without("Transfer-Encoding");
    Headers headers = Headers.of("Layover-Queued", id, "Layover-Reason", reason).with(own);
    if (!hasNoBody(answer.status())) {
      headers = headers.plus("Content-Length", Integer.toString(body.length));
    }
    return Response.of(answer.status(), headers, Body.of(body));
  }
}
