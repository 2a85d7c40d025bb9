package dev.layover.internal.outbox.enqueue;

import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.outbox.records.LeasedWrite;
import dev.layover.internal.outbox.records.WriteClock;
import dev.layover.internal.route.Rules;
import dev.layover.outbox.OutboxFullException;
import dev.layover.store.Change;
import dev.layover.store.StagedWrite;
import java.io.IOException;
import java.net.ProtocolException;
import java.time.Duration;

/** Stores new writes, whose bodies must have been read. */
public final class Enqueuer {
  private final WriteFactory factory;
  private final Replacements replacements;
  private final WriteInserter inserter;
  private final ArrivalAnnouncer arrivals;
  private final WriteSnapshots snapshots;
  private final WriteClock clock;

  Enqueuer(
      WriteFactory factory,
      Replacements replacements,
      WriteInserter inserter,
      ArrivalAnnouncer arrivals,
      WriteSnapshots snapshots,
      WriteClock clock) {
    this.factory = factory;
    this.replacements = replacements;
    this.inserter = inserter;
    this.arrivals = arrivals;
    this.snapshots = snapshots;
    this.clock = clock;
  }

  /** Returns the write once it is on disk, where it is due after {@code delay}. */
  public Write enqueue(NewWrite made, WriteHistory history, Duration delay) throws IOException {
    NewWrite.Queuer queuer = made.queuer();
    if (queuer != null) {
      return queuer.queue(history, delay);
    }
    return announce(insert(made, history, inserter.dueIn(delay)), made.rules());
  }

  /**
   * Puts a write on disk under a lease, and tells nobody. Unless it is a {@code backlog}, other
   * callers' writes do not wait behind it.
   */
  public LeasedWrite lease(NewWrite made, WriteHistory history, boolean backlog)
      throws IOException {
    return insert(made, history, inserter.leased(backlog));
  }

  private <T> T insert(NewWrite made, WriteHistory history, WriteInserter.Placing<T> placing)
      throws IOException {
    String replaceLabel = replacements.labelOf(made);
    Write write = factory.create(made, history, replaceLabel);
    try {
      return inserter.insert(write, placing, replaceLabel, made.scope());
    } catch (OutboxFullException | ProtocolException e) {
      throw e;
    } catch (IOException e) {
      throw new IOException("Could not queue the write: " + e.getMessage(), e);
    }
  }

  /** Tells of a stored write whose caller is getting a 202. */
  public Write announce(Write added, Rules rules) {
    Write stored = arrivals.announce(added, rules);
    clock.save();
    return stored;
  }

  /** Like {@link #enqueue}, but leaves the commit to the caller, who also ends the call. */
  public StagedWrite stage(NewWrite made) throws IOException {
    Write write = factory.create(made, WriteHistory.NONE, null);
    Change.Add add = inserter.addition(write, made.scope());
    return new RealStagedWrite(
        write, add, added -> arrivals.announce(added, made.rules()), snapshots, made.scope());
  }

  /** Returns whether a write supersedes one that waits. */
  public boolean wouldReplace(NewWrite write) throws IOException {
    String label = replacements.labelOf(write);
    return label != null && replacements.anyWaiting(label);
  }
}
