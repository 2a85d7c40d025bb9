package dev.layover.internal.outbox;

import dev.layover.internal.bounds.BackgroundSteps;
import dev.layover.internal.bounds.WritesUnderWay;
import dev.layover.internal.cache.Reads;
import dev.layover.internal.call.Network;
import dev.layover.internal.call.Spools;
import dev.layover.internal.client.Clients;
import dev.layover.internal.config.Settings;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.connectivity.RetryDelays;
import dev.layover.internal.connectivity.SendPolicies;
import dev.layover.internal.crypto.Sealer;
import dev.layover.internal.event.Events;
import dev.layover.internal.outbox.accept.AcceptWiring;
import dev.layover.internal.outbox.accept.WritePath;
import dev.layover.internal.outbox.admin.AdminWiring;
import dev.layover.internal.outbox.admin.OutboxAdmin;
import dev.layover.internal.outbox.attended.AttendedWrites;
import dev.layover.internal.outbox.attended.BacklogWatch;
import dev.layover.internal.outbox.attended.Custody;
import dev.layover.internal.outbox.conflict.ConflictResolver;
import dev.layover.internal.outbox.conflict.Preconditions;
import dev.layover.internal.outbox.credentials.Credentials;
import dev.layover.internal.outbox.credentials.ObservedCredentials;
import dev.layover.internal.outbox.credentials.SuspendedAccounts;
import dev.layover.internal.outbox.dispatch.DispatchWiring;
import dev.layover.internal.outbox.dispatch.InFlightLanes;
import dev.layover.internal.outbox.dispatch.LaneEligibility;
import dev.layover.internal.outbox.dispatch.ReplayControl;
import dev.layover.internal.outbox.enqueue.EnqueueWiring;
import dev.layover.internal.outbox.enqueue.Enqueuer;
import dev.layover.internal.outbox.enqueue.StorableRequests;
import dev.layover.internal.outbox.lifecycle.DeadLetterReviver;
import dev.layover.internal.outbox.lifecycle.DeliveryNotes;
import dev.layover.internal.outbox.lifecycle.DependentWrites;
import dev.layover.internal.outbox.lifecycle.LeaseSettler;
import dev.layover.internal.outbox.lifecycle.LiveDeliveries;
import dev.layover.internal.outbox.lifecycle.OutboxCounters;
import dev.layover.internal.outbox.lifecycle.Outcomes;
import dev.layover.internal.outbox.lifecycle.OvertakenLetters;
import dev.layover.internal.outbox.lifecycle.PendingCreates;
import dev.layover.internal.outbox.lifecycle.Withdrawals;
import dev.layover.internal.outbox.lifecycle.WriteAnnouncer;
import dev.layover.internal.outbox.lifecycle.WriteLabels;
import dev.layover.internal.outbox.lifecycle.WriteRemover;
import dev.layover.internal.outbox.model.IdempotencyKeys;
import dev.layover.internal.outbox.model.WriteIds;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.outbox.move.OriginMover;
import dev.layover.internal.outbox.move.WriteRehomer;
import dev.layover.internal.outbox.overlay.OverlayIndex;
import dev.layover.internal.outbox.overlay.OverlayPath;
import dev.layover.internal.outbox.overlay.OverlayWiring;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.outbox.records.StoreFormat;
import dev.layover.internal.outbox.records.WriteClock;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.records.WriteWaits;
import dev.layover.internal.outbox.replay.AwaitedClients;
import dev.layover.internal.outbox.replay.ReplayWiring;
import dev.layover.internal.outbox.replay.Replayer;
import dev.layover.internal.outbox.tempid.TempIdCalls;
import dev.layover.internal.outbox.tempid.TempIdMover;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.internal.route.Routes;
import dev.layover.internal.time.RunClock;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.time.SleepCountingScheduler;
import dev.layover.internal.user.Users;
import dev.layover.store.OutboxStore;
import java.io.IOException;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/** Puts the outbox together, from the bottom layer up. */
public final class OutboxWiring {
  private final OutboxStore rawStore;
  private final RealStoreContext context;
  private final Sealer sealer;
  private final Settings settings;
  private final Scheduler scheduler;
  private final Events events;

