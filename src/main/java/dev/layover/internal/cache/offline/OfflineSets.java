package dev.layover.internal.cache.offline;

import dev.layover.cache.OfflineSet;
import dev.layover.internal.cache.entry.BodyDirectory;
import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.PathsInUse;
import dev.layover.internal.cache.invalidation.Invalidations;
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
import java.io.IOException;
import java.nio.file.Path;
import java.util.function.Consumer;
import java.util.function.Function;

/** Every user's offline set, put together. */
public final class OfflineSets {
  private final OfflineCopies copies;
  private final DownloadDispatcher dispatcher;
  private final Function<RealOfflineSet.Owner, RealOfflineSet> sets;

  private OfflineSets(
      OfflineCopies copies,
      DownloadDispatcher dispatcher,
      Function<RealOfflineSet.Owner, RealOfflineSet> sets) {
    this.copies = copies;
    this.dispatcher = dispatcher;
    this.sets = sets;
  }

  /** Opens the sets without reading them. {@code onChange} hears of each copy that changes. */
  public static OfflineSets create(
      Settings settings,
      Routes routes,
      Scheduler scheduler,
      Disk disk,
      Sealer sealer,
      Users users,
      Clients clients,
      Monitor monitor,
      Prober prober,
      Network network,
      RetryDelays delays,
      SendPolicies policies,
      PathsInUse paths,
      Invalidations invalidations,
      EntryStore store,
      OfflineHeadFactory heads,
      Consumer<CacheKey> onChange) {
    Path directory = settings.directory.resolve("offline");
    BodyDirectory bodies = new BodyDirectory(directory, disk, sealer);
    OfflineDirectory files = new OfflineDirectory(directory, disk, sealer, bodies);
    OfflineCatalog catalog =
        new OfflineCatalog(files, scheduler, paths, routes, settings.maxOfflineSetBytes);
    DownloadQueue queue = new DownloadQueue(catalog, scheduler, delays);
    OfflineCopies copies =
        new OfflineCopies(catalog, queue, store, invalidations, scheduler, onChange);

    DownloadConditions conditions =
        new DownloadConditions(files, monitor, clients, users, policies);
    DownloadReports reports = new DownloadReports(conditions, scheduler);
    DownloadClient client =
        new DownloadClient(network, heads, invalidations, scheduler, delays, settings.sendTimeout);
    DownloadReceiver receiver = new DownloadReceiver(catalog, conditions, reports, scheduler);
    Function<OfflineItem, DownloadAttempt> newAttempt =
        item ->
            new DownloadAttempt(
                item,
                new DownloadFile(item, catalog, bodies),
                new DownloadPortalCheck(item.origin(), monitor, prober),
                client,
                receiver,
                conditions,
                copies);
    DownloadWorkers workers =
        new DownloadWorkers(catalog, files, queue, reports, scheduler, newAttempt);

    return new OfflineSets(
        copies,
        new DownloadDispatcher(
            catalog, copies, queue, conditions, workers, scheduler, settings.probeInterval),
        owner -> new RealOfflineSet(owner, catalog, files, copies, queue, reports, routes));
  }

  /** Returns what the read path is given. */
  public OfflineCopies copies() {
    return copies;
  }

  public void startDownloads() {
    dispatcher.start();
  }

  public OfflineSet setOf(String user, String client) {
    return sets.apply(new RealOfflineSet.Owner(user, client));
  }

  public void forget(String user) throws IOException {
    sets.apply(new RealOfflineSet.Owner(user, "")).erase();
  }

  /** Saves how far each download has got, and starts no more. */
  public void close() {
    dispatcher.close();
  }
}
