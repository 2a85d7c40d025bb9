package dev.layover.internal.cache;

import dev.layover.internal.bounds.BackgroundSteps;
import dev.layover.internal.cache.copies.CacheKeyFactory;
import dev.layover.internal.cache.copies.CacheListeners;
import dev.layover.internal.cache.copies.CacheLookup;
import dev.layover.internal.cache.copies.CacheWriter;
import dev.layover.internal.cache.copies.EntryHeadFactory;
import dev.layover.internal.cache.entry.PathsInUse;
import dev.layover.internal.cache.fetch.Fetcher;
import dev.layover.internal.cache.fetch.InFlightFetches;
import dev.layover.internal.cache.fetch.PathHabits;
import dev.layover.internal.cache.fetch.PortalQuarantine;
import dev.layover.internal.cache.invalidation.Invalidations;
import dev.layover.internal.cache.invalidation.WriteInvalidator;
import dev.layover.internal.cache.offline.OfflineCopies;
import dev.layover.internal.cache.offline.OfflineHeadFactory;
import dev.layover.internal.cache.offline.OfflineSets;
import dev.layover.internal.cache.read.ReadForwarder;
import dev.layover.internal.cache.read.ReadPath;
import dev.layover.internal.cache.read.ReadRetries;
import dev.layover.internal.cache.refresh.BackgroundFetcher;
import dev.layover.internal.cache.refresh.StaleRefresher;
import dev.layover.internal.cache.refresh.Watches;
import dev.layover.internal.cache.store.EntryStore;
import dev.layover.internal.call.Network;
import dev.layover.internal.client.Clients;
import dev.layover.internal.config.Settings;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.connectivity.RetryDelays;
import dev.layover.internal.connectivity.SendPolicies;
import dev.layover.internal.crypto.Sealer;
import dev.layover.internal.disk.Disk;
import dev.layover.internal.route.Routes;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.user.Users;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.random.RandomGenerator;

/** Puts the cache together from the bottom up, and knows the order of opening and closing. */
public final class CacheWiring {
  private CacheWiring() {}

  public static Reads open(
      Settings settings,
      Routes routes,
      Scheduler scheduler,
      RandomGenerator random,
      Disk disk,
      Sealer sealer,
      Users users,
      Clients clients,
      Monitor monitor,
      Prober prober,
      Network network,
      RetryDelays delays,
      SendPolicies policies) {
    AtomicBoolean closed = new AtomicBoolean();

    // Where answers are kept.
    Path directory = settings.directory.resolve("cache");
    PathsInUse paths = new PathsInUse();
    CacheListeners listeners = new CacheListeners(scheduler);
    Invalidations invalidations = new Invalidations(directory, disk, sealer, random, paths);
    EntryStore store =
        new EntryStore(
            directory, disk, sealer, scheduler, settings.maxCacheBytes, paths, invalidations);
    OfflineHeadFactory offlineHeads = new OfflineHeadFactory(users, routes, scheduler);
    OfflineSets offlineSets =
        OfflineSets.create(
            settings,
            routes,
            scheduler,
            disk,
            sealer,
            users,
            clients,
            monitor,
            prober,
            network,
            delays,
            policies,
            paths,
            invalidations,
            store,
            offlineHeads,
            listeners::changed);
    OfflineCopies offline = offlineSets.copies();

    // Finding and storing them.
    CacheKeyFactory keys = new CacheKeyFactory(users, sealer, settings.sessionCookies);
    EntryHeadFactory heads = new EntryHeadFactory(keys, offlineHeads, users, scheduler);
    CacheLookup lookup = new CacheLookup(store, offline, invalidations, keys, users, scheduler);
    long maxEntryBytes = Math.min(settings.maxCacheEntryBytes, settings.maxCacheBytes);
    CacheWriter writer =
        new CacheWriter(store, offline, invalidations, paths, lookup, listeners, maxEntryBytes);

    // Fetching them, for a caller or in the background.
    PathHabits habits = new PathHabits();
    InFlightFetches inFlight = new InFlightFetches(invalidations, paths, habits, scheduler);
    PortalQuarantine quarantine = new PortalQuarantine(prober, scheduler);
    Fetcher fetcher = new Fetcher(inFlight, quarantine, heads, writer, monitor, users);
    BackgroundFetcher background =
        new BackgroundFetcher(fetcher, network, scheduler, settings.sendTimeout, closed::get);
    StaleRefresher refresher = new StaleRefresher(background, lookup, offline);
    Watches watches = new Watches(background, lookup, monitor, clients, scheduler, delays, random);

    // The read path.
    ReadRetries retries = new ReadRetries(scheduler, delays, closed::get);
    BackgroundSteps steps = new BackgroundSteps(scheduler, clients, users, settings.sendTimeout);
    ReadForwarder forwarder =
        new ReadForwarder(fetcher, steps, retries, network, monitor, prober, scheduler);
    ReadPath readPath =
        new ReadPath(keys, lookup, writer, refresher, forwarder, monitor, closed::get);

    // What the application is given.
    CachePurger purger = new CachePurger(store, invalidations, listeners, routes);
    CacheSeeder seeder = new CacheSeeder(heads, lookup, writer, invalidations, paths, scheduler);
    CacheInspector inspector = new CacheInspector(store, lookup, keys, listeners, routes);
    CacheRequestFactory requests = new CacheRequestFactory(routes, users, keys);
    RealCache cache =
        new RealCache(purger, seeder, inspector, requests, watches, offlineSets, closed::get);

    invalidations.open();
    store.warmUp();
    offlineSets.startDownloads();
    Runnable onClose =
        () -> {
          if (!closed.getAndSet(true)) {
            steps.close();
            watches.close();
            offlineSets.close();
            invalidations.close(store.close());
          }
        };
    return new RealReads(
        readPath, new WriteInvalidator(invalidations, paths), inspector, listeners, cache, onClose);
  }
}
