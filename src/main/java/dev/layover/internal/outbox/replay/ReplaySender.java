package dev.layover.internal.outbox.replay;

import dev.layover.http.Request;
import dev.layover.internal.bounds.Ending;
import dev.layover.internal.client.NoClientException;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.outbox.conflict.ExpectedVersion;
import dev.layover.internal.outbox.conflict.Preconditions;
import dev.layover.internal.outbox.lifecycle.LeaseSettler;
import dev.layover.internal.outbox.model.Write;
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
    Write write = attempt.write();
    ExpectedVersion expected =
        preconditions.expected(
            write.content().withRequest(attempt.request()),
            write.history().rebase(),
            attempt.rules());
    attempt.aimAt(preconditions.current(write, attempt.request(), attempt.rules()));
    Request outgoing = hooks.beforeSend(attempt);
    if (outgoing == null || (expected != null && !findsOrSettles(attempt, outgoing, expected))) {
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

  /** Returns whether the server still has the expected version. If not, the try is over. */
  private boolean findsOrSettles(ReplayAttempt attempt, Request outgoing, ExpectedVersion expected)
      throws IOException {
    String origin = attempt.origin();
    attempt.beginReading(monitor.successMark(origin), monitor.probeEvidence(origin));
    try {
      ReplayClient.BufferedAnswer answer =
          client.readServerVersion(
              attempt.write(), attempt.rules(), outgoing, attempt.credentials());
      ExpectedVersion.Match match = expected.compareWith(answer.asServerVersion());
      if (match == ExpectedVersion.Match.SAME) {
        return true;
      }
      attempt.exchangeEnded(monitor.successMark(origin));
      answers.settleUnsent(
          attempt, expected.read(), answer, match == ExpectedVersion.Match.CHANGED);
    } catch (NoClientException e) {
      settler.requeue(attempt.leased());
    } catch (SendFailure failure) {
      attempt.exchangeEnded(monitor.successMark(origin));
      outages.settleUnanswered(attempt, failure);
    }
    return false;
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
