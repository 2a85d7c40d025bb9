package dev.layover.internal.outbox.accept;

import dev.layover.internal.bounds.BackgroundSteps;
import dev.layover.internal.cache.Reads;
import dev.layover.internal.call.Network;
import dev.layover.internal.call.Spools;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.connectivity.RetryDelays;
import dev.layover.internal.connectivity.SendPolicies;
import dev.layover.internal.outbox.attended.AttendedWrites;
import dev.layover.internal.outbox.attended.BacklogWatch;
import dev.layover.internal.outbox.conflict.Preconditions;
import dev.layover.internal.outbox.credentials.SuspendedAccounts;
import dev.layover.internal.outbox.enqueue.Enqueuer;
import dev.layover.internal.outbox.enqueue.StorableRequests;
import dev.layover.internal.outbox.lifecycle.LiveDeliveries;
import dev.layover.internal.outbox.model.IdempotencyKeys;
import dev.layover.internal.outbox.model.WriteIds;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.tempid.TempIdCalls;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.internal.time.Scheduler;

/** Puts this package together. */
public final class AcceptWiring {
  private AcceptWiring() {}

  public static WritePath wire(
      WriteStore store,
      Enqueuer enqueuer,
      StorableRequests storable,
      WriteIds ids,
      IdempotencyKeys keys,
      WriteSnapshots snapshots,
      TempIds tempIds,
      TempIdCalls tempIdCalls,
      Preconditions preconditions,
      LiveDeliveries deliveries,
      SuspendedAccounts suspended,
      Reads reads,
      Network network,
      Monitor monitor,
      Prober prober,
      SendPolicies policies,
      RetryDelays delays,
      Spools spools,
      AttendedWrites attended,
      BacklogWatch backlogs,
      BackgroundSteps background,
      Scheduler scheduler,
      long maxBodyBytes) {
    var preparer = new WritePreparer(ids, keys, tempIdCalls, preconditions, spools, maxBodyBytes);
    var backlog = new BacklogCheck(store, suspended, enqueuer, tempIds);
    var strategy = new WriteStrategy(monitor, policies, backlog, storable);
    var queueing = new QueueingResponder(enqueuer, storable, snapshots);
    var settler = new LiveSettler(reads, store, tempIds, preconditions, deliveries);
    var live = new LiveSender(network, monitor, prober, delays, spools, settler, queueing);
    var sender = new ComparingSender(preconditions, network, spools, live, settler, queueing);
    var attendedSender = new AttendedSender(sender, queueing, storable, attended, background);
    var attendedPath =
        new AttendedPath(preparer, strategy, attendedSender, queueing, backlogs, spools, scheduler);
    return new WritePath(preparer, strategy, sender, queueing, enqueuer, attendedPath);
  }
}
