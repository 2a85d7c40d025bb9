package dev.layover.internal.outbox.overlay;

import dev.layover.internal.cache.Reads;
import dev.layover.internal.call.Spools;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.internal.route.Routes;
import dev.layover.internal.time.RunClock;
import dev.layover.internal.time.Scheduler;
import dev.layover.outbox.Outcome;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** Puts this package together. */
public final class OverlayWiring {
  private OverlayWiring() {}

  public static OverlayPath wire(
      WriteStore store,
      NoteStore notes,
      OverlayIndex index,
      TempIds tempIds,
      WriteSnapshots snapshots,
      Function<String, CompletableFuture<Outcome>> outcomeOf,
      Routes routes,
      Reads reads,
      Spools spools,
      RunClock clock,
      Scheduler scheduler) {
    var lookup = new OverlayLookup(store, notes, index, tempIds);
    var composer = new OverlayComposer(lookup, routes, snapshots, reads, clock);
    var responder = new OverlayResponder(lookup, composer, outcomeOf, clock, scheduler);
    return new OverlayPath(lookup, responder, spools, scheduler);
  }
}
