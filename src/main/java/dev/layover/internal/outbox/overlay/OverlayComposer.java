package dev.layover.internal.outbox.overlay;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.Reads;
import dev.layover.internal.cache.policy.DecodedBodies;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.outbox.model.LaneId.Account;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.route.Routes;
import dev.layover.internal.time.RunClock;
import dev.layover.outbox.Overlay;
import dev.layover.store.StaleChangeException;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Applies waiting writes to an answer: by their usual meanings, or by the route's overlay. */
final class OverlayComposer {
  static final String WAITING = "Layover-Waiting";
  static final Response NOT_FOUND = Response.of(404, Headers.of(), Body.empty());

  private static final Logger LOG = LoggerFactory.getLogger(OverlayComposer.class);
  private static final int MAX_RACES = 10;

  private final OverlayLookup lookup;
  private final Routes routes;
  private final WriteSnapshots snapshots;
  private final Reads reads;
  private final RunClock clock;

  /**
   * An answer to a read.
   *
   * @param createsUnderWay the ids of creates that were being sent while it was fetched
   */
  record Fetched(Response response, long at, Set<String> createsUnderWay) {}

  OverlayComposer(
      OverlayLookup lookup, Routes routes, WriteSnapshots snapshots, Reads reads, RunClock clock) {
    this.lookup = lookup;
    this.routes = routes;
    this.snapshots = snapshots;
    this.reads = reads;
    this.clock = clock;
  }

  /** Without the store the answer stays as it is, and has no count of waiting writes. */
  Response compose(IncomingCall call, Fetched fetched) {
    return lookup.ifReadable(() -> overlaid(call, fetched)).orElse(fetched.response());
  }

  private Response overlaid(IncomingCall call, Fetched fetched) throws IOException {
    Request read = call.request();
    Overlay overlay = call.rules().overlay;
    for (int races = 0; ; races++) {
      try {
        List<OverlaidWrite> writes = lookup.since(Account.of(call), fetched.at());
        Response result = fetched.response();
        if (!writes.isEmpty() && fitsInMemory(result)) {
          Response plain = DecodedBodies.of(result);
          Response edited =
              overlay == null
                  ? applyStandard(call, plain, fetched, writes)
                  : applyCustom(overlay, read, plain, writes);
          result =
              edited.equals(plain) ? result : EditedValidators.stamped(edited, plain.headers());
        }
        long waiting =
            writes.stream()
                .filter(shown -> !shown.delivered() && JsonResource.concerns(read, shown.request()))
                .count();
        return result.withHeaders(result.headers().with(WAITING, Long.toString(waiting)));
      } catch (StaleChangeException deliveredMeanwhile) {
        if (races == MAX_RACES) {
          throw deliveredMeanwhile;
        }
      }
    }
  }

  static boolean fitsInMemory(Response response) {
    long length = response.body().length();
    return length >= 0 && length <= JsonText.MAX_BYTES;
  }

  private Response applyStandard(
      IncomingCall call, Response response, Fetched fetched, List<OverlaidWrite> writes)
      throws IOException {
    Request read = call.request();
    boolean missing = response.status() == 404 || response.status() == 410;
    Json json =
        response.status() == 200 && HeaderValues.mayBeJson(response.headers())
            ? JsonText.tryParse(response.body()).orElse(null)
            : null;
    if (json == null && !missing) {
      return response;
    }
    var resource =
        new JsonResource(
            read,
            response.headers(),
            json,
            new NearbyCopies(reads, call.user(), read),
            create -> mayBeListed(create, fetched),
            this::idField);
    for (OverlaidWrite shown : writes) {
      resource.apply(shown);
    }
    resource.filter();
    Json value = resource.value();
    if (!resource.isChanged()) {
      return response;
    }
    if (value == null) {
      return resized(NOT_FOUND);
    }
    Headers headers = missing ? Headers.of("Content-Type", "application/json") : response.headers();
    return resized(Response.of(200, headers, JsonText.write(value)));
  }

  /** Returns whether the answer may list what a create made, under an id that we do not know. */
  private boolean mayBeListed(OverlaidWrite create, Fetched fetched) {
    Write write = create.write();
    return fetched.at() >= clock.millisOf(write.queued())
        && (create.delivered()
            ? create.id().isEmpty()
            : write.history().maybeSent() || fetched.createsUnderWay().contains(write.id()));
  }

  private String idField(Request write) {
    String pointer = routes.rulesFor(write).idPointer;
    return pointer.isEmpty() ? "id" : pointer.substring(pointer.lastIndexOf('/') + 1);
  }

  private Response applyCustom(
      Overlay overlay, Request read, Response response, List<OverlaidWrite> writes)
      throws StaleChangeException {
    Response result = response;
    for (OverlaidWrite shown : writes) {
      try {
        Response next = overlay.apply(read, result, snapshots.of(shown.write()));
        result = next.equals(result) ? result : resized(next);
      } catch (StaleChangeException e) {
        throw e;
      } catch (IOException | RuntimeException e) {
        LOG.warn("The overlay failed for {}, which is not shown", shown.write().id(), e);
      }
    }
    return result;
  }

  private static Response resized(Response response) {
    Headers headers =
        response
            .headers()
            .without(name -> name.matches("(?i)Content-Length|(Content-|Repr-)?Digest"));
    long length = response.body().length();
    return response.withHeaders(
        length < 0 ? headers : headers.plus("Content-Length", Long.toString(length)));
  }
}
