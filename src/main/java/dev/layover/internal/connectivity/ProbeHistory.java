package dev.layover.internal.connectivity;

import dev.layover.connectivity.ConnectivityStatus.Reason;
import dev.layover.connectivity.Probe;
import dev.layover.http.Request;
import dev.layover.internal.config.Settings;
import dev.layover.internal.outage.ProbeEvidence;
import dev.layover.internal.outage.ProbeFinding;
import dev.layover.internal.outage.SilenceJudge;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** What the probes have found. It changes only under the {@link Monitor}'s lock. */
final class ProbeHistory {
  static final Duration NEVER = Duration.ofDays(3650);

  private final @Nullable Request health;
  private final boolean hasProbe;
  private final AtomicLong begun = new AtomicLong();
  private volatile @Nullable Probed probed;

  /** The latest probe, and whether any has passed. */
  private record Probed(
      ProbeFinding finding,
      long ticket,
      long began,
      long ended,
      long unchangedSince,
      boolean everChanged,
      boolean proven) {}

  ProbeHistory(Settings settings) {
    this.health = settings.health;
    this.hasProbe = settings.hasProbe();
  }

  /** Returns the number of a probe that is about to begin. They are in order. */
  long begin() {
    return begun.incrementAndGet();
  }

  /** Returns whether a finding that is yet to be added differs from the latest. */
  boolean isChangedBy(ProbeFinding finding) {
    Probed before = probed;
    return finding.passed() ? fails() : before == null || !finding.failsLike(before.finding());
  }

  void add(ProbeFinding finding, long ticket, long began, long now) {
    Probed before = probed;
    boolean changed = before != null && isChangedBy(finding);
    long unchangedSince = before == null || changed ? now : before.unchangedSince();
    boolean everChanged = changed || (before != null && before.everChanged());
    boolean proven = finding.passed() || (before != null && before.proven());
    probed = new Probed(finding, ticket, began, now, unchangedSince, everChanged, proven);
  }

  /** Counts a success against a failing probe, if it was sent at a time that shows anything. */
  boolean contradict(String origin, OriginState state, long sentAt) {
    Probed latest = probed;
    ProbeEvidence evidence = evidence(origin, state, latest);
    if (latest == null
        || !evidence.isContradictedBy(
            !latest.everChanged(),
            sentAt - latest.unchangedSince() >= 0,
            sentAt - latest.ended() >= 0 && latest.ticket() > state.contradictedAt)) {
      return false;
    }
    state.contradictions = evidence.contradictions() + 1;
    state.contradictedAt = begun.get();
    return true;
  }

  ProbeEvidence evidence(String origin, @Nullable OriginState state) {
    return evidence(origin, state, probed);
  }

  private ProbeEvidence evidence(
      String origin, @Nullable OriginState state, @Nullable Probed latest) {
    boolean own = health == null ? hasProbe : health.origin().equals(origin);
    return latest == null
        ? new ProbeEvidence(null, false, own, 0)
        : new ProbeEvidence(
            latest.finding(), latest.proven(), own, state == null ? 0 : state.contradictions);
  }

  SilenceJudge.Link link(String origin, @Nullable OriginState state, long now) {
    Probed latest = probed;
    return new SilenceJudge.Link(
        evidence(origin, state, latest),
        latest == null ? NEVER : Duration.ofNanos(now - latest.began()),
        latest == null ? NEVER : Duration.ofNanos(now - latest.ended()),
        state == null ? NEVER : Duration.ofNanos(now - state.heardAt));
  }

  boolean fails() {
    return !reason().isOnline();
  }

  /** Returns the state of an origin of which nothing else is known. */
  Reason reason() {
    Probed latest = probed;
    if (latest == null) {
      return Reason.ASSUMED;
    }
    Probe.Result result = latest.finding().result();
    return switch (result) {
      case ONLINE -> Reason.REACHABLE;
      case OFFLINE -> Reason.PROBE_FAILED;
      case CAPTIVE_PORTAL -> Reason.CAPTIVE_PORTAL;
    };
  }

  String why() {
    Probed latest = probed;
    return latest == null ? "" : latest.finding().why();
  }
}
