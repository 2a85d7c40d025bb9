package dev.layover.internal.outbox.replay;

import dev.layover.http.Request;
import dev.layover.internal.bounds.Ending;
import dev.layover.internal.client.NoClientException;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.outbox.conflict.Preconditions;
import dev.layover.internal.outbox.lifecycle.LeaseSettler;
import dev.layover.spi.SendFailure;
import java.io.IOException;

/** Sends one try of a write, and hands what comes back to the class that settles it. */
final class ReplaySender {
  private final Preconditions preconditions;
  private final ReplayHooks hooks;
  private final LeaseSettler settler;
  private final ReplayClient client;
  private final Monitor monitor;
  private final AnswerHandler answers;
  private final OutageHandler outages;

  ReplaySender(
      Preconditions preconditions,
      ReplayHooks hooks,
      LeaseSettler settler,
      ReplayClient client,
      Monitor monitor,
      AnswerHandler answers,
      OutageHandler outages) {
    this.preconditions = preconditions;
    this.hooks = hooks;
    this.settler = settler;
    this.client = client;
    this.monitor = monitor;
    this.answers = answers;
    this.outages = outages;
  }

  void sendAndSettle(ReplayAttempt attempt) throws IOException {
    attempt.aimAt(preconditions.current(attempt.write(), attempt.request()));
    Request outgoing = hooks.beforeSend(attempt);
    if (outgoing == null) {
      return;
    }
    if (attempt.write().atMostOnce()) {
      if (outages.holdsBack(attempt)) {
        return;
      }
      settler.markSending(attempt.leased());
    }
    settle(attempt, outgoing, () -> client.send(attempt.write(), outgoing, attempt.credentials()));
  }

  void settleLate(ReplayAttempt attempt, Ending ending) throws IOException {
    Request sent = attempt.request();
    settle(
        attempt, sent, () -> client.carryOn(attempt.write(), sent, attempt.credentials(), ending));
  }

  private interface Answering {
    ReplayClient.BufferedAnswer answer() throws SendFailure, NoClientException;
  }

  private void settle(ReplayAttempt attempt, Request outgoing, Answering answering)
      throws IOException {
    WatchedBody body = attempt.body();
    attempt.beginSending(
        monitor.successMark(attempt.origin()), monitor.probeEvidence(attempt.origin()));
    try {
      ReplayClient.BufferedAnswer answer = answering.answer();
      body.answered(answer.response().isSuccessful());
      attempt.exchangeEnded(monitor.successMark(attempt.origin()));
      answers.settle(attempt, outgoing, answer);
    } catch (NoClientException e) {
      settler.requeue(attempt.leased());
    } catch (SendFailure failure) {
      body.throwAnyFailure();
      attempt.exchangeEnded(monitor.successMark(attempt.origin()));
      outages.settleUnanswered(attempt, failure);
    }
  }
}
