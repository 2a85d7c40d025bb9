package dev.layover.internal.connectivity;

import static java.util.Objects.requireNonNull;

import dev.layover.connectivity.Connectivity;
import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.connectivity.Probe;
import dev.layover.internal.client.Clients;
import dev.layover.internal.client.Nesting;
import dev.layover.internal.client.NoClientException;
import dev.layover.internal.config.Settings;
import dev.layover.internal.outage.ProbeFinding;
import dev.layover.internal.outage.ProbeFinding.Reach;
import dev.layover.internal.outage.Statuses;
import dev.layover.internal.time.Scheduler;
import dev.layover.spi.Attachment;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Runs the probe on its schedule and on demand, and tells the {@link Monitor}. */
public final class Prober implements Connectivity {
  private static final Duration GRACE = Duration.ofMillis(250);
  private static final int MOST_SHARED_PER_SECOND = 10;
  private static final Duration LONGEST_WAIT_FOR_A_REFUSAL = Duration.ofSeconds(4);

  private final Settings settings;
  private final Scheduler scheduler;
  private final RetryDelays delays;
  private final Monitor monitor;
  private final Clients clients;
  private final @Nullable HealthCheck healthCheck;
  private final Set<CompletableFuture<Optional<ProbeFinding>>> checks =
      ConcurrentHashMap.newKeySet();

  private Scheduler.Timer next = Scheduler.Timer.NONE;
  private boolean running;
  private boolean wantedAgain;
  private CompletableFuture<?> beside = CompletableFuture.completedFuture(true);
  private int failures;
  private long newestReported;
  private volatile boolean closed;
  private volatile @Nullable Run newest;
  private @Nullable CompletableFuture<?> shared;
  private long sharedSince;
  private int sharedCount;

  private record Run(long ticket, long began, CompletableFuture<Optional<ProbeFinding>> finding) {}

  public Prober(
      Settings settings,
      Scheduler scheduler,
      RetryDelays delays,
      Monitor monitor,
      Clients clients) {
    this.settings = settings;
    this.scheduler = scheduler;
    this.delays = delays;
    this.monitor = monitor;
    this.clients = clients;
    this.healthCheck =
        settings.health == null ? null : new HealthCheck(settings.health, settings, clients);
  }

  /** Brings the next scheduled probe forward. Never blocks. */
  public synchronized void probeSoon() {
    if (running) {
      wantedAgain = true;
    } else if (settings.hasProbe()) {
      running = true;
      next.cancel();
      scheduler.execute(this::runScheduled);
    }
  }

  /** Like {@link #probeSoon}, but is content with a scheduled probe that is under way. */
  public synchronized void probeUnlessRunning() {
    Run run = newest;
    if (!running) {
      probeSoon();
    } else if (run != null && run.finding().isDone() && beside.isDone()) {
      // A newer probe has ended, so whatever the scheduled one finds will be out of date.
      beside = probeInBackground();
    } else if (run != null && isOverdue(run)) {
      report(ProbeFinding.failed("The probe has not ended in time", Reach.NOT_CONNECTED), run);
    }
  }

  // Not every wait can be cut short: a DNS lookup cannot.
  private boolean isOverdue(Run run) {
    Duration late =
        Duration.ofNanos(scheduler.nanoTime() - run.began()).minus(settings.probeTimeout);
    return !run.finding().isDone() && late.compareTo(GRACE) > 0;
  }

  private void runScheduled() {
    boolean failed = true;
    try {
      failed = probe().filter(finding -> !finding.passed()).isPresent();
    } finally {
      scheduleNext(failed);
    }
  }

  private synchronized void scheduleNext(boolean failed) {
    running = false;
    failures = failed ? failures + 1 : 0;
    if (wantedAgain) {
      wantedAgain = false;
      probeSoon();
      return;
    }
    Duration interval = settings.probeInterval;
    Duration backoff = failed ? delays.after(failures) : interval;
    next = scheduler.schedule(Collections.min(List.of(backoff, interval)), this::probeSoon);
  }

  /** Probes on this thread. Empty if there is no probe, no client for it, or offline is forced. */
  public Optional<ProbeFinding> probe() {
    if (!settings.hasProbe() || closed || monitor.isForcedOffline()) {
      return Optional.empty();
    }
    Run run = new Run(monitor.beginProbe(), scheduler.nanoTime(), new CompletableFuture<>());
    checks.add(run.finding());
    newest = run;
    Optional<ProbeFinding> finding = Optional.empty();
    try {
      finding = check();
      finding.ifPresent(found -> report(found, run));
      return finding;
    } finally {
      finish(run.finding(), finding);
    }
  }

