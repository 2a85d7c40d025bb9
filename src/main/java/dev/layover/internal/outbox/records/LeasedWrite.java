package dev.layover.internal.outbox.records;

import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.store.OutboxStore.Lease;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A claimed write with all that its worker has learned since. That one thread owns it, and whatever
 * ends the lease stores what is here.
 */
public final class LeasedWrite {
  private final Lease lease;
  private Write write;
  private boolean delivered;
  private @Nullable WriteHistory beforeEarlyTry;

  LeasedWrite(Lease lease, Write write) {
    this.lease = lease;
    this.write = write;
  }

  Lease lease() {
    return lease;
  }

  public Write write() {
    return write;
  }

  public WriteHistory history() {
    return write.history();
  }

  public void become(Write changed) {
    write = changed;
  }

  /** Adds to the history, and returns it. */
  public WriteHistory note(UnaryOperator<WriteHistory> event) {
    write = write.with(event.apply(write.history()));
    return write.history();
  }

  void markEarly() {
    beforeEarlyTry = history();
  }

  /** Returns whether a flush has brought this try forward, so that it must cost nothing. */
  public boolean isEarly() {
    return beforeEarlyTry != null;
  }

  @Nullable WriteHistory beforeEarlyTry() {
    return beforeEarlyTry;
  }

  public void markDelivered() {
    delivered = true;
  }

  public boolean isDelivered() {
    return delivered;
  }
}
