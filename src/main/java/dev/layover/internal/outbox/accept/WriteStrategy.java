package dev.layover.internal.outbox.accept;

import dev.layover.internal.connectivity.ActivePolicies;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.SendPolicies;
import dev.layover.internal.outbox.enqueue.NewWrite;
import dev.layover.internal.outbox.enqueue.StorableRequests;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Decides whether a write is sent now or queued. */
final class WriteStrategy {
  private final Monitor monitor;
  private final SendPolicies policies;
  private final BacklogCheck backlog;
  private final StorableRequests storable;

  WriteStrategy(
      Monitor monitor, SendPolicies policies, BacklogCheck backlog, StorableRequests storable) {
    this.monitor = monitor;
    this.policies = policies;
    this.backlog = backlog;
    this.storable = storable;
  }

  /** Returns null if the write should be sent now. */
  @Nullable QueueReason reasonToQueue(NewWrite write) throws IOException {
    String origin = write.origin();
    // What is too large to queue has only the network, however poor its chances.
    boolean fits = storable.fits(write.request());
    if (monitor.isForcedOffline()
        || !monitor.trusts(origin)
        || (fits && !monitor.isWorthWriting(origin))) {
      return QueueReason.OFFLINE;
    }
    if (!write.tempIdLabels().isEmpty()) {
      return QueueReason.TEMP_ID;
    }
    if (backlog.wouldBeOvertakenBy(write)) {
      return monitor.isReachable(origin) ? QueueReason.BACKLOG : QueueReason.OFFLINE;
    }
    return fits && isHeldByPolicy(write) ? QueueReason.POLICY : null;
  }

  boolean isHeldByPolicy(NewWrite write) {
    ActivePolicies active = policies.active();
    return active.holdingWrite(write.lane().priority(), write.bodyLength()).isPresent();
  }
}
