package dev.layover.internal.outbox.enqueue;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.user.Users;
import dev.layover.outbox.OutboxFullException;
import java.util.Locale;
import java.util.Set;

/** Says what of a request may be stored. */
public final class StorableRequests {
  private static final Set<String> PER_CONNECTION =
      Set.of(
          "connection",
          "content-length",
          "expect",
          "keep-alive",
          "proxy-connection",
          "te",
          "trailer",
          "transfer-encoding");

  private final Users users;
  private final long maxBodyBytes;

  public StorableRequests(Users users, long maxBodyBytes) {
    this.users = users;
    this.maxBodyBytes = maxBodyBytes;
  }

  /** Returns false if the body is known to be too large. */
  public boolean fits(Request request) {
    return request.body().length() <= maxBodyBytes;
  }

  public void checkFits(Request request) throws OutboxFullException {
    if (!fits(request)) {
      throw new OutboxFullException(OutboxFullException.Limit.BODY_BYTES, maxBodyBytes);
    }
  }

  /** Checks the body's size, and drops the headers that must not be stored. */
  public Request of(Request request, LaneId lane) throws OutboxFullException {
    checkFits(request);
    Headers provided =
        users.providerFor(lane.user(), lane.origin()) == null
            ? Headers.of()
            : users.providedIn(request.headers());
    return request.withHeaders(
        request
            .headers()
            .without(
                name ->
                    PER_CONNECTION.contains(name.toLowerCase(Locale.ROOT))
                        || HeaderValues.isLayovers(name)
                        || provided.has(name)));
  }
}
