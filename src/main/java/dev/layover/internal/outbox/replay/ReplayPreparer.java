package dev.layover.internal.outbox.replay;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.bounds.Ending;
import dev.layover.internal.connectivity.ActivePolicies;
import dev.layover.internal.connectivity.SendPolicies;
import dev.layover.internal.outbox.credentials.Credentials;
import dev.layover.internal.outbox.credentials.ReplayCredentials;
import dev.layover.internal.outbox.lifecycle.LeaseSettler;
import dev.layover.internal.outbox.lifecycle.PendingCreates;
import dev.layover.internal.outbox.lifecycle.Withdrawals;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.internal.outbox.records.LeasedWrite;
import dev.layover.internal.outbox.records.WriteClock;
import dev.layover.internal.route.Routes;
import dev.layover.internal.route.Rules;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.LaneStatus;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Takes a claimed write up to the point of sending it, or settles it without a try. */
final class ReplayPreparer {
  private final Routes routes;
  private final WriteClock clock;
  private final SendPolicies policies;
  private final PendingCreates creates;
  private final Credentials credentials;
  private final LeaseSettler settler;
  private final Withdrawals withdrawals;

  ReplayPreparer(
      Routes routes,
      WriteClock clock,
      SendPolicies policies,
      PendingCreates creates,
      Credentials credentials,
      LeaseSettler settler,
      Withdrawals withdrawals) {
    this.routes = routes;
    this.clock = clock;
    this.policies = policies;
    this.creates = creates;
    this.credentials = credentials;
    this.settler = settler;
    this.withdrawals = withdrawals;
  }

  /** Returns null if the write cannot be sent now, and its lease has ended. */
  @Nullable ReplayAttempt prepareOrSettle(LeasedWrite leased, WatchedBody body) throws IOException {
    if (withdrawals.finishIfOwed(leased)) {
      return null;
    }
    Write claimed = leased.write();
    Rules rules = routes.rulesFor(claimed.request());
    if (rules.resend == Rules.Resend.NEVER) {
      leased.become(claimed.with(claimed.content().sentAtMostOnce()));
    }
    leased.note(WriteHistory::unparked);
    if (diesUnsent(leased, rules)) {
      return null;
    }
    ActivePolicies active = policies.active();
    if (active.holdingWrite(claimed.lane().priority(), claimed.bodyLength()).isPresent()) {
      settler.park(leased, LaneStatus.State.POLICY);
      return null;
    }
    leased.become(leased.write().withBody(body.watch(claimed.request().body())));
    Request request = creates.resolveOrSettle(leased);
    if (request == null) {
      return null;
    }
    if (rules.graphQl || rules.tracksVersions()) {
      // Only Layover reads the answer, and it cannot undo every coding.
      request = request.withHeaders(request.headers().without("Accept-Encoding"));
    }
    ReplayCredentials proof = credentials.forReplay(leased.write());
    if (proof == null) {
      settler.release(leased);
      return null;
    }
    return new ReplayAttempt(leased, request, rules, proof, body);
  }

  /** Returns the attempt that a write's own call has made already. */
  ReplayAttempt asSent(LeasedWrite leased, Request sent, Rules rules, Ending ending)
      throws IOException {
    WatchedBody body = new WatchedBody();
    leased.become(leased.write().withBody(body.watch(leased.write().request().body())));
    // A provider that is slow, or whose user has left, must not hold up the record of a delivery.
    boolean needsNone =
        ending instanceof Ending.Answered answered && answered.response().isSuccessful();
    ReplayCredentials proof = needsNone ? null : credentials.forReplay(leased.write());
    return new ReplayAttempt(
        leased,
        sent,
        rules,
        proof != null ? proof : new ReplayCredentials(Headers.of(), true, true, 0, false),
        body);
  }

  private boolean diesUnsent(LeasedWrite leased, Rules rules) throws IOException {
    WriteHistory history = leased.history();
    if (history.sending()) {
      settler.kill(
          leased, DeadLetter.Reason.UNCONFIRMED, "Layover stopped while it was being sent");
    } else if (rules.expireAfter != null
        && clock.isOlderThan(history.started(), rules.expireAfter)) {
      settler.kill(leased, DeadLetter.Reason.EXPIRED, "It waited over " + rules.expireAfter);
    } else {
      return false;
    }
    return true;
  }
}
