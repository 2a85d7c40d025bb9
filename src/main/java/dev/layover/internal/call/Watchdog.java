package dev.layover.internal.call;

import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.outage.ProbeFinding;
import dev.layover.internal.outage.SilenceJudge;
import dev.layover.internal.outage.SilenceJudge.Action;
import dev.layover.internal.outage.SilenceJudge.Patience;
import dev.layover.internal.time.Scheduler;
import dev.layover.spi.Transmission;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Looks over the requests that wait for an answer, and does with each as the {@link SilenceJudge}
 * says. One timer serves them all, and runs only while there are any.
 */
public final class Watchdog {
  private static final Duration BETWEEN_SWEEPS = Duration.ofMillis(250);

  /** What moves sooner than this may only be filling a socket's buffer. */
  private static final long BUFFERING_NANOS = Duration.ofSeconds(2).toNanos();

  private final SilenceJudge judge;
  private final Scheduler scheduler;
  private final Monitor monitor;
  private final Prober prober;
  private final Set<Watch> watches = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean sweeping = new AtomicBoolean();

  public Watchdog(SilenceJudge judge, Scheduler scheduler, Monitor monitor, Prober prober) {
    this.judge = judge;
    this.scheduler = scheduler;
    this.monitor = monitor;
    this.prober = prober;
    // One probe may follow another between two sweeps.
    monitor.observe(() -> watches.forEach(Watch::countDeadProbe));
  }

  /** Returns a watch for a request that is about to be sent. */
  Watch newWatch(String origin) {
    return new Watch(origin, scheduler.nanoTime());
  }

  private void keepSweeping() {
    if (!sweeping.get() && sweeping.compareAndSet(false, true)) {
      scheduler.schedule(BETWEEN_SWEEPS, this::sweep);
    }
  }

  private void sweep() {
    try {
      watches.forEach(Watch::look);
    } finally {
      sweeping.set(false);
      if (!watches.isEmpty()) {
        keepSweeping();
      }
    }
  }

  /** One request, from when it is handed to the client until its answer needs no more watching. */
  final class Watch {
    private final String origin;
    private final long began;
    private volatile Transmission transmission = Transmission.UNWATCHED;
    private volatile Patience patience = Patience.USUAL;
    private volatile Action endedBy = Action.WAIT;
    private long quietSince;
    private long progress;
    private int deadProbes;
    private @Nullable ProbeFinding counted;

    private Watch(String origin, long began) {
      this.origin = origin;
      this.began = began;
      this.quietSince = began;
    }

    void begin(Transmission sending, Patience howLong) {
      transmission = sending;
      patience = howLong;
      if (howLong == Patience.TRIAL) {
        beginTrial();
      }
      if (!sending.equals(Transmission.UNWATCHED)) {
        watches.add(this);
        keepSweeping();
      }
    }

    private synchronized void beginTrial() {
      deadProbes = judge.isSentIntoSilence(monitor.link(origin)) ? 1 : 0;
    }

    void end() {
      watches.remove(this);
    }

    Transmission transmission() {
      return transmission;
    }

    long nanosSinceBegan() {
      return scheduler.nanoTime() - began;
    }

    /** Returns why the watchdog ended the request, or {@link Action#WAIT} if it did not. */
    Action endedBy() {
      return endedBy;
    }

    /** Returns whether a probe has found the link dead since anything last moved. */
    synchronized boolean metDeadLink() {
      return deadProbes > 0;
    }

    /** Returns how long nothing has moved, to within the time between two sweeps. */
    synchronized Duration quiet() {
      long now = scheduler.nanoTime();
      long moved = transmission.progress();
      if (moved != progress) {
        progress = moved;
        quietSince = now - Math.min(now - quietSince, BETWEEN_SWEEPS.toNanos());
        if (now - began > BUFFERING_NANOS && endedBy == Action.WAIT) {
          deadProbes = 0;
          monitor.moved(origin);
        }
      }
      return Duration.ofNanos(now - quietSince);
    }

    private void look() {
      Action action = judgeNow();
      if (action == Action.PROBE) {
        prober.probeUnlessRunning();
      } else if (action != Action.WAIT && watches.remove(this)) {
        endedBy = action;
        transmission.abort();
      }
    }

    private synchronized Action judgeNow() {
      countDeadProbe();
      return judge.ofWait(quiet(), patience, deadProbes, monitor.link(origin));
    }

    private synchronized void countDeadProbe() {
      Duration quiet = quiet();
      SilenceJudge.Link link = monitor.link(origin);
      ProbeFinding latest = link.probe().latest();
      if (SilenceJudge.showsDeadLink(quiet, link) && !isCounted(latest)) {
        counted = latest;
        deadProbes++;
      }
    }

    @SuppressWarnings("ReferenceEquality") // Two probes may find the same.
    private boolean isCounted(@Nullable ProbeFinding finding) {
      return finding == counted;
    }
  }
}
