package dev.layover.internal.outbox.replay;

import dev.layover.internal.client.Clients;
import dev.layover.internal.outbox.lifecycle.LeaseSettler;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.records.LeasedWrite;
import dev.layover.internal.outbox.records.WriteClock;
import dev.layover.internal.time.Scheduler;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.LaneStatus;
import dev.layover.spi.ClientSetup;
import dev.layover.spi.Transport;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds a lane while no client is set up like the one that made its next write. That is noted only
 * in memory, so that an instance which shares the store and has such a client can take the write.
 */
public final class AwaitedClients {
  private static final Logger LOG = LoggerFactory.getLogger(AwaitedClients.class);
  // An upgrade may have done away with the client, and the lane must not be held for good.
  private static final Duration MAX_AGE = Duration.ofDays(3);
  private static final Duration TIME_TO_TURN_UP = Duration.ofMinutes(5);
  private static final int MAX_NOTES = 10_000;

  private final Clients clients;
  private final LeaseSettler settler;
  private final WriteClock clock;
  private final Scheduler scheduler;
  private final Duration recheckInterval;
  private final Map<LaneId, Hold> holds = new ConcurrentHashMap<>();
  private final Map<String, Long> missedSince = new ConcurrentHashMap<>();

  private record Hold(ClientSetup setup, long sinceNanos) {}

  public AwaitedClients(
      Clients clients,
      LeaseSettler settler,
      WriteClock clock,
      Scheduler scheduler,
      Duration recheckInterval) {
    this.clients = clients;
    this.settler = settler;
    this.clock = clock;
    this.scheduler = scheduler;
    this.recheckInterval = recheckInterval;
  }

  /** Returns whether any client of the lane's name can reach its origin. */
  public boolean anyServes(LaneId lane) {
    return clients.canSend(lane.client(), lane.origin(), Transport.Purpose.REPLAY);
  }

  /** Returns how long the lane is held unless the client comes, or null if it is not. */
  public @Nullable Duration heldFor(LaneId lane) {
    Hold hold = holds.isEmpty() ? null : holds.get(lane);
    if (hold == null) {
      return null;
    }
    Duration left = recheckInterval.minus(since(hold.sinceNanos()));
    if (left.isNegative() || left.isZero() || serves(lane, hold.setup())) {
      holds.remove(lane, hold);
      return null;
    }
    return left;
  }

  /** Lets each lane be looked at again, since the write that held it may be gone. */
  public void lookAgain() {
    holds.clear();
  }

  /** Returns the set-up that a write waits for, or null if it has a client. */
  public @Nullable String missingFor(Write write) {
    ClientSetup setup = ClientSetup.in(write.content().clientSettings());
    if (serves(write.lane(), setup)) {
      return null;
    }
    if (!setup.likeness().isEmpty()) {
      return setup.likeness();
    }
    // Its client has gone, and those that are left know that they differ from it.
    return anyServes(write.lane()) ? "the credentials and TLS of a client that was closed" : null;
  }

  private boolean serves(LaneId lane, ClientSetup setup) {
    return clients.canSend(lane.client(), lane.origin(), Transport.Purpose.REPLAY, setup);
  }

  /** Ends the lease of a write that has no client, and returns whether it did. */
  boolean settleIfMissing(LeasedWrite leased) throws IOException {
    Write write = leased.write();
    String missing = missingFor(write);
    if (missing == null) {
      return false;
    }
    if (holds.size() + missedSince.size() > MAX_NOTES) {
      holds.keySet().forEach(this::heldFor);
      missedSince.clear();
    }
    long now = scheduler.nanoTime();
    Long since = missedSince.putIfAbsent(missing, now);
    if (since == null) {
      LOG.warn("Writes wait until a client makes a call that is set up with {}", missing);
    }
    if (since != null
        && since(since).compareTo(TIME_TO_TURN_UP) >= 0
        && clock.isOlderThan(write.history().started(), MAX_AGE)) {
      settler.kill(
          leased,
          DeadLetter.Reason.EXPIRED,
          "After " + MAX_AGE.toDays() + " days there is no client that is set up with " + missing);
    } else if (write.lane().ordered()) {
      holds.put(write.lane(), new Hold(ClientSetup.in(write.content().clientSettings()), now));
      settler.release(leased);
    } else {
      settler.park(leased, LaneStatus.State.NO_CLIENT);
    }
    return true;
  }

  private Duration since(long nanos) {
    return Duration.ofNanos(scheduler.nanoTime() - nanos);
  }
}
