package dev.layover.internal.outbox.replay;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.client.NoClientException;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.outbox.conflict.ConflictResolver;
import dev.layover.internal.outbox.conflict.OpenConflict;
import dev.layover.internal.outbox.conflict.Preconditions;
import dev.layover.internal.outbox.conflict.ServerVersion;
import dev.layover.internal.outbox.lifecycle.LeaseSettler;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.outbox.Resolution;
import dev.layover.spi.SendFailure;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Settles a try that met a conflict: reads the server's version, and does as the strategy says. */
final class ConflictHandler {
  private static final Logger LOG = LoggerFactory.getLogger(ConflictHandler.class);
  private static final int MAX_UNCHANGED_RETRIES = 3;

  private final ReplayClient client;
  private final Preconditions preconditions;
  private final ConflictResolver resolver;
  private final Monitor monitor;
  private final RetryHandler retries;
  private final LeaseSettler settler;

  ConflictHandler(
      ReplayClient client,
      Preconditions preconditions,
      ConflictResolver resolver,
      Monitor monitor,
      RetryHandler retries,
      LeaseSettler settler) {
    this.client = client;
    this.preconditions = preconditions;
    this.resolver = resolver;
    this.monitor = monitor;
    this.retries = retries;
    this.settler = settler;
  }

  void settle(ReplayAttempt attempt, Request sent, Response refusal) throws IOException {
    // The server may still be at work on an earlier try under the same key.
    if (refusal.status() == 409
        && attempt.history().maybeSent()
        && (attempt.leased().isEarly()
            || attempt.note(WriteHistory::plusConflictRetry).conflictRetries()
                <= MAX_UNCHANGED_RETRIES)) {
      retries.retry(attempt, false);
    } else if (ServerVersion.existsFor(attempt.request())) {
      settleByServerVersion(attempt, sent, refusal);
    } else {
      settleByStrategy(attempt, refusal, null);
    }
  }

  private void settleByServerVersion(ReplayAttempt attempt, Request sent, Response refusal)
      throws IOException {
    Write write = attempt.write();
    ServerVersion theirs;
    try {
      theirs =
          client
              .readServerVersion(write, attempt.rules(), sent, attempt.credentials())
              .asServerVersion();
    } catch (NoClientException e) {
      settler.requeue(attempt.leased());
      return;
    } catch (SendFailure e) {
      attempt.failedWith(
          attempt.lastError() + ", and reading the server's version failed: " + e.getMessage());
      retries.retry(attempt, e.mayHaveArrived());
      return;
    }
    attempt.exchangeEnded(monitor.successMark(attempt.origin()));
    if ((theirs.isPassingFailure() || ReplayTable.meansNotNow(theirs.head()))
        && !retries.isLast(attempt)) {
      attempt.waitAsAskedBy(theirs.head().headers());
      retries.retry(attempt, true);
    } else {
      settleAgainst(attempt, refusal, theirs);
    }
  }

  /** Settles a write whose resource is now {@code theirs}. */
  void settleAgainst(ReplayAttempt attempt, Response refusal, ServerVersion theirs)
      throws IOException {
    Write write = anchored(attempt);
    if (write.history().maybeSent()
        && theirs.isResultOf(attempt.request(), write.base(), attempt.rules())) {
      attempt.answeredByApi(theirs.response());
      settler.deliver(attempt.leased(), attempt.request(), attempt.rules(), theirs.head());
    } else {
      settleByStrategy(attempt, refusal, theirs);
    }
  }

  private void settleByStrategy(
      ReplayAttempt attempt, Response refusal, @Nullable ServerVersion theirs) throws IOException {
    Write write = anchored(attempt);
    attempt.leased().become(write);
    OpenConflict conflict = resolver.describe(write, attempt.request(), refusal, theirs);
    Resolution resolution = resolve(attempt, conflict);
    attempt.body().throwAnyFailure();
    boolean mayBeRunning = refusal.status() == 409 && write.history().maybeSent();
    if (resolution instanceof Resolution.Send send) {
      settler.rewrite(
          attempt.leased(),
          resolver.toResend(write, conflict, send.request(), attempt.rules(), mayBeRunning));
    } else if (resolution instanceof Resolution.GiveUp giveUp) {
      settler.kill(attempt.leased(), conflict.death(), giveUp.why());
    } else {
      settler.loseConflict(attempt.leased(), attempt.request(), attempt.rules());
    }
  }

  private Write anchored(ReplayAttempt attempt) throws IOException {
    return preconditions.anchored(attempt.write(), attempt.request(), attempt.rules());
  }

  private Resolution resolve(ReplayAttempt attempt, OpenConflict conflict) {
    try {
      return resolver.resolve(attempt.write(), conflict, attempt.rules().onConflict);
    } catch (IOException | RuntimeException e) {
      if (!attempt.body().hasFailed()) {
        LOG.warn("The conflict strategy failed for {}", attempt.write().id(), e);
      }
      return new Resolution.GiveUp("The conflict strategy failed: " + e.getClass().getName());
    }
  }
}
