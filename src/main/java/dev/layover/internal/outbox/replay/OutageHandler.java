package dev.layover.internal.outbox.replay;

import dev.layover.http.Response;
import dev.layover.internal.call.Network;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.outage.OriginEvidence;
import dev.layover.internal.outage.OutageJudge;
import dev.layover.internal.outage.OutageJudge.Sender;
import dev.layover.internal.outage.OutageJudge.Timeout;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.outbox.DeadLetter;
import dev.layover.spi.SendFailure;
import java.io.IOException;

/** Settles a try that the API did not answer, as {@link OutageJudge} sees it. */
final class OutageHandler {
  private final Monitor monitor;
  private final Prober prober;
  private final Network network;
  private final RetryHandler retries;

  OutageHandler(Monitor monitor, Prober prober, Network network, RetryHandler retries) {
    this.monitor = monitor;
    this.prober = prober;
    this.network = network;
    this.retries = retries;
  }

  void settleUnanswered(ReplayAttempt attempt, SendFailure failure) throws IOException {
    attempt.unanswered(failure);
    if (failure.kind() == SendFailure.Kind.TIMED_OUT && metSlowServer(attempt)) {
      retries.giveUp(
          attempt,
          DeadLetter.Reason.UNCONFIRMED,
          "It was sent, and the answer did not come in time");
      return;
    }
    switch (failure.kind()) {
      case NOT_SENT, CERTIFICATE, PROXY, SETUP -> retries.waitForOrigin(attempt);
      case UNANSWERED, TIMED_OUT -> retries.retry(attempt, attempt.othersSucceeded());
      case CANCELLED -> retries.retry(attempt, false);
      case LOCAL -> retries.retry(attempt, true);
    }
  }

  private boolean metSlowServer(ReplayAttempt attempt) {
    if (ReplayTable.isRepeatable(attempt.request(), attempt.rules())) {
      return false;
    }
    Timeout timeout = OutageJudge.ofTimeout(prober.probe());
    return timeout == Timeout.UNKNOWN
        ? attempt.note(WriteHistory::plusTimeout).timeouts() > 1
        : timeout == Timeout.SLOW_SERVER;
  }

  boolean mayBeFromPortal(ReplayAttempt attempt, ReplayClient.BufferedAnswer answer)
      throws IOException {
    OriginEvidence evidence = monitor.evidence(attempt.origin());
    Sender sender = OutageJudge.ofReplayAnswer(answer.head(), answer.response().body(), evidence);
    if (sender == Sender.UNKNOWN) {
      sender = OutageJudge.afterProbe(prober.probe(), evidence);
    }
    // A probe that could not run rules nothing out.
    return sender != Sender.API;
  }

  void settlePortal(ReplayAttempt attempt) throws IOException {
    attempt.failedWith("The answer may be a captive portal's");
    reportOutage(attempt);
    if (monitor.trusts(attempt.origin())) {
      retries.retry(attempt, false);
    } else {
      retries.waitForOrigin(attempt);
    }
  }

  /** Settles a try whose answer was classified as an outage. */
  void settleOffline(ReplayAttempt attempt, Response answer) throws IOException {
    if (OutageJudge.isFromNetwork(answer.status())) {
      retries.waitForOrigin(attempt);
    } else {
      reportOutage(attempt);
      retries.retry(attempt, false);
    }
  }

  private void reportOutage(ReplayAttempt attempt) {
    network.outage(attempt.origin(), attempt.lastError(), attempt.answerHeaders());
  }
}
