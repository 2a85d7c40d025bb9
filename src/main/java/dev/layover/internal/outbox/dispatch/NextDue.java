package dev.layover.internal.outbox.dispatch;

import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.store.OutboxStore;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Says how long it is until replay could send something, for a caller who must come back then. */
final class NextDue {
  private static final int MAX_LANES = 1000;

  private final OutboxStore store;
  private final WriteStore writes;
  private final LaneEligibility eligibility;
  private final Monitor monitor;
  private final Duration recheckInterval;

  NextDue(
      OutboxStore store,
      WriteStore writes,
      LaneEligibility eligibility,
      Monitor monitor,
      Duration recheckInterval) {
    this.store = store;
    this.writes = writes;
    this.eligibility = eligibility;
    this.monitor = monitor;
    this.recheckInterval = recheckInterval;
  }

  private boolean isBehindPortal(LaneId lane) {
    return !monitor.isForcedOffline() && !monitor.trusts(lane.origin());
  }

  /** Errs on the early side. Returns empty if time alone will let nothing move. */
  Optional<Duration> find() throws IOException {
    LaneEligibility.Conditions now = eligibility.conditions();
    ShortestWait soonest = new ShortestWait();
    Set<LaneId> unordered = new HashSet<>();
    List<OutboxStore.LaneSummary> lanes = store.lanes(MAX_LANES);
    for (OutboxStore.LaneSummary summary : lanes) {
      LaneId lane = writes.read(summary.head()).lane();
      LaneEligibility.Blocked blocked = eligibility.check(lane, now);
      Duration held = blocked == null ? Duration.ZERO : blocked.recheck();
      boolean headIsNext = lane.ordered() || summary.waiting() == 1;
      // Nobody can say when a send will end or a portal will go, so those are looked at again.
      if (summary.head().leased() || (!now.paused() && isBehindPortal(lane))) {
        soonest.offer(recheckInterval);
      }
      if (held == null || (headIsNext && summary.head().leased())) {
        continue;
      }
      if (headIsNext) {
        soonest.offer(Collections.max(List.of(held, summary.head().dueIn())));
      } else if (blocked != null) {
        soonest.offer(held);
      } else {
        unordered.add(lane);
      }
    }
    if (!unordered.isEmpty()) {
      writes.nextDue(unordered::contains).ifPresent(soonest::offer);
    }
    if (lanes.size() == MAX_LANES && !now.paused()) {
      soonest.offer(recheckInterval);
    }
    return Optional.ofNullable(soonest.get());
  }
}
