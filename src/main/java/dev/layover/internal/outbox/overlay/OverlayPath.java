package dev.layover.internal.outbox.overlay;

import dev.layover.http.Headers;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.call.Spools;
import dev.layover.internal.outbox.model.LaneId.Account;
import dev.layover.internal.time.Scheduler;
import dev.layover.spi.Step;
import java.io.IOException;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Shows a user's waiting writes in the answers to that user's GETs. */
public final class OverlayPath {
  private final OverlayLookup lookup;
  private final OverlayResponder responder;
  private final Spools spools;
  private final Scheduler scheduler;

  OverlayPath(
      OverlayLookup lookup, OverlayResponder responder, Spools spools, Scheduler scheduler) {
    this.lookup = lookup;
    this.responder = responder;
    this.spools = spools;
    this.scheduler = scheduler;
  }

  /**
   * Follows the steps of a GET, and edits the answer that they end in.
   *
   * @param asked the caller's headers, with any of the {@link EditedValidators}
   */
  public Step follow(IncomingCall call, Headers asked, IncomingCall.WithBody read)
      throws IOException {
    Account account = Account.of(call);
    boolean conditional = asked.has("If-None-Match") || asked.has("If-Modified-Since");
    // Neither the server nor the cache can say whether the caller has what it is to be shown.
    Optional<Boolean> mayEdit =
        lookup.ifReadable(
            () -> lookup.anyWaiting(account) || (conditional && lookup.anyDelivered(account)));
    Headers headers = readable(call.request().headers());
    boolean takesOver = mayEdit.orElse(false);
    IncomingCall plain =
        call.withRequest(
            call.request()
                .withHeaders(takesOver ? EditedValidators.unconditional(headers) : headers));
    if (!mayEdit.isPresent()) {
      return read.step(plain);
    }
    return new OverlaidRead(
            plain,
            takesOver ? asked : Headers.of(),
            scheduler.currentTimeMillis(),
            takesOver,
            responder,
            spools)
        .follow(() -> read.step(plain));
  }

  // Even while nothing waits, since the copy will have to be edited later.
  private static Headers readable(Headers request) {
    String accepted = String.join(",", request.all("Accept-Encoding"));
    String kept =
        Stream.of(accepted.split(",", -1))
            .filter(coding -> coding.matches("(?i)\\s*(gzip|deflate|identity)\\s*(;.*)?"))
            .collect(Collectors.joining(","));
    return kept.equals(accepted)
        ? request
        : request.with("Accept-Encoding", kept.isEmpty() ? "identity" : kept.trim());
  }
}
