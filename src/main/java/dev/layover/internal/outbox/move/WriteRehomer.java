package dev.layover.internal.outbox.move;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.internal.outbox.conflict.Preconditions;
import dev.layover.internal.outbox.credentials.ObservedCredentials;
import dev.layover.internal.outbox.lifecycle.WriteLabels;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.Wait;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.overlay.OverlayIndex;
import dev.layover.internal.outbox.tempid.TempIdMover;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.internal.user.Users;
import dev.layover.store.Change;
import java.io.IOException;
import java.util.List;

/** Makes of a write what it would have been had it been made for another origin. */
public final class WriteRehomer {
  private final Users users;
  private final ObservedCredentials credentials;
  private final TempIds tempIds;
  private final TempIdMover tempIdMover;
  private final Preconditions preconditions;
  private final WriteLabels labels;
  private final OverlayIndex overlays;

  public WriteRehomer(
      Users users,
      ObservedCredentials credentials,
      TempIds tempIds,
      TempIdMover tempIdMover,
      Preconditions preconditions,
      WriteLabels labels,
      OverlayIndex overlays) {
    this.users = users;
    this.credentials = credentials;
    this.tempIds = tempIds;
    this.tempIdMover = tempIdMover;
    this.preconditions = preconditions;
    this.labels = labels;
    this.overlays = overlays;
  }

  /** Returns the write at {@code origin}, and adds the notes that it needs there. */
  Write rehome(Write write, String origin, List<Change> notes) throws IOException {
    WriteContent content = write.content().movedTo(origin);
    Request request = content.request();
    if (request.headers().all("Host").stream()
        .anyMatch(host -> namesOrigin(host, write.origin()))) {
      request = request.withHeaders(request.headers().without("Host"));
    }
    if (users.providerFor(write.user(), origin) != null) {
      request = request.withHeaders(users.withoutCredentials(request.headers()));
    }
    Write moved =
        write
            .with(content.withRequest(request))
            .with(write.history().unparked().triedAt(-1).waiting(Wait.NONE));
    if (preconditions.mayGuard(write)) {
      Request sent = tempIds.resolve(write.withBody(Body.empty())).request();
      notes.addAll(
          preconditions.copiedTo(
              origin, write.content().withRequest(sent.withBody(request.body()))));
    }
    moved = tempIdMover.moved(moved, write.account(), notes);
    return overlays.moved(moved, write.account());
  }

  /** Gives a rehomed write the labels that depend on its notes, once those are stored. */
  Write relabel(Write moved) {
    return labels.moved(moved);
  }

  private static boolean namesOrigin(String host, String origin) {
    String authority = origin.substring(origin.indexOf("//") + 2);
    return host.replaceFirst(":(80|443)$", "").equalsIgnoreCase(authority);
  }

  /** Returns the notes that let a lane's writes keep the credentials that renewed theirs. */
  List<Change> renewedCredentials(LaneId lane, String origin) throws IOException {
    return users.providerFor(lane.user(), origin) != null
        ? List.of()
        : credentials.copiedTo(origin, lane);
  }
}
