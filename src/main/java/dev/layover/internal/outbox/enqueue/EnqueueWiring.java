package dev.layover.internal.outbox.enqueue;

import dev.layover.internal.config.Settings;
import dev.layover.internal.outbox.lifecycle.WriteAnnouncer;
import dev.layover.internal.outbox.lifecycle.WriteLabels;
import dev.layover.internal.outbox.lifecycle.WriteRemover;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.WriteIds;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.outbox.overlay.OverlayIndex;
import dev.layover.internal.outbox.records.WriteClock;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.store.OutboxStore;
import java.util.function.Consumer;

/** Puts this package together. */
public final class EnqueueWiring {
  private EnqueueWiring() {}

  public static Enqueuer wire(
      OutboxStore rawStore,
      WriteStore store,
      WriteLabels labels,
      WriteIds ids,
      WriteClock clock,
      WriteSnapshots snapshots,
      StorableRequests storable,
      TempIds tempIds,
      OverlayIndex overlays,
      WriteRemover remover,
      WriteAnnouncer announcer,
      Consumer<LaneId> wakeLane,
      Settings settings) {
    var factory = new WriteFactory(ids, storable, clock, tempIds, overlays);
    var replacements = new Replacements(store, labels, tempIds);
    var evictor = new WriteEvictor(rawStore, store, settings);
    var inserter = new WriteInserter(store, tempIds, replacements, evictor, remover);
    var arrivals = new ArrivalAnnouncer(store, announcer, wakeLane);
    return new Enqueuer(factory, replacements, inserter, arrivals, snapshots, clock);
  }
}
