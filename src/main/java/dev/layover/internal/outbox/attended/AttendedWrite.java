package dev.layover.internal.outbox.attended;

import static java.util.Objects.requireNonNull;

import dev.layover.internal.bounds.Ending;
import dev.layover.internal.bounds.Impatience;
import dev.layover.internal.outbox.enqueue.NewWrite;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.internal.outbox.records.LeasedWrite;
import dev.layover.spi.Step;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * A write that its caller's own call sends, and that may be in the store meanwhile: because its
 * route stores first, or because its caller could wait no longer.
 */
public final class AttendedWrite implements Impatience {
  private static final int OPEN = 0;
  private static final int OUTLIVED = -1;

  private final NewWrite write;
  private final NewWrite plain;
  private final Custody custody;
  private final Acceptance acceptance;

  private State state = State.UNSTORED;
  private @Nullable LeasedWrite leased;
  private @Nullable Write queued;
  private boolean stillSending;
  private boolean closed;

  // The status that the caller gets. The client's thread sets it, and must not wait for the lock.
  private final AtomicInteger verdict = new AtomicInteger(OPEN);

  private enum State {
    UNSTORED,
    /** Stored, which its caller does not know. Unless that gets a 202, it is taken back. */
    TENTATIVE,
    /** Its caller has a 202, and the first try goes on. */
    PROMISED,
    /** Its lease has ended. */
    RELEASED
  }

  /** Queues a write in the usual way, and gives its caller's answer. */
  public interface Acceptance {
    Step accept(NewWrite write) throws IOException;
  }

  AttendedWrite(NewWrite write, Custody custody, Acceptance acceptance) {
    this.plain = write;
    this.write = write.queuedBy(this::queue);
    this.custody = custody;
    this.acceptance = acceptance;
  }

  /** Returns the write to send or to queue, which is stored once whichever comes first. */
  public NewWrite write() {
    return write;
  }

  /** Puts the write on disk, and returns its id. */
  public synchronized String storeFirst() throws IOException {
    if (closed) {
      // It could not be taken back, and would go again after its caller had had an answer.
      throw new IOException("Layover is closed");
    }
    leased = custody.take(write, false);
    state = State.TENTATIVE;
    return leased.write().id();
  }

  private synchronized Write queue(WriteHistory history, Duration delay) throws IOException {
    if (stillSending) {
      return promise();
    }
    LeasedWrite held = leased;
    if (held == null) {
      queued = queued != null ? queued : custody.enqueue(plain, history, delay);
      state = State.RELEASED;
      return queued;
    }
    State was = state;
    state = State.RELEASED;
    if (was != State.RELEASED) {
      custody.leaveToReplay(held, history, delay, was == State.PROMISED);
    }
    return was == State.TENTATIVE ? custody.announce(held, write.rules()) : held.write();
  }

  private Write promise() throws IOException {
    if (leased == null) {
      leased = custody.take(write, true);
    } else {
      custody.makeBacklog(leased);
    }
    state = State.PROMISED;
    return custody.announce(leased, write.rules());
  }

  @Override
  public synchronized Step substitute() throws IOException {
    stillSending = state != State.RELEASED;
    try {
      return acceptance.accept(write);
    } finally {
      stillSending = false;
    }
  }

  @Override
  public Step substituteUnsent() throws IOException {
    return acceptance.accept(write);
  }

  @Override
  public void late(Ending ending) {
    LeasedWrite held = release(State.PROMISED);
    if (held != null) {
      custody.settleLate(held, write, ending);
    }
  }

  private synchronized @Nullable LeasedWrite release(State expected) {
    if (state != expected) {
      return null;
    }
    state = State.RELEASED;
    return leased;
  }

  /** Notes that the caller is to get this answer, or returns false if closing has come first. */
  boolean passesOn(int status) {
    return verdict.compareAndSet(OPEN, status) || !hasOutlivedLayover();
  }

  /** Returns whether Layover was closed with this write stored, for the next start to send. */
  boolean hasOutlivedLayover() {
    return verdict.get() == OUTLIVED;
  }

  /** Ends the lease, before the caller sees an answer or an exception. */
  void callEnded() {
    LeasedWrite tentative = release(State.TENTATIVE);
    if (tentative != null) {
      custody.withdraw(tentative, verdict.get() / 100 == 2);
    }
    LeasedWrite promised = release(State.PROMISED);
    if (promised != null) {
      custody.abandon(promised);
    }
  }

  /** Leaves a write that has no answer yet on disk, as a crash would. */
  synchronized void closing() {
    closed = true;
    if (state != State.TENTATIVE) {
      return;
    }
    if (verdict.compareAndSet(OPEN, OUTLIVED)) {
      state = State.RELEASED;
      custody.abandon(requireNonNull(leased));
    } else {
      callEnded();
    }
  }

  /** Returns the steps of a write that was stored first, ending in a 202 if it outlives Layover. */
  public Step watch(Step sending) throws IOException {
    return new StoredWriteSteps(this).follow(() -> sending);
  }
}
