package dev.layover.internal.outbox.credentials;

import dev.layover.internal.outbox.model.LaneId.Account;
import dev.layover.internal.time.Scheduler;
import dev.layover.outbox.LaneStatus;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The accounts whose lanes wait, for credentials, their provider or a rate limit. Forgotten at a
 * restart.
 */
public final class SuspendedAccounts {
  private final Scheduler scheduler;
  private final int limit;
  private final Map<Account, Suspension> suspensions = new ConcurrentHashMap<>();

  private record Suspension(LaneStatus.State reason, long until) {}

  public SuspendedAccounts(Scheduler scheduler, int limit) {
    this.scheduler = scheduler;
    this.limit = limit;
  }

  public void suspend(Account account, LaneStatus.State reason, Duration time) {
    if (suspensions.size() >= limit) {
      suspensions.keySet().removeIf(other -> remaining(other).isZero());
    }
    suspensions.merge(
        account,
        new Suspension(reason, scheduler.nanoTime() + time.toNanos()),
        (old, added) -> old.until() - added.until() > 0 ? old : added);
  }

  /** Returns why the account was last suspended, until an answer shows that it is over. */
  public LaneStatus.@Nullable State reason(Account account) {
    Suspension suspension = suspensions.get(account);
    return suspension == null ? null : suspension.reason();
  }

  /** Returns how long until the account gets another try. */
  public Duration remaining(Account account) {
    Suspension suspension = suspensions.get(account);
    return Duration.ofNanos(
        suspension == null ? 0 : Math.max(0, suspension.until() - scheduler.nanoTime()));
  }

  /** Ends a suspension whose time is up. An answer to an earlier send says nothing of a newer. */
  void answered(Account account) {
    suspensions.computeIfPresent(
        account, (a, old) -> old.until() - scheduler.nanoTime() > 0 ? old : null);
  }

  /** Gives an account that is suspended for {@code reason} its next try at once. */
  void endWait(Account account, LaneStatus.State reason) {
    suspensions.computeIfPresent(
        account,
        (a, old) -> old.reason() == reason ? new Suspension(reason, scheduler.nanoTime()) : old);
  }

  public void endWaits(LaneStatus.State reason) {
    suspensions.keySet().forEach(account -> endWait(account, reason));
  }
}
