package dev.layover.internal.call;

import dev.layover.http.Headers;
import dev.layover.internal.client.Clients;
import dev.layover.internal.config.Settings;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Policies;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.crypto.Sealer;
import dev.layover.internal.disk.Disk;
import dev.layover.internal.event.Events;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.route.Routes;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.user.Users;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.random.RandomGenerator;

/** The parts of one running Layover that reads and writes share. */
public record Services(
    Settings settings,
    Routes routes,
    Scheduler scheduler,
    RandomGenerator random,
    Disk disk,
    Sealer sealer,
    Events events,
    Users users,
    Clients clients,
    Monitor monitor,
    Prober prober,
    Network network,
    Spools spools) {

  public Instant now() {
    return Instant.ofEpochMilli(scheduler.currentTimeMillis());
  }

  /** Returns the backoff after {@code failures}, or the answer's Retry-After if that is longer. */
  public Duration waitAfter(int failures, Headers answer) {
    Duration asked = HeaderValues.retryAfter(answer, now(), settings.maxRetryAfter);
    return Collections.max(List.of(asked, settings.retryDelay(failures, random)));
  }

  public Policies policies() {
    return Policies.now(settings, monitor);
  }
}
