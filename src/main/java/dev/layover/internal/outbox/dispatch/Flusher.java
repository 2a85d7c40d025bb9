package dev.layover.internal.outbox.dispatch;

import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.outbox.credentials.Credentials;
import dev.layover.internal.outbox.credentials.SuspendedAccounts;
import dev.layover.internal.time.Scheduler;
import dev.layover.outbox.DrainResult;
import dev.layover.outbox.LaneStatus;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;

/** Starts a drain for the application. A flush first ends the waits that are Layover's own. */
final class Flusher {
  private final Dispatcher dispatcher;
  private final DrainTracker drains;
  private final Credentials credentials;
  private final SuspendedAccounts suspended;
  private final Monitor monitor;
  private final Prober prober;
  private final Scheduler scheduler;

  Flusher(
      Dispatcher dispatcher,
      DrainTracker drains,
      Credentials credentials,
      SuspendedAccounts suspended,
      Monitor monitor,
      Prober prober,
      Scheduler scheduler) {
    this.dispatcher = dispatcher;
    this.drains = drains;
    this.credentials = credentials;
    this.suspended = suspended;
    this.monitor = monitor;
    this.prober = prober;
    this.scheduler = scheduler;
  }

  CompletableFuture<DrainResult> flush() {
    DrainTracker.Flush flush = drains.newFlush();
    scheduler.execute(() -> begin(flush));
    return flush.result();
  }

  CompletableFuture<DrainResult> drain() {
    DrainTracker.Flush drain = drains.newFlush();
    scheduler.execute(
        () -> {
          try {
            // Whoever asks has often just seen the network come back.
            if (!monitor.isOnline() && !monitor.isForcedOffline()) {
              prober.probe();
            }
            dispatcher.arm(drain);
          } catch (RuntimeException e) {
            drain.fail(e);
          }
        });
    return drain.result();
  }

  private void begin(DrainTracker.Flush flush) {
    try {
      if (monitor.status().reason() == ConnectivityStatus.Reason.CAPTIVE_PORTAL) {
        prober.probe();
      }
      credentials.tryAgain();
      suspended.endWaits(LaneStatus.State.RATE_LIMITED);
      suspended.endWaits(LaneStatus.State.OFFLINE);
      dispatcher.wakeFor(flush);
    } catch (IOException | RuntimeException e) {
      flush.fail(e);
    }
  }
}
