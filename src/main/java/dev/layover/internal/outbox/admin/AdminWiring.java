package dev.layover.internal.outbox.admin;

import dev.layover.internal.call.Spools;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.outbox.credentials.ObservedCredentials;
import dev.layover.internal.outbox.credentials.SuspendedAccounts;
import dev.layover.internal.outbox.dispatch.LaneEligibility;
import dev.layover.internal.outbox.dispatch.ReplayControl;
import dev.layover.internal.outbox.enqueue.StorableRequests;
import dev.layover.internal.outbox.lifecycle.DeadLetterReviver;
import dev.layover.internal.outbox.lifecycle.LiveDeliveries;
import dev.layover.internal.outbox.lifecycle.OutboxCounters;
import dev.layover.internal.outbox.lifecycle.Outcomes;
import dev.layover.internal.outbox.lifecycle.WriteLabels;
import dev.layover.internal.outbox.lifecycle.WriteRemover;
import dev.layover.internal.outbox.model.IdempotencyKeys;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.outbox.move.OriginMover;
import dev.layover.internal.outbox.records.WriteClock;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.internal.route.Routes;
import dev.layover.internal.time.RunClock;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.user.Users;
import dev.layover.store.OutboxStore;
import dev.layover.store.StoredWrite;
import java.util.List;
import java.util.function.Supplier;

/** Puts this package together. */
public final class AdminWiring {
  private AdminWiring() {}

  public static OutboxAdmin wire(
      OutboxStore rawStore,
      WriteStore store,
      WriteSnapshots snapshots,
      WriteRemover remover,
      DeadLetterReviver reviver,
      OriginMover mover,
      WriteLabels labels,
      LiveDeliveries live,
      Outcomes outcomes,
      OutboxCounters counters,
      ReplayControl replay,
      LaneEligibility eligibility,
      SuspendedAccounts suspended,
      ObservedCredentials credentials,
      TempIds tempIds,
      IdempotencyKeys keys,
      StorableRequests storable,
      WriteClock writeClock,
      RunClock clock,
      Supplier<List<String>> damage,
      Routes routes,
      Users users,
      Monitor monitor,
      Spools spools,
      Scheduler scheduler) {
    var waiting = new WritesInState<>(store, StoredWrite.State.WAITING, snapshots::of);
    var dead = new WritesInState<>(store, StoredWrite.State.DEAD, snapshots::ofDead);
    var editor = new DeadLetterEditor(snapshots, users, spools, tempIds, keys, storable, routes);
    var archive = new DeadLetterArchive(store, snapshots, storable, tempIds, outcomes, labels);
    var retrier = new DeadLetterRetrier(dead, snapshots, editor, reviver, replay);
    var lanes = new LaneReporter(rawStore, store, snapshots, eligibility, suspended, monitor);
    return new OutboxAdmin(
        direct -> new RealOutbox(waiting, remover, replay, outcomes, mover, direct),
        new RealDeadLetters(dead, retrier, remover, live, archive),
        new StatusReporter(store, lanes, eligibility, counters, clock, damage),
        new UserEraser(store, snapshots, credentials, remover),
        new OutboxBackup(store, writeClock, routes, scheduler));
  }
}
