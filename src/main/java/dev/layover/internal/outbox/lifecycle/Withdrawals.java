package dev.layover.internal.outbox.lifecycle;

import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.overlay.OverlayIndex;
import dev.layover.internal.outbox.records.LeasedWrite;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.outbox.Outcome;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes back the writes that were stored first, and whose callers never got a 202 for them. */
public final class Withdrawals {
  private static final Logger LOG = LoggerFactory.getLogger(Withdrawals.class);

  private final WriteStore store;
  private final Outcomes outcomes;
  private final OverlayIndex overlays;
  private final WriteAnnouncer announcer;

  // No more than were under way when the store failed, since it has taken none after that.
  private final Map<String, Outcome.Kind> owed = new ConcurrentHashMap<>();

  public Withdrawals(
      WriteStore store, Outcomes outcomes, OverlayIndex overlays, WriteAnnouncer announcer) {
    this.store = store;
    this.outcomes = outcomes;
    this.overlays = overlays;
    this.announcer = announcer;
  }

  /** Removes the write now, or else when replay claims it. No listener hears, and no note stays. */
  public void withdraw(LeasedWrite leased, Outcome.Kind kind) {
    owed.put(leased.write().id(), kind);
    try {
      finishIfOwed(leased);
    } catch (IOException e) {
      LOG.warn(
          "{} has ended, but stays in the outbox for now; a restart or another instance would send"
              + " it again: {}",
          leased.write(),
          e.toString());
    }
    announcer.movable();
  }

  /** Removes a claimed write if it has been withdrawn, and returns whether it has. */
  public boolean finishIfOwed(LeasedWrite leased) throws IOException {
    Write write = leased.write();
    Outcome.Kind kind = owed.get(write.id());
    if (kind == null) {
      return false;
    }
    store.settle(leased, List.of(WriteStore.remove(write)));
    owed.remove(write.id());
    outcomes.announce(RealOutcome.of(write, kind));
    overlays.changed(write);
    return true;
  }
}
