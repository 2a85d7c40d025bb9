package dev.layover.internal.outbox.dispatch;

import dev.layover.internal.client.Clients;
import dev.layover.internal.config.Settings;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.connectivity.RetryDelays;
import dev.layover.internal.event.Events;
import dev.layover.internal.outbox.credentials.Credentials;
import dev.layover.internal.outbox.credentials.SuspendedAccounts;
import dev.layover.internal.outbox.lifecycle.OutboxCounters;
import dev.layover.internal.outbox.records.WriteClock;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.records.WriteWaits;
import dev.layover.internal.outbox.replay.Replayer;
import dev.layover.internal.time.RunClock;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.time.SleepCountingScheduler;
import dev.layover.store.OutboxStore;

/** Puts this package together. */
public final class DispatchWiring {
  private DispatchWiring() {}

  public static ReplayControl wire(
      OutboxStore rawStore,
      WriteWaits waits,
      WriteStore store,
      Replayer replayer,
      LaneEligibility eligibility,
      InFlightLanes inFlight,
      OutboxCounters counters,
      Credentials credentials,
      SuspendedAccounts suspended,
      WriteClock writeClock,
      RunClock clock,
      Clients clients,
      Monitor monitor,
      Prober prober,
      RetryDelays delays,
      Events events,
      Scheduler scheduler,
      Settings settings) {
    var claimer =
        new WriteClaimer(
            store,
            waits,
            eligibility,
            inFlight,
            monitor,
            settings.concurrency,
            settings.probeInterval);
    var nextDue = new NextDue(rawStore, store, eligibility, monitor, settings.probeInterval);
    var drains = new DrainTracker(store, nextDue, counters, events, clock, scheduler);
    var dispatcher =
        new Dispatcher(
            claimer,
            replayer,
            drains,
            writeClock,
            new SleepCountingScheduler(scheduler),
            delays,
            settings);
    var flusher =
        new Flusher(dispatcher, drains, credentials, suspended, monitor, prober, scheduler);
    return new ReplayControl(dispatcher, flusher, eligibility, inFlight, credentials, clients);
  }
}
