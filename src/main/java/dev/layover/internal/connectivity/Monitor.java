package dev.layover.internal.connectivity;

import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.connectivity.ConnectivityStatus.Reason;
import dev.layover.connectivity.LinkQuality;
import dev.layover.http.Request;
import dev.layover.internal.config.Settings;
import dev.layover.internal.event.Events;
import dev.layover.internal.http.Methods;
import dev.layover.internal.http.Urls;
import dev.layover.internal.outage.GatewayJudge;
import dev.layover.internal.outage.GatewayJudge.Showing;
import dev.layover.internal.outage.OriginEvidence;
import dev.layover.internal.outage.OutageJudge;
import dev.layover.internal.outage.ProbeEvidence;
import dev.layover.internal.outage.ProbeFinding;
import dev.layover.internal.outage.SilenceJudge;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.time.SleepCountingScheduler;
import dev.layover.spi.ResponseHead;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The state of each origin. Real traffic decides; a failing probe counts against an origin only
 * until a real request gets through to it. Changes happen under this object's lock, reads take
 * none, and observers are called outside it.
 */
public final class Monitor {
  private static final Logger LOG = LoggerFactory.getLogger(Monitor.class);
  private static final int MAX_ORIGINS = 1000;
  private static final long SMALL_BODY_BYTES = 16 * 1024;

  private final Settings settings;
  private final Scheduler scheduler;
  private final Scheduler waits;
  private final RetryDelays delays;
  private final Events events;
  private final LinkMeter link = new LinkMeter();
  private final Map<String, OriginState> origins = new ConcurrentHashMap<>();
  private final List<Runnable> observers = new CopyOnWriteArrayList<>();
  private final AtomicLong successes;
  private final ProbeHistory probes;

  private volatile boolean forced;
  private volatile Reason overall = Reason.ASSUMED;
  private String lastFailure = "";
  private @Nullable Instant lastFlip;

  public Monitor(
      Settings settings,
      Scheduler scheduler,
      RetryDelays delays,
      RandomGenerator random,
      Events events) {
    this.settings = settings;
    this.scheduler = scheduler;
    this.waits = new SleepCountingScheduler(scheduler);
    this.delays = delays;
    this.events = events;
    this.probes = new ProbeHistory(settings);
    // Marks are stored with writes, so each run starts its own far from any other's.
    this.successes = new AtomicLong(random.nextLong() >>> 2);
  }

  /** Calls {@code observer}, which must not block, after any origin's state may have changed. */
  public void observe(Runnable observer) {
    observers.add(observer);
  }

  public boolean isOnline() {
    return overall.isOnline();
  }

  public boolean isForcedOffline() {
    return forced;
  }

  public boolean isReachable(String origin) {
    return reason(origin).isOnline();
  }

  /** Returns false while a portal may be answering for this origin. */
  public boolean trusts(String origin) {
    return OutageJudge.trusts(evidence(origin));
  }

  public OriginEvidence evidence(String origin) {
    return new OriginEvidence(
        Urls.isPlainHttp(origin), probes.reason() == Reason.CAPTIVE_PORTAL, settings.hasProbe());
  }

  public ProbeEvidence probeEvidence(String origin) {
    return probes.evidence(origin, origins.get(origin));
  }

  /** Returns what has been heard on the way to an origin, and how long ago. */
  public SilenceJudge.Link link(String origin) {
    return probes.link(origin, origins.get(origin), scheduler.nanoTime());
  }

  /** Returns the health URL's origin and those called, less those where the probe means nothing. */
  Set<String> originsThatProbeSpeaksFor() {
    Set<String> known = new HashSet<>(origins.keySet());
    if (settings.health != null) {
      known.add(settings.health.origin());
    }
    known.removeIf(origin -> probeEvidence(origin).isDiscredited());
    return known;
  }

  /** Returns whether a read that has a stored copy should try the network all the same. */
  public boolean isWorthTrying(String origin) {
    Reason reason = reason(origin);
    return reason.isOnline()
        || (reason == Reason.UNREACHABLE && untilTrial(origins.get(origin)).isZero());
  }

  /** Returns whether a new write should try the network. */
  public boolean isWorthWriting(String origin) {
    Reason reason = reason(origin);
    return reason.isOnline() || (reason == Reason.UNREACHABLE && untilTrial(origin).isZero());
  }

