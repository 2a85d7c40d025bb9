package dev.layover.internal.cache;

import dev.layover.connectivity.Probe;
import dev.layover.internal.call.Services;
import dev.layover.internal.connectivity.Finding;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** Holds back answers that a captive portal may have given, until a probe has ruled that out. */
final class Quarantine {
  private static final int MAX_HELD = 128;
  private static final Duration BETWEEN_PROBES = Duration.ofSeconds(1);

  private final Services services;
  private List<Consumer<Verdict>> held = new ArrayList<>();
  private boolean probing;

  enum Verdict {
    GENUINE,
    UNKNOWN,
    PORTAL
  }

  Quarantine(Services services) {
    this.services = services;
  }

  /** Tells {@code verdict} what the next probe finds: exactly once, unless Layover closes. */
  void hold(Consumer<Verdict> verdict) {
    synchronized (this) {
      if (held.size() < MAX_HELD) {
        held.add(verdict);
        if (!probing) {
          probing = true;
          services.scheduler().execute(this::probe);
        }
        return;
      }
    }
    verdict.accept(Verdict.UNKNOWN);
  }

  static Verdict judge(Optional<Finding> probe) {
    if (probe.isPresent() && probe.get().result() == Probe.Result.CAPTIVE_PORTAL) {
      return Verdict.PORTAL;
    }
    return probe.isPresent() && probe.get().rulesOutPortal() ? Verdict.GENUINE : Verdict.UNKNOWN;
  }

  private void probe() {
    List<Consumer<Verdict>> batch;
    synchronized (this) {
      batch = held;
      held = new ArrayList<>();
      probing = !batch.isEmpty();
    }
    if (!batch.isEmpty()) {
      try {
        Verdict found = judge(services.prober().probe());
        batch.forEach(verdict -> verdict.accept(found));
      } finally {
        services.scheduler().schedule(BETWEEN_PROBES, this::probe);
      }
    }
  }
}