  private Optional<ProbeFinding> check() {
    try (Attachment.Scope nested = Nesting.enter()) {
      return healthCheck != null
          ? healthCheck.run()
          : Optional.of(runUsers(requireNonNull(settings.probe)));
    } catch (NoClientException e) {
      return Optional.empty();
    } catch (IOException | RuntimeException e) {
      Reach reach = e instanceof IOException ? Reach.SILENT : Reach.UNKNOWN;
      return Optional.of(
          ProbeFinding.failed("The probe failed: " + e.getClass().getSimpleName(), reach));
    }
  }

  private synchronized void report(ProbeFinding finding, Run run) {
    if (run.ticket() >= newestReported && !closed) {
      newestReported = run.ticket();
      if (finding.isUnanswered()) {
        // First, so that the next probe does not meet the connection that this one died on.
        monitor.originsThatProbeSpeaksFor().forEach(clients::distrustConnections);
      }
      monitor.probed(finding, run.ticket(), run.began());
    }
  }

  private ProbeFinding runUsers(Probe probe) throws IOException {
    Deadline deadline = new Deadline();
    Scheduler.Timer timer = scheduler.schedule(settings.probeTimeout, deadline::strike);
    try {
      return ProbeFinding.of(requireNonNull(probe.check()));
    } finally {
      timer.cancel();
      deadline.lift();
    }
  }

  /** Interrupts the thread that made it, but never once the probe is over. */
  private static final class Deadline {
    private final Thread thread = Thread.currentThread();
    private boolean lifted;
    private boolean struck;

    synchronized void strike() {
      if (!lifted) {
        struck = true;
        thread.interrupt();
      }
    }

    synchronized void lift() {
      lifted = true;
      if (struck) {
        Thread.interrupted();
      }
    }
  }

  /** Like {@link #probe}, on another thread. The future always completes normally. */
  public CompletableFuture<Optional<ProbeFinding>> probeInBackground() {
    CompletableFuture<Optional<ProbeFinding>> check = new CompletableFuture<>();
    checks.add(check);
    if (closed || !settings.hasProbe()) {
      finish(check, Optional.empty());
    } else {
      scheduler.execute(
          () -> {
            Optional<ProbeFinding> finding = Optional.empty();
            try {
              finding = probe();
            } finally {
              finish(check, finding);
            }
          });
    }
    return check;
  }

  /** Like {@link #probeInBackground}, but joins a probe that is under way. */
  public CompletableFuture<Optional<ProbeFinding>> probeUnderWay() {
    Run run = newest;
    return run != null && !run.finding().isDone() ? run.finding() : probeInBackground();
  }

  /**
   * Probes for a caller who got an error, and completes once the {@link Monitor} knows the result
   * or the caller has waited enough. A flood of errors shares a few probes a second.
   */
  public CompletableFuture<?> probeAfter(int status) {
    CompletableFuture<?> probe = sharedProbe();
    return Statuses.isUnavailable(status) || probe.isDone()
        ? probe
        : scheduler.after(LONGEST_WAIT_FOR_A_REFUSAL, probe);
  }

  private synchronized CompletableFuture<?> sharedProbe() {
    long now = scheduler.nanoTime();
    if (shared == null || now - sharedSince >= TimeUnit.SECONDS.toNanos(1)) {
      sharedSince = now;
      sharedCount = 0;
    } else if (sharedCount >= MOST_SHARED_PER_SECOND) {
      return shared;
    }
    sharedCount++;
    shared = probeInBackground();
    return shared;
  }

  private void finish(
      CompletableFuture<Optional<ProbeFinding>> check, Optional<ProbeFinding> finding) {
    checks.remove(check);
    check.complete(finding);
  }

  @Override
  public CompletableFuture<ConnectivityStatus> checkNow() {
    return probeInBackground().thenApply(finding -> status());
  }

  @Override
  public boolean isOnline() {
    return monitor.isOnline();
  }

  @Override
  public void forceOffline(boolean offline) {
    monitor.forceOffline(offline);
    if (!offline) {
      probeSoon();
    }
  }

  @Override
  public ConnectivityStatus status() {
    return monitor.status();
  }

  public void close() {
    closed = true;
    checks.forEach(check -> finish(check, Optional.empty()));
  }
}