  /** Returns how long until a write to an origin that is offline gets its next try. */
  public Duration untilTrial(String origin) {
    OriginState state = origins.get(origin);
    return state != null && state.downForReads ? Duration.ZERO : untilTrial(state);
  }

  private Duration untilTrial(@Nullable OriginState state) {
    return Duration.ofNanos(state == null ? 0 : Math.max(0, state.trialAt - waits.nanoTime()));
  }

  /** Returns why an origin is offline in words, or an empty string. */
  public String why(String origin) {
    OriginState state = origins.get(origin);
    if (state != null && state.down) {
      return state.why;
    }
    return isReachable(origin) ? "" : probes.why();
  }

  /** Like {@link #successMark}, for writes that the API has accepted. */
  public long writeMark(String origin) {
    OriginState state = origins.get(origin);
    return state == null ? 0 : state.writeMark;
  }

  /** Returns a number that changes whenever a real request succeeds; 0 until one has. */
  public long successMark(String origin) {
    OriginState state = origins.get(origin);
    return state == null ? 0 : state.successMark;
  }

  public LinkQuality linkQuality() {
    return link.quality();
  }

  public Reason reason(String origin) {
    if (forced) {
      return Reason.FORCED;
    }
    if (!trusts(origin)) {
      return Reason.CAPTIVE_PORTAL;
    }
    OriginState state = origins.get(origin);
    if (state != null && state.answeredSinceProbeChanged) {
      return Reason.REACHABLE;
    }
    return state != null && state.down && !probes.fails() ? Reason.UNREACHABLE : probes.reason();
  }

  /**
   * Notes that a real request got an answer after {@code nanos}, and returns whether that calls for
   * a probe.
   */
  public boolean answered(Request request, ResponseHead head, long nanos) {
    String origin = request.origin();
    if (!trusts(origin)) {
      return false;
    }
    OriginState state = stateOf(origin);
    state.heardAt = scheduler.nanoTime();
    ProbeEvidence probe = probes.evidence(origin, state);
    Showing showing = GatewayJudge.ofTraffic(request, head, probe);
    if (showing == Showing.NOTHING) {
      return false;
    }
    long length = request.body().length();
    if (length >= 0 && length <= SMALL_BODY_BYTES) {
      link.answeredIn(nanos);
    }
    if (showing != Showing.LINK) {
      state.successMark = successes.incrementAndGet();
    }
    if (showing == Showing.SUCCESS && !Methods.isSafe(request.method())) {
      state.writeMark = state.successMark;
    }
    boolean contradicts = false;
    if (showing == Showing.SUCCESS) {
      if (!state.succeededSinceProbe) {
        state.succeededSinceProbe = true;
      }
      contradicts = probe.failure() != null && contradict(origin, state, nanos);
    }
    if (!state.answeredSinceProbeChanged || state.silentRead != null) {
      synchronized (this) {
        state.clear(waits.nanoTime());
        state.answeredSinceProbeChanged = true;
        review();
      }
      notifyObservers();
    }
    return contradicts;
  }

  private synchronized boolean contradict(String origin, OriginState state, long nanos) {
    return probes.contradict(origin, state, scheduler.nanoTime() - nanos);
  }

  /** Returns the number of a probe that is about to begin. They are in order. */
  long beginProbe() {
    return probes.begin();
  }

  /** Notes that part of a request to an origin, or of an answer, has got through. */
  public void moved(String origin) {
    stateOf(origin).heardAt = scheduler.nanoTime();
  }

  /**
   * Notes that a real request failed, and puts off the origin's next try.
   *
   * @param connected whether the server was reached, so that a passing probe can clear it
   */
  public void failed(String origin, boolean connected, String why, Duration atLeast) {
    synchronized (this) {
      takeDown(origin, connected, why, atLeast).downForReads = false;
    }
    notifyObservers();
  }

  /** Notes a read that was given up in silence, which is an outage only if another was too. */
  public void readWentSilent(Request read, boolean hasCopy, String why) {
    synchronized (this) {
      OriginState state = stateOf(read.origin());
      String earlier = state.silentRead;
      state.silentRead = read.path();
      if (earlier == null || !SilenceJudge.isSecondSign(earlier.equals(read.path()), hasCopy)) {
        return;
      }
      state.downForReads = state.downForReads || !state.down;
      takeDown(read.origin(), true, why, Duration.ZERO);
    }
    notifyObservers();
  }

