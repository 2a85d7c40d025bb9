package dev.layover.internal.outbox.accept;

import dev.layover.http.Request;
import dev.layover.internal.outbox.credentials.SuspendedAccounts;
import dev.layover.internal.outbox.enqueue.Enqueuer;
import dev.layover.internal.outbox.enqueue.NewWrite;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.outbox.LaneStatus;
import dev.layover.store.StoredWrite;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

/** Finds out whether a stored write must reach the server before a new one. */
final class BacklogCheck {
  private static final int MAX_SCANNED_FOR_PATH = 10_000;

  private final WriteStore store;
  private final SuspendedAccounts suspended;
  private final Enqueuer enqueuer;
  private final TempIds tempIds;

  BacklogCheck(WriteStore store, SuspendedAccounts suspended, Enqueuer enqueuer, TempIds tempIds) {
    this.store = store;
    this.suspended = suspended;
    this.enqueuer = enqueuer;
    this.tempIds = tempIds;
  }

  boolean wouldBeOvertakenBy(NewWrite write) throws IOException {
    return waitsInLane(write)
        || enqueuer.wouldReplace(write)
        || tempIds.holderOf(write.content()).isPresent();
  }

  // A lane that waits for credentials lets other paths by, since one of them may be the sign-in.
  private boolean waitsInLane(NewWrite write) throws IOException {
    LaneId lane = write.lane();
    return lane.ordered()
        && (write.rules().storeFirst ? store.hasWaitingBeforeCommit(lane) : store.hasWaiting(lane))
        && (suspended.reason(lane.account()) != LaneStatus.State.CREDENTIALS
            || pathHasWaiting(lane, write.request().path()));
  }

  // Rare enough to scan for, which spares every write an index entry.
  private boolean pathHasWaiting(LaneId lane, String path) throws IOException {
    AtomicInteger scanned = new AtomicInteger();
    AtomicBoolean found = new AtomicBoolean();
    store.scan(
        StoredWrite.State.WAITING,
        0,
        other -> {
          found.set(
              scanned.incrementAndGet() > MAX_SCANNED_FOR_PATH
                  || (other.lane().equals(lane) && realPath(other).equals(path)));
          return !found.get();
        });
    return found.get();
  }

  private String realPath(Write write) throws IOException {
    Request resolved = tempIds.resolve(write).request();
    return resolved.path();
  }
}
