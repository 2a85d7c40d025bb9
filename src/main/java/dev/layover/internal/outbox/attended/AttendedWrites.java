package dev.layover.internal.outbox.attended;

import dev.layover.internal.outbox.enqueue.NewWrite;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** The {@link AttendedWrite}s whose calls have not ended. */
public final class AttendedWrites {
  private final Custody custody;
  private final Set<AttendedWrite> open = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  public AttendedWrites(Custody custody) {
    this.custody = custody;
  }

  /** Attends a write, whose body has been read, until its call ends. */
  public AttendedWrite attend(NewWrite write, AttendedWrite.Acceptance acceptance) {
    AttendedWrite attended = new AttendedWrite(write, custody, acceptance);
    open.add(attended);
    if (closed) {
      attended.closing();
    }
    write
        .scope()
        .atEnd(
            () -> {
              attended.callEnded();
              open.remove(attended);
            });
    return attended;
  }

  /** Settles what it can, since the store is about to close. */
  public void close() {
    closed = true;
    open.forEach(AttendedWrite::closing);
  }
}
