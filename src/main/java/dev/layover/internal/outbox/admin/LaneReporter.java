package dev.layover.internal.outbox.admin;

import dev.layover.internal.connectivity.ActivePolicies;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.outbox.credentials.SuspendedAccounts;
import dev.layover.internal.outbox.dispatch.LaneEligibility;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.outbox.LaneStatus;
import dev.layover.outbox.LaneStatus.State;
import dev.layover.outbox.QueuedWrite;
import dev.layover.store.OutboxStore;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;

/** Says of each lane why it is not moving. */
final class LaneReporter {
  private static final int MAX_LANES = 200;

  private final OutboxStore store;
  private final WriteStore writes;
  private final WriteSnapshots snapshots;
  private final LaneEligibility eligibility;
  private final SuspendedAccounts suspended;
  private final Monitor monitor;

  private record RealLaneStatus(QueuedWrite head, long waiting, State state, String detail)
      implements LaneStatus {}

  LaneReporter(
      OutboxStore store,
      WriteStore writes,
      WriteSnapshots snapshots,
      LaneEligibility eligibility,
      SuspendedAccounts suspended,
      Monitor monitor) {
    this.store = store;
    this.writes = writes;
    this.snapshots = snapshots;
    this.eligibility = eligibility;
    this.suspended = suspended;
    this.monitor = monitor;
  }

  List<LaneStatus> describeAll() throws IOException {
    LaneEligibility.Conditions now = eligibility.conditions();
    List<LaneStatus> described = new ArrayList<>();
    for (OutboxStore.LaneSummary lane : store.lanes(MAX_LANES)) {
      Write head = writes.read(lane.head());
      Duration dueIn = lane.head().dueIn();
      State state = stateOf(head, dueIn, now);
      String detail = detail(state, head, dueIn, now.policies());
      described.add(new RealLaneStatus(snapshots.of(head), lane.waiting(), state, detail));
    }
    return Collections.unmodifiableList(described);
  }

  // A lane that is only being tried again keeps its reason, so that status does not flicker.
  private State stateOf(Write head, Duration dueIn, LaneEligibility.Conditions now) {
    LaneEligibility.Blocked blocked = eligibility.check(head.lane(), now);
    if (blocked != null && (blocked.state() == State.OFFLINE || !head.isLeased())) {
      return blocked.state();
    }
    if (eligibility.missingClientOf(head) != null) {
      return State.NO_CLIENT;
    }
    if (!monitor.isReachable(head.origin())) {
      return State.OFFLINE;
    }
    State suspendedFor = suspended.reason(head.account());
    if (suspendedFor == State.CREDENTIALS || suspendedFor == State.OFFLINE) {
      return suspendedFor;
    }
    if (head.isLeased()) {
      return State.SENDING;
    }
    return dueIn.isZero()
        ? State.READY
        : Objects.requireNonNullElse(head.history().parkedFor(), State.BACKOFF);
  }

  private String detail(State state, Write head, Duration dueIn, ActivePolicies policies) {
    LaneId lane = head.lane();
    return switch (state) {
      case SENDING -> "A write is being sent";
      case READY -> "Waiting for its turn";
      case PAUSED -> "Replay is paused";
      case OFFLINE -> offline(lane);
      case NO_CLIENT -> noClient(head);
      case OTHER_USER -> "Waiting until its user is the current one";
      case CREDENTIALS -> "Waiting for new credentials";
      case RATE_LIMITED ->
          "Rate limited; "
              + nextTry(Collections.max(List.of(dueIn, suspended.remaining(lane.account()))));
      case BACKOFF -> head.history().lastError() + "; " + nextTry(dueIn);
      case TEMP_ID -> "Waiting for the create behind a temporary id";
      case POLICY ->
          "Held by a send policy"
              + policies
                  .holdingWrite(lane.priority(), head.bodyLength())
                  .map(name -> ": " + name)
                  .orElse("");
    };
  }

  private String noClient(Write head) {
    String name = head.lane().client();
    String setup = eligibility.missingClientOf(head);
    if (setup != null) {
      String named = name.isEmpty() ? "" : " named \"" + name + "\"";
      return "Waiting for a call by a client" + named + " that is set up with " + setup;
    }
    return name.isEmpty()
        ? "No client is bound, and none has called this origin since the start"
        : "No client named \"" + name + "\" is bound";
  }

  private String offline(LaneId lane) {
    String origin = lane.origin();
    if (suspended.reason(lane.account()) == State.OFFLINE && monitor.isReachable(origin)) {
      return "The credentials provider has no network; "
          + nextTry(suspended.remaining(lane.account()));
    }

    return switch (monitor.reason(origin)) {
      case FORCED -> "Offline is forced";
      case CAPTIVE_PORTAL -> "A captive portal is in the way";
      default ->
          "The origin is unreachable"
              + inBrackets(monitor.why(origin))
              + "; "
              + nextTry(monitor.untilTrial(origin));
    };
  }

  private static String inBrackets(String why) {
    return why.isEmpty() ? "" : " [" + why + "]";
  }

  private static String nextTry(Duration wait) {
    return wait.isZero() ? "trying now" : "next try in " + wait.plusMillis(999).toSeconds() + " s";
  }
}
