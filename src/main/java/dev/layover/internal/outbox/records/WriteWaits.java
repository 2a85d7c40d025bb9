package dev.layover.internal.outbox.records;

import dev.layover.internal.outbox.model.Wait;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.internal.time.RunClock;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;

/** Keeps a flush from undoing a write's wait: an early try is free, or does not happen. */
public final class WriteWaits {
  private final WriteStore store;
  private final RunClock clock;

  public WriteWaits(WriteStore store, RunClock clock) {
    this.store = store;
    this.clock = clock;
  }

  /** Returns false after putting back a write that the server does not want yet. */
  public boolean admit(LeasedWrite leased) throws IOException {
    Wait wait = leased.history().putOff();
    Duration untilDue = left(wait, wait.millis());
    Duration untilAllowed = left(wait, wait.askedMillis());
    if (untilAllowed.isZero()) {
      if (!untilDue.isZero()) {
        leased.markEarly();
      }
      return true;
    }
    // Stamped anew, so that a clock which has been set back cannot repeat this for ever.
    leased.note(history -> history.waiting(Wait.of(clock.now(), untilDue, untilAllowed)));
    store.settle(leased, List.of(store.update(leased.write(), untilDue)));
    return false;
  }

  /**
   * Notes that a try has failed, and returns the delay to store. An early try counts for nothing,
   * and leaves the next one due when it was, or frequent flushes would keep a write alive for ever.
   */
  public Duration putOff(LeasedWrite leased, Duration delay, Duration asked) {
    WriteHistory beforeEarlyTry = leased.beforeEarlyTry();
    Duration chosen = delay;
    if (beforeEarlyTry != null) {
      leased.note(history -> history.atNoCostSince(beforeEarlyTry));
      Wait wait = beforeEarlyTry.putOff();
      chosen = Collections.max(List.of(left(wait, wait.millis()), asked));
    }
    if (delay.isZero()) {
      return delay;
    }
    Wait next = Wait.of(clock.now(), chosen, asked);
    leased.note(history -> history.waiting(next));
    return chosen;
  }

  private Duration left(Wait wait, long millis) {
    return millis == 0
        ? Duration.ZERO
        : Duration.ofMillis(Math.max(0, millis - clock.age(wait.since()).orElse(millis)));
  }
}
