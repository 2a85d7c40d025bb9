package dev.layover.internal.connectivity;

import dev.layover.connectivity.LinkQuality;
import dev.layover.internal.config.Policy;
import dev.layover.internal.config.Settings;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The send policies that apply at one moment. */
public record Policies(List<Policy> applying) {
  private static final Logger LOG = LoggerFactory.getLogger(Policies.class);
  private static final Policies NONE = new Policies(List.of());

  /** Asks the application's conditions. One that throws holds nothing. */
  public static Policies now(Settings settings, Monitor monitor) {
    if (settings.sendPolicies.isEmpty()) {
      return NONE;
    }
    LinkQuality quality = monitor.linkQuality();
    List<Policy> applying = new ArrayList<>();
    for (Policy policy : settings.sendPolicies) {
      try {
        if (policy.condition().test(quality)) {
          applying.add(policy);
        }
      } catch (RuntimeException e) {
        LOG.warn("The condition of send policy \"{}\" threw", policy.name(), e);
      }
    }
    return new Policies(applying);
  }

  /** Returns the name of a policy that holds such a write. */
  public Optional<String> holdingWrite(int priority, long bytes) {
    return first(policy -> priority < policy.minPriority() || bytes > policy.maxBytes());
  }

  /** Returns the name of a policy that holds downloads. */
  public Optional<String> holdingDownloads() {
    return first(Policy::holdsDownloads);
  }

  private Optional<String> first(Predicate<Policy> holds) {
    return applying.isEmpty()
        ? Optional.empty()
        : applying.stream().filter(holds).map(Policy::name).findFirst();
  }

  public int concurrency(int usual) {
    int limit = usual;
    for (Policy policy : applying) {
      limit = Math.min(limit, policy.concurrency());
    }
    return limit;
  }
}
