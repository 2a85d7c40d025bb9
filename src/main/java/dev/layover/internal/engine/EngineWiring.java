package dev.layover.internal.engine;

import dev.layover.internal.cache.CacheWiring;
import dev.layover.internal.cache.Reads;
import dev.layover.internal.call.Flakiness;
import dev.layover.internal.call.Network;
import dev.layover.internal.call.Spools;
import dev.layover.internal.call.TrafficReporter;
import dev.layover.internal.call.Watchdog;
import dev.layover.internal.client.Clients;
import dev.layover.internal.config.Settings;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.connectivity.RetryDelays;
import dev.layover.internal.connectivity.SendPolicies;
import dev.layover.internal.crypto.Sealer;
import dev.layover.internal.disk.Disk;
import dev.layover.internal.disk.Disks;
import dev.layover.internal.event.Events;
import dev.layover.internal.outage.SilenceJudge;
import dev.layover.internal.outbox.OutboxWiring;
import dev.layover.internal.outbox.Writes;
import dev.layover.internal.route.Routes;
import dev.layover.internal.route.SignedCalls;
import dev.layover.internal.storage.MapDbOutbox;
import dev.layover.internal.time.CallThreads;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.user.Users;
import dev.layover.store.OutboxStore;
import java.io.IOException;
import java.time.Duration;
import java.util.random.RandomGenerator;

/** Opens a Layover: the directory, the store, what reads and writes share, and then those. */
public final class EngineWiring {
  private static final Duration LISTENER_PATIENCE = Duration.ofMillis(250);

  private EngineWiring() {}

  /** Opens a Layover, which then owns the scheduler. */
  public static Engine open(
      Settings settings,
      Routes routes,
      Scheduler scheduler,
      Disk fileSystem,
      RandomGenerator random)
      throws IOException {
    Shutdown shutdown = new Shutdown();
    try {
      return wire(settings, routes, scheduler, Disks.over(fileSystem, scheduler), random, shutdown);
    } catch (IOException | RuntimeException e) {
      shutdown.run();
      throw e;
    }
  }

  private static Engine wire(
      Settings settings,
      Routes routes,
      Scheduler scheduler,
      Disk disk,
      RandomGenerator random,
      Shutdown shutdown)
      throws IOException {
    CallThreads callThreads = new CallThreads();
    shutdown.first(callThreads);
    Directories directories = new Directories(disk);
    shutdown.first(directories.take(settings.directory));
    // Closed after the store, which lets a checkpoint under way finish.
    shutdown.first(scheduler);

    // The store comes first, so that a wrong key or a newer format leaves the cache as it was.
    Events events = new Events(scheduler);
    settings.listeners.forEach(events::add);
    OutboxStore store =
        settings.store != null
            ? settings.store
            : new MapDbOutbox(MapDbOutbox.folderIn(settings.directory), disk, scheduler);
    OutboxWiring outbox = new OutboxWiring(store, settings, scheduler, events, shutdown::first);
    shutdown.first(scheduler::stop);
    Sealer sealer = outbox.sealer();

    // Users, clients and the network.
    Users users = new Users(settings);
    Clients clients = new Clients();
    RetryDelays delays =
        new RetryDelays(settings.backoff, settings.maxRetryAfter, scheduler, random);
    Monitor monitor = new Monitor(settings, scheduler, delays, random, events);
    Prober prober = new Prober(settings, scheduler, delays, monitor, clients);
    SendPolicies policies = new SendPolicies(settings.sendPolicies, monitor::linkQuality);
    Flakiness flakiness = new Flakiness(settings, scheduler, random);
    var silence =
        new SilenceJudge(settings.probeTimeout, settings.probeInterval, settings.sendTimeout);
    var watchdog = new Watchdog(silence, scheduler, monitor, prober);
    var reporter = new TrafficReporter(monitor, prober, clients, delays);
    Network network = new Network(flakiness, users, clients, monitor, watchdog, reporter);
    Spools spools = new Spools(settings.directory.resolve("spool"), disk, sealer);

    // Reads, writes and the way in to both.
    Reads reads =
        CacheWiring.open(
            settings, routes, scheduler, random, disk, sealer, users, clients, monitor, prober,
            network, delays, policies);
    shutdown.first(reads);
    Writes writes =
        outbox.wire(
            reads, routes, random, users, clients, monitor, prober, network, spools, delays,
            policies);
    var signed = new SignedCalls(settings.beforeSend != null);
    var calls = new IncomingCallFactory(routes, users, settings.tracer);
    Gateway gateway = new Gateway(routes, calls, spools, signed, reads, writes, shutdown::hasBegun);
    outbox.stageThrough(gateway::stage);
    shutdown.first(() -> events.awaitDelivery(LISTENER_PATIENCE));
    shutdown.first(writes::stop);
    shutdown.first(prober::close);

    clients.observe(prober::probeSoon);
    prober.probeSoon();
    return new Engine(
        reads,
        writes,
        writes.outbox(gateway::enqueue),
        prober,
        events,
        new StatusListeners(events, prober, writes, scheduler, store.isShared()),
        new Attachments(clients, gateway, callThreads),
        new Backups(store, writes, directories, shutdown),
        shutdown);
  }
}
