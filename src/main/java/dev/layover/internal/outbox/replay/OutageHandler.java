package dev.layover.internal.outbox.replay;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.call.Network;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.outage.AnswerSketch;
import dev.layover.internal.outage.BlameJudge;
import dev.layover.internal.outage.BlameJudge.Stalemate;
import dev.layover.internal.outage.GatewayJudge;
import dev.layover.internal.outage.OriginEvidence;
import dev.layover.internal.outage.OutageJudge;
import dev.layover.internal.outage.OutageJudge.Sender;
import dev.layover.internal.outage.OutageJudge.Timeout;
import dev.layover.internal.outage.ProbeEvidence;
import dev.layover.internal.outage.ProbeFinding;
import dev.layover.internal.outage.Statuses;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.outbox.DeadLetter;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Settles a try that the API did not answer, as the judges see it. */
final class OutageHandler {
  private static final Logger LOG = LoggerFactory.getLogger(OutageHandler.class);

  private final Monitor monitor;
  private final Prober prober;
  private final Network network;
  private final RetryHandler retries;
  private final Stalemates stalemates;
  private final AtomicBoolean warnedOfPage = new AtomicBoolean();
  private final AtomicBoolean warnedOfHealthUrl = new AtomicBoolean();

  OutageHandler(
      Monitor monitor,
      Prober prober,
      Network network,
      RetryHandler retries,
      Stalemates stalemates) {
    this.monitor = monitor;
    this.prober = prober;
    this.network = network;
    this.retries = retries;
    this.stalemates = stalemates;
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
      case NOT_SENT, CERTIFICATE, PROXY -> retries.waitForOrigin(attempt);
      case UNANSWERED, TIMED_OUT -> settleUnanswered(attempt);
      case CANCELLED, SETUP -> retries.retry(attempt, false);
      case LOCAL -> retries.retry(attempt, true);
    }
  }

  private void settleUnanswered(ReplayAttempt attempt) throws IOException {
    if (attempt.history().failures() > 0 && probeOf(attempt).vouches()) {
      prober.probe();
    }
    settleUnexplained(attempt, 0);
  }

  /** Settles a try that a gateway could not pass on, or that got no answer and so status 0. */
  void settleUnexplained(ReplayAttempt attempt, int status) throws IOException {
    Stalemate stalemate = stalemates.goesOn(attempt.origin());
    retry(
        attempt,
        BlameJudge.costsAttempt(
            attempt.failedTry(status), attempt.probeBefore(), probeOf(attempt), stalemate));
  }

  private void retry(ReplayAttempt attempt, boolean costsAttempt) throws IOException {
    if (costsAttempt && retries.isLast(attempt)) {
      stalemates.gaveWay(attempt.origin());
    }
    retries.retry(attempt, costsAttempt);
  }

  private boolean metSlowServer(ReplayAttempt attempt) {
    if (attempt.isOnlyReading() || ReplayTable.isRepeatable(attempt.request(), attempt.rules())) {
      return false;
    }
    Timeout timeout = OutageJudge.ofTimeout(prober.probe(), probeOf(attempt));
    return timeout == Timeout.UNKNOWN
        ? attempt.note(WriteHistory::plusTimeout).timeouts() > 1
        : timeout == Timeout.SLOW_SERVER;
  }

  /** Puts back an at-most-once write that would be spent on a known outage, and says if it did. */
  boolean holdsBack(ReplayAttempt attempt) throws IOException {
    if (monitor.isReachable(attempt.origin())) {
      return false;
    }
    Optional<ProbeFinding> probe = prober.probe();
    Sender ahead = GatewayJudge.ofWayAhead(probeOf(attempt));
    if (!probe.isPresent() || !stillHolds(attempt, ahead)) {
      return false;
    }
    attempt.failedWith(probe.get().why());
    monitor.failed(attempt.origin(), false, attempt.lastError(), Duration.ZERO);
    retries.waitForOrigin(attempt);
    return true;
  }

  /** Returns whether a write waits for a gateway. One that is only likely holds it for a time. */
  private boolean stillHolds(ReplayAttempt attempt, Sender sender) {
    if (sender != Sender.UNKNOWN) {
      return sender != Sender.API;
    }
    if (BlameJudge.isPatienceOver(stalemates.goesOn(attempt.origin()))) {
      stalemates.gaveWay(attempt.origin());
      return false;
    }
    return true;
  }

  /** Settles a try whose answer cannot be taken for the API's, and returns whether it did. */
  boolean settleUnlessFromApi(
      ReplayAttempt attempt, Request sent, ReplayClient.BufferedAnswer answer) throws IOException {
    ResponseHead head = answer.head();
    Body body = answer.response().body();
    OriginEvidence origin = monitor.evidence(attempt.origin());
    AnswerSketch sketch =
        answer.brokeOff() && body.length() == 0
            ? AnswerSketch.of(head.status(), head.headers())
            : AnswerSketch.of(sent, head.status(), head.headers(), body);
    Sender sender = OutageJudge.ofReplayAnswer(head, body, origin);
    boolean probes =
        sender == Sender.UNKNOWN
            || (sender == Sender.API && GatewayJudge.isWorthAProbe(sketch, origin));
    Optional<ProbeFinding> probe = probes ? prober.probe() : Optional.empty();
    if (probe.isPresent() && settleIfFromGateway(attempt, sketch)) {
      return true;
    }
    if (sender == Sender.UNKNOWN) {
      sender = OutageJudge.afterProbe(probe, origin);
    }
    // A probe that could not run rules nothing out.
    if (sender != Sender.API) {
      settlePortal(attempt);
    } else if (probes
        && !probe.isPresent()
        && stillHolds(attempt, GatewayJudge.ofUnprobed(sketch, probeOf(attempt)))) {
      retries.waitInDoubt(attempt);
    } else if (GatewayJudge.isMaintenancePage(sent, head, sketch.page())
        && !attempt.rules().onStatus.containsKey(200)) {
      settleMaintenancePage(attempt);
    } else {
      return false;
    }
    return true;
  }

  private boolean settleIfFromGateway(ReplayAttempt attempt, AnswerSketch answer)
      throws IOException {
    ProbeEvidence after = probeOf(attempt);
    Sender sender = GatewayJudge.ofAnswer(answer, attempt.probeBefore(), after);
    // New credentials are worth a try before a 401 is put down to a gateway.
    boolean renews =
        GatewayJudge.mayOnlyLackCredentials(answer.status(), after)
            && attempt.credentials().renewable();
    if (renews || !stillHolds(attempt, sender)) {
      return false;
    }
    attempt.failedWith(attempt.lastError() + ", while the probe fails too");
    if (sender == Sender.GATEWAY) {
      monitor.failed(attempt.origin(), false, attempt.lastError(), retries.askedWait(attempt));
      retries.waitForOrigin(attempt);
      return true;
    }
    if (!after.proven() && answer.status() < 500 && !warnedOfHealthUrl.getAndSet(true)) {
      LOG.warn(
          "Writes to {} wait, because they get the same {} as the health URL. That has never"
              + " passed, so check healthUrl",
          attempt.origin(),
          answer.status());
    }
    retries.waitInDoubt(attempt);
    return true;
  }

  private void settleMaintenancePage(ReplayAttempt attempt) throws IOException {
    if (!warnedOfPage.getAndSet(true)) {
      LOG.warn(
          "{} got a 200 with a web page, and is kept. If that is how the API accepts a write, give"
              + " its route onStatus(200, DELIVERED)",
          attempt.write());
    }
    attempt.failedWith("HTTP 200 with a web page, which is taken for a maintenance page");
    Stalemate stalemate = stalemates.goesOn(attempt.origin());
    retry(attempt, BlameJudge.pageCostsAttempt(attempt.failedTry(200), stalemate));
  }

  private ProbeEvidence probeOf(ReplayAttempt attempt) {
    return monitor.probeEvidence(attempt.origin());
  }

  private void settlePortal(ReplayAttempt attempt) throws IOException {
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
    if (Statuses.isFromNetwork(answer.status())) {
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
