package dev.layover.internal.outbox.dispatch;

import dev.layover.internal.config.Settings;
import dev.layover.internal.connectivity.ActivePolicies;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.SendPolicies;
import dev.layover.internal.outbox.credentials.SuspendedAccounts;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.replay.AwaitedClients;
import dev.layover.internal.user.Users;
import dev.layover.outbox.LaneStatus.State;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Says what keeps a lane from moving. */
public final class LaneEligibility {
  private final Monitor monitor;
  private final AwaitedClients clients;
  private final Users users;
  private final SendPolicies policies;
  private final SuspendedAccounts suspended;
  private final InFlightLanes inFlight;
  private final Duration recheckInterval;
  private volatile boolean paused;

  /** What the application says, for one look at the lanes. */
  public record Conditions(boolean paused, ActivePolicies policies, @Nullable String currentUser) {}

  /**
   * Why a lane waits.
   *
   * @param recheck when to look again, or null if an event will say
   */
  public record Blocked(State state, @Nullable Duration recheck) {}

  public LaneEligibility(
      Monitor monitor,
      AwaitedClients clients,
      Users users,
      SendPolicies policies,
      SuspendedAccounts suspended,
      InFlightLanes inFlight,
      Settings settings) {
    this.monitor = monitor;
    this.clients = clients;
    this.users = users;
    this.policies = policies;
    this.suspended = suspended;
    this.inFlight = inFlight;
    this.recheckInterval = settings.probeInterval;
    this.paused = settings.startPaused;
  }

  public boolean isPaused() {
    return paused;
  }

  void pause() {
    paused = true;
  }

  void resume() {
    paused = false;
  }

  /** Asks the application now, because {@link #check} may run under the store's lock. */
  public Conditions conditions() {
    return new Conditions(paused, policies.active(), users.currentIfKnown());
  }

  /** Returns the set-up of the client that a write waits for, or null if it has one. */
  public @Nullable String missingClientOf(Write write) {
    return clients.missingFor(write);
  }

  /** Returns null if the lane may send. */
  public @Nullable Blocked check(LaneId lane, Conditions now) {
    String origin = lane.origin();
    if (now.paused()) {
      return new Blocked(State.PAUSED, null);
    }
    if (monitor.isForcedOffline() || !monitor.trusts(origin)) {
      return new Blocked(State.OFFLINE, null);
    }
    if (!clients.anyServes(lane)) {
      return new Blocked(State.NO_CLIENT, null);
    }
    Duration held = clients.heldFor(lane);
    if (held != null) {
      return new Blocked(State.NO_CLIENT, held);
    }
    if (!users.mayActFor(lane.user(), origin, now.currentUser())) {
      return new Blocked(State.OTHER_USER, recheckInterval);
    }
    Duration remaining = suspended.remaining(lane.account());
    State suspendedFor = suspended.reason(lane.account());
    if (suspendedFor != null && !remaining.isZero()) {
      return new Blocked(suspendedFor, remaining);
    }
    if (now.policies().holdingWrite(lane.priority(), 0).isPresent()) {
      return new Blocked(State.POLICY, recheckInterval);
    }
    if (monitor.isReachable(origin)) {
      return null;
    }
    // One write at a time finds out whether the origin is back.
    if (inFlight.anyTo(origin)) {
      return new Blocked(State.OFFLINE, null);
    }
    Duration untilTrial = monitor.untilTrial(origin);
    return untilTrial.isZero() ? null : new Blocked(State.OFFLINE, untilTrial);
  }
}
