package dev.layover.internal.outbox.replay;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.outage.BlameJudge;
import dev.layover.internal.outage.ProbeEvidence;
import dev.layover.internal.outage.RateLimitHeaders;
import dev.layover.internal.outbox.credentials.ReplayCredentials;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.internal.outbox.records.LeasedWrite;
import dev.layover.internal.route.Rules;
import dev.layover.spi.SendFailure;
import java.util.function.UnaryOperator;

/** One try of a claimed write, and what has come of it so far. One worker owns it. */
final class ReplayAttempt {
  private final LeasedWrite leased;
  private final Rules rules;
  private final ReplayCredentials credentials;
  private final WatchedBody body;
  private Request request;
  private boolean othersSucceeded;
  private boolean mayHaveApplied;
  private boolean resent;
  private boolean onlyReading;
  private ProbeEvidence probeBefore = ProbeEvidence.NONE;
  private Headers answerHeaders = Headers.of();

  ReplayAttempt(
      LeasedWrite leased,
      Request request,
      Rules rules,
      ReplayCredentials credentials,
      WatchedBody body) {
    this.leased = leased;
    this.request = request;
    this.rules = rules;
    this.credentials = credentials;
    this.body = body;
  }

  LeasedWrite leased() {
    return leased;
  }

  Write write() {
    return leased.write();
  }

  WriteHistory history() {
    return leased.history();
  }

  String lastError() {
    return history().lastError();
  }

  String origin() {
    return write().origin();
  }

  /** Returns the write's request with real ids, as it is before credentials and hooks. */
  Request request() {
    return request;
  }

  Rules rules() {
    return rules;
  }

  ReplayCredentials credentials() {
    return credentials;
  }

  WatchedBody body() {
    return body;
  }

  boolean mayHaveApplied() {
    return !onlyReading && (mayHaveApplied || resent);
  }

  /** Returns whether all that has left so far is a read of the server's version. */
  boolean isOnlyReading() {
    return onlyReading;
  }

  /** Returns what the probe said as the request left. */
  ProbeEvidence probeBefore() {
    return probeBefore;
  }

  /** Describes a failure with this status, or 0 for none, for the {@link BlameJudge}. */
  BlameJudge.FailedTry failedTry(int status) {
    return new BlameJudge.FailedTry(
        status,
        RateLimitHeaders.saysWhenToRetry(answerHeaders),
        history().failures(),
        othersSucceeded);
  }

  /** Returns the headers that may say how long to wait. */
  Headers answerHeaders() {
    return answerHeaders;
  }

  /** Adds to the write's history, and returns it. */
  WriteHistory note(UnaryOperator<WriteHistory> event) {
    return leased.note(event);
  }

  void failedWith(String error) {
    note(history -> history.failedWith(error));
  }

  /** Moves the try onto the version that our own earlier deliveries have left. */
  void aimAt(WriteContent current) {
    request = current.request();
    leased.become(write().withBase(current.base()));
  }

  void beginReading(long successMark, ProbeEvidence probe) {
    onlyReading = true;
    beginExchange(successMark, probe);
  }

  void beginSending(long successMark, ProbeEvidence probe) {
    onlyReading = false;
    beginExchange(successMark, probe);
    body.beginSending();
  }

  private void beginExchange(long successMark, ProbeEvidence probe) {
    probeBefore = probe;
    long before = history().successMark();
    othersSucceeded = before != -1 && successMark != 0 && successMark != before;
  }

  void exchangeEnded(long successMark) {
    note(history -> history.triedAt(successMark));
  }

  void unanswered(SendFailure failure) {
    failedWith(requireNonNull(failure.getMessage()));
    mayHaveApplied = failure.mayHaveArrived();
  }

  /** Notes an answer, whoever gave it. */
  void answered(ReplayClient.BufferedAnswer answer) {
    answerHeaders = answer.response().headers();
    mayHaveApplied = ReplayTable.mayHaveApplied(answer.head());
    resent = answer.resent() && !onlyReading;
    note(history -> history.inDoubtIf(resent));
    failedWith(answer.response().toString());
  }

  /** Keeps an answer that is the API's own with the write. */
  void answeredByApi(Response response) {
    note(history -> history.answeredWith(response));
  }

  void waitAsAskedBy(Headers laterAnswer) {
    answerHeaders = laterAnswer;
  }

  void redirected() {
    mayHaveApplied = true;
  }

  void rejected() {
    mayHaveApplied = false;
  }
}