  private OriginState takeDown(String origin, boolean connected, String why, Duration atLeast) {
    OriginState state = stateOf(origin);
    // An outage is one failure of the link, however many requests meet it.
    if (isReachable(origin)) {
      link.failed();
    }
    long now = waits.nanoTime();
    if (!state.down || now - state.trialAt >= 0) {
      state.trialAt = now + delays.after(++state.failures).toNanos();
    }
    state.askedUntil = now + Math.max(state.askedUntil - now, atLeast.toNanos());
    state.trialAt = now + Math.max(state.trialAt - now, atLeast.toNanos());
    state.connected = connected;
    state.down = true;
    state.why = why;
    state.answeredSinceProbeChanged = false;
    lastFailure = origin + ": " + why;
    review();
    return state;
  }

  void probed(ProbeFinding finding, long ticket, long began) {
    synchronized (this) {
      long now = scheduler.nanoTime();
      boolean passed = finding.passed();
      boolean changed = probes.isChangedBy(finding);
      if (passed) {
        link.answeredIn(now - began);
      } else {
        lastFailure = finding.why();
      }
      origins.forEach(
          (origin, state) -> {
            state.contradictions =
                probes
                    .evidence(origin, state)
                    .contradictionsAfter(finding, state.succeededSinceProbe);
            state.succeededSinceProbe = false;
            boolean nobodyIsTrying =
                waits.nanoTime() - state.trialAt > settings.probeInterval.toNanos();
            if (passed && state.down && (changed || state.connected || nobodyIsTrying)) {
              state.clear(waits.nanoTime());
            }
            if (changed && state.contradictions == 0) {
              state.answeredSinceProbeChanged = false;
            }
          });
      probes.add(finding, ticket, began, now);
      review();
    }
    notifyObservers();
  }

  /** Lets every origin that is offline be tried as soon as its server allows. */
  public synchronized void endWaits() {
    long now = waits.nanoTime();
    origins.values().forEach(state -> state.trialAt = now + Math.max(0, state.askedUntil - now));
  }

  void forceOffline(boolean offline) {
    synchronized (this) {
      forced = offline;
      if (!offline) {
        endWaits();
      }
      review();
    }
    notifyObservers();
  }

  private OriginState stateOf(String origin) {
    OriginState state = origins.get(origin);
    return state != null ? state : add(origin);
  }

  private synchronized OriginState add(String origin) {
    if (origins.size() >= MAX_ORIGINS && !origins.containsKey(origin)) {
      origins.remove(
          Collections.min(origins.entrySet(), Comparator.comparing(e -> e.getValue().trialAt))
              .getKey());
    }
    return origins.computeIfAbsent(
        origin,
        key ->
            new OriginState(waits.nanoTime(), scheduler.nanoTime() - ProbeHistory.NEVER.toNanos()));
  }

  private void review() {
    Reason before = overall;
    overall =
        origins.keySet().stream()
            .map(this::reason)
            .min(Comparator.naturalOrder())
            .orElse(forced ? Reason.FORCED : probes.reason());
    if (before.isOnline() != overall.isOnline()) {
      lastFlip = scheduler.now();
    }
    if (before != overall && !(before.isOnline() && overall.isOnline())) {
      ConnectivityStatus status = status();
      LOG.info("{}: {} {}", isOnline() ? "Online" : "Offline", overall, status.detail());
      events.emit(listener -> listener.onConnectivityChanged(status));
    }
  }

  private void notifyObservers() {
    observers.forEach(Runnable::run);
  }

  public synchronized ConnectivityStatus status() {
    Map<String, Reason> reasons = new TreeMap<>();
    origins.keySet().forEach(origin -> reasons.put(origin, reason(origin)));
    Optional<Instant> now = Optional.of(scheduler.now());
    Optional<Instant> flip = Optional.ofNullable(lastFlip);
    boolean online = isOnline();
    return new Snapshot(
        online,
        overall,
        online || forced ? "" : lastFailure,
        online ? now : flip,
        online ? flip : now,
        Collections.unmodifiableMap(reasons),
        link.quality());
  }

  private record Snapshot(
      boolean isOnline,
      Reason reason,
      String detail,
      Optional<Instant> lastOnline,
      Optional<Instant> lastOffline,
      Map<String, Reason> origins,
      LinkQuality linkQuality)
      implements ConnectivityStatus {}
}
