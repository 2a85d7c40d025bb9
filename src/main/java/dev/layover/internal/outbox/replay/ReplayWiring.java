package dev.layover.internal.outbox.replay;

import dev.layover.internal.call.Network;
import dev.layover.internal.config.Settings;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.connectivity.RetryDelays;
import dev.layover.internal.connectivity.SendPolicies;
import dev.layover.internal.outbox.conflict.ConflictResolver;
import dev.layover.internal.outbox.conflict.Preconditions;
import dev.layover.internal.outbox.credentials.Credentials;
import dev.layover.internal.outbox.credentials.SuspendedAccounts;
import dev.layover.internal.outbox.lifecycle.LeaseSettler;
import dev.layover.internal.outbox.lifecycle.PendingCreates;
import dev.layover.internal.outbox.lifecycle.Withdrawals;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.outbox.records.WriteClock;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.route.Routes;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.user.Users;

/** Puts this package together. */
public final class ReplayWiring {
  private ReplayWiring() {}

  public static Replayer wire(
      WriteStore store,
      LeaseSettler settler,
      Withdrawals withdrawals,
      WriteClock clock,
      WriteSnapshots snapshots,
      PendingCreates creates,
      Credentials credentials,
      SuspendedAccounts suspended,
      Preconditions preconditions,
      ConflictResolver resolver,
      AwaitedClients awaited,
      Routes routes,
      Users users,
      Network network,
      Monitor monitor,
      Prober prober,
      SendPolicies policies,
      RetryDelays delays,
      Scheduler scheduler,
      Settings settings) {
    var client = new ReplayClient(network, users, settings);
    var retries =
        new RetryHandler(
            settler, delays, monitor, suspended, settings.maxAttempts, settings.probeInterval);
    var hooks = new ReplayHooks(settings.beforeSend, settings.classifier, snapshots, retries);
    var outages =
        new OutageHandler(monitor, prober, network, retries, new Stalemates(monitor, scheduler));
    var conflicts = new ConflictHandler(client, preconditions, resolver, monitor, retries, settler);
    var answers = new AnswerHandler(outages, hooks, credentials, retries, conflicts, settler);
    return new Replayer(
        awaited,
        new ReplayPreparer(routes, clock, policies, creates, credentials, settler, withdrawals),
        new ReplaySender(preconditions, hooks, settler, client, monitor, answers, outages),
        new ReplayTracing(settings.tracer, snapshots),
        new LeaseRecovery(store, settler, delays, settings.probeInterval));
  }
}