  /**
   * Opens a store, hands it to {@code toClose}, and checks its format and key. That is a step of
   * its own because the store has the keys for everything else.
   */
  public OutboxWiring(
      OutboxStore store,
      Settings settings,
      Scheduler scheduler,
      Events events,
      Consumer<AutoCloseable> toClose)
      throws IOException {
    this.rawStore = store;
    this.settings = settings;
    this.scheduler = scheduler;
    this.events = events;
    this.context = new RealStoreContext(settings, new SleepCountingScheduler(scheduler), events);
    store.open(context);
    toClose.accept(store);
    this.sealer =
        StoreFormat.open(
            store, settings.encryptionKey, settings.previousEncryptionKey, settings.keepFormat);
  }

  public Sealer sealer() {
    return sealer;
  }

  /** Sets where the requests go that the store wants staged. */
  public void stageThrough(Writes.Staging staging) {
    context.stageThrough(staging);
  }

  public Writes wire(
      Reads reads,
      Routes routes,
      RandomGenerator random,
      Users users,
      Clients clients,
      Monitor monitor,
      Prober prober,
      Network network,
      Spools spools,
      RetryDelays delays,
      SendPolicies policies)
      throws IOException {
    // Values and records.
    var clock = new RunClock(scheduler);
    var ids = new WriteIds(scheduler, random);
    var keys =
        new IdempotencyKeys(
            settings.idempotencyHeader, settings.quoteIdempotencyKey, routes, random);
    var snapshots = new WriteSnapshots(users, clock);
    var store = new WriteStore(rawStore, sealer, spools, settings.compressOver);
    var notes = new NoteStore(rawStore, sealer);
    var writeClock = new WriteClock(store, notes, clock, scheduler);
    writeClock.load();
    var waits = new WriteWaits(store, clock);

    // The features beside the main path.
    var suspended = new SuspendedAccounts(new SleepCountingScheduler(scheduler), settings.maxLanes);
    var observed = new ObservedCredentials(users, store, notes, suspended, scheduler);
    var credentials =
        new Credentials(users, observed, suspended, events, delays, settings.probeInterval);
    var tempIds = new TempIds(store, notes, routes, scheduler);
    var tempIdCalls = new TempIdCalls(tempIds, notes, spools, scheduler, settings.sendTimeout);
    var preconditions = new Preconditions(notes, reads, routes, settings.idempotencyHeader);
    var resolver = new ConflictResolver(snapshots, keys, users, clock, scheduler);
    var overlays = new OverlayIndex(notes, routes, reads, snapshots, scheduler);

    // Changes of state.
    var outcomes = new Outcomes(store, notes, scheduler);
    var counters = new OutboxCounters(clock);
    var announcer = new WriteAnnouncer(events, snapshots, counters, outcomes, reads, overlays);
    var labels = new WriteLabels(notes, tempIds);
    var overtaken = new OvertakenLetters(store, notes, labels, announcer, scheduler);
    var deliveries = new LiveDeliveries(store, labels, overtaken, counters, clock, scheduler);
    var dependents = new DependentWrites(store, tempIds, labels, announcer, scheduler);
    var remover = new WriteRemover(store, outcomes, announcer, dependents);
    var reviver =
        new DeadLetterReviver(store, dependents, overtaken, announcer, writeClock, routes);
    var deliveryNotes = new DeliveryNotes(tempIds, preconditions, overlays, overtaken);
    var settler =
        new LeaseSettler(
            store,
            announcer,
            remover,
            dependents,
            deliveryNotes,
            waits,
            scheduler,
            settings.probeInterval);
    var withdrawals = new Withdrawals(store, outcomes, overlays, announcer);
    var creates = new PendingCreates(store, tempIds, dependents, settler);

    // Replay.
    var inFlight = new InFlightLanes();
    var awaited =
        new AwaitedClients(clients, settler, writeClock, scheduler, settings.probeInterval);
    var eligibility =
        new LaneEligibility(monitor, awaited, users, policies, suspended, inFlight, settings);
    Replayer replayer =
        ReplayWiring.wire(
            store,
            settler,
            withdrawals,
            writeClock,
            snapshots,
            creates,
            credentials,
            suspended,
            preconditions,
            resolver,
            awaited,
            routes,
            users,
            network,
            monitor,
            prober,
            policies,
            delays,
            scheduler,
            settings);
    ReplayControl replay =
        DispatchWiring.wire(
            rawStore,
            waits,
            store,
            replayer,
            eligibility,
            inFlight,
            counters,
            credentials,
            suspended,
            writeClock,
            clock,
            clients,
            monitor,
            prober,
            delays,
            events,
            scheduler,
            settings);

    // The application's calls, and its admin code.
    var storable = new StorableRequests(users, settings.maxBodyBytes);
    Enqueuer enqueuer =
        EnqueueWiring.wire(
            rawStore,
            store,
            labels,
            ids,
            writeClock,
            snapshots,
            storable,
            tempIds,
            overlays,
            remover,
            announcer,
            replay::wakeFor,
            settings);
    var underWay = new WritesUnderWay();
    var background = new BackgroundSteps(scheduler, clients, users, settings.sendTimeout);
    var attended =
        new AttendedWrites(
            new Custody(enqueuer, store, settler, withdrawals, replayer, replay::wake));
    WritePath writePath =
        AcceptWiring.wire(
            store,
            enqueuer,
            storable,
            ids,
            keys,
            snapshots,
            tempIds,
            tempIdCalls,
            preconditions,
            deliveries,
            suspended,
            reads,
            network,
            monitor,
            prober,
            policies,
            delays,
            spools,
            attended,
            new BacklogWatch(store, eligibility, events, underWay, scheduler),
            background,
            scheduler,
            settings.maxBodyBytes);
    OverlayPath overlayPath =
        OverlayWiring.wire(
            store,
            notes,
            overlays,
            tempIds,
            snapshots,
            outcomes::await,
            routes,
            reads,
            spools,
            clock,
            scheduler);
    var tempIdMover = new TempIdMover(tempIds, notes);
    var rehomer =
        new WriteRehomer(users, observed, tempIds, tempIdMover, preconditions, labels, overlays);
    var mover =
        new OriginMover(
            store, notes, rehomer, tempIdMover, announcer, replay, scheduler, settings.sendTimeout);
    OutboxAdmin admin =
        AdminWiring.wire(
            rawStore,
            store,
            snapshots,
            remover,
            reviver,
            mover,
            labels,
            deliveries,
            outcomes,
            counters,
            replay,
            eligibility,
            suspended,
            observed,
            tempIds,
            keys,
            storable,
            writeClock,
            clock,
            context::damage,
            routes,
            users,
            monitor,
            spools,
            scheduler);

    store.onChange(events::statusMayHaveChanged);
    mover.resume();
    announcer.onMovable(
        () -> {
          awaited.lookAgain();
          replay.wake();
        });
    context.onChange(
        () -> {
          deliveries.storeChanged();
          replay.wake();
        });
    monitor.observe(replay::wake);
    clients.observe(replay::wake);
    Runnable stop =
        () -> {
          background.close();
          attended.close();
          replay.close();
          deliveries.catchUpIfPossible();
          outcomes.close();
          writeClock.save();
        };
    return new Writes(
        new SignInWatcher(observed, replay),
        writePath,
        tempIdCalls,
        overlayPath,
        new GraphQlOperations(notes),
        admin,
        new Closing(underWay, replay, stop));
  }
}
