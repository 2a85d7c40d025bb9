package dev.layover.internal.outbox.dispatch;

import dev.layover.event.Subscription;
import dev.layover.internal.client.Clients;
import dev.layover.internal.outbox.credentials.Credentials;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.outbox.DrainResult;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;

/** Starts, pauses, flushes and stops replay. */
public final class ReplayControl {
  private static final Duration CLOSE_PATIENCE = Duration.ofSeconds(1);

  private final Dispatcher dispatcher;
  private final Flusher flusher;
  private final LaneEligibility eligibility;
  private final InFlightLanes inFlight;
  private final Credentials credentials;
  private final Clients clients;

  ReplayControl(
      Dispatcher dispatcher,
      Flusher flusher,
      LaneEligibility eligibility,
      InFlightLanes inFlight,
      Credentials credentials,
      Clients clients) {
    this.dispatcher = dispatcher;
    this.flusher = flusher;
    this.eligibility = eligibility;
    this.inFlight = inFlight;
    this.credentials = credentials;
    this.clients = clients;
  }

  /** Has a worker look at the lanes. Never blocks. */
  public void wake() {
    dispatcher.wake();
  }

  /** Like {@link #wake}, but spares the look when a lane that gained a write cannot move anyway. */
  public void wakeFor(LaneId lane) {
    if (lane.ordered() && inFlight.contains(lane)) {
      return;
    }
    LaneEligibility.Blocked blocked = eligibility.check(lane, eligibility.conditions());
    if (blocked == null) {
      dispatcher.wake();
    } else if (blocked.recheck() != null) {
      dispatcher.wakeIn(blocked.recheck());
    }
  }

  public void pause() {
    eligibility.pause();
    dispatcher.wake();
  }

  /** Replays nothing to some origins until the result is closed. */
  public Subscription hold(Predicate<String> origins) {
    return dispatcher.hold(origins);
  }

  public void resume() {
    eligibility.resume();
    credentials.tryAgain();
    dispatcher.wake();
  }

  public CompletableFuture<DrainResult> flush() {
    return flusher.flush();
  }

  public CompletableFuture<DrainResult> drain() {
    return flusher.drain();
  }

  /** Starts no more replays, for good. */
  public void claimNoMore() {
    dispatcher.claimNoMore();
  }

  /** Returns how many writes are being replayed now. */
  public int sending() {
    return inFlight.size();
  }

  /** Claims nothing more, cancels the sends under way and lets them record what happened. */
  public void close() {
    dispatcher.close(clients::close, CLOSE_PATIENCE);
  }
}
