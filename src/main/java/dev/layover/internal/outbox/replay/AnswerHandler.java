package dev.layover.internal.outbox.replay;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.graphql.GraphQlAnswers;
import dev.layover.internal.outbox.conflict.ExpectedVersion;
import dev.layover.internal.outbox.conflict.ServerVersion;
import dev.layover.internal.outbox.credentials.Credentials;
import dev.layover.internal.outbox.lifecycle.LeaseSettler;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.tempid.RealIds;
import dev.layover.internal.route.Rules;
import dev.layover.outbox.Classifier.Verdict;
import dev.layover.outbox.DeadLetter;
import dev.layover.spi.ResponseHead;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Settles a try that got an answer, by what the answer means. */
final class AnswerHandler {
  private final OutageHandler outages;
  private final ReplayHooks hooks;
  private final Credentials credentials;
  private final RetryHandler retries;
  private final ConflictHandler conflicts;
  private final LeaseSettler settler;

  AnswerHandler(
      OutageHandler outages,
      ReplayHooks hooks,
      Credentials credentials,
      RetryHandler retries,
      ConflictHandler conflicts,
      LeaseSettler settler) {
    this.outages = outages;
    this.hooks = hooks;
    this.credentials = credentials;
    this.retries = retries;
    this.conflicts = conflicts;
    this.settler = settler;
  }

  void settle(ReplayAttempt attempt, Request sent, ReplayClient.BufferedAnswer answer)
      throws IOException {
    attempt.answered(answer);
    if (outages.settleUnlessFromApi(attempt, sent, answer)) {
      return;
    }
    Response response = answer.response();
    attempt.answeredByApi(response);
    Verdict usual =
        ReplayTable.verdict(
            attempt.request(), answer.head(), attempt.history().maybeSent(), attempt.rules());
    if (usual == Verdict.REJECTED && attempt.credentials().mayExplain(response.status())) {
      usual = Verdict.UNAUTHORIZED;
    }
    GraphQlAnswers.Result result = graphQlResult(attempt, response);
    if (result != null && result.error() != null) {
      attempt.failedWith(attempt.lastError() + " with GraphQL errors: " + result.error());
      usual = usual == Verdict.DELIVERED ? Verdict.REJECTED : usual;
    }
    Verdict verdict = hooks.classify(attempt, response, usual);
    if (verdict == null) {
      return;
    }
    if (verdict != Verdict.UNAUTHORIZED) {
      credentials.accepted(attempt.write().account(), attempt.credentials());
    }
    if (verdict != Verdict.RATE_LIMITED) {
      retries.noteNotLimited(attempt);
    }
    switch (verdict) {
      case DELIVERED -> delivered(attempt, answer, result);
      case RETRY -> retries.retry(attempt, true);
      case UNAVAILABLE -> outages.settleUnexplained(attempt, response.status());
      case OFFLINE -> outages.settleOffline(attempt, response);
      case RATE_LIMITED -> retries.waitForRateLimit(attempt);
      case UNAUTHORIZED -> unauthorized(attempt, answer.head());
      case CONFLICT -> conflicts.settle(attempt, sent, response);
      case REDIRECTED -> redirected(attempt, answer.head());
      case REJECTED -> rejected(attempt);
    }
  }

  /** Settles a try whose read of the server's version did not show the write's base. */
  void settleUnsent(
      ReplayAttempt attempt, Request read, ReplayClient.BufferedAnswer answer, boolean changed)
      throws IOException {
    attempt.answered(answer);
    if (outages.settleUnlessFromApi(attempt, read, answer)) {
      return;
    }
    if (changed) {
      attempt.failedWith("The resource has changed since it was read");
      ServerVersion theirs = answer.asServerVersion();
      conflicts.settleAgainst(attempt, ExpectedVersion.refusal(theirs), theirs);
      return;
    }
    attempt.failedWith("The server's version could not be read: " + attempt.lastError());
    // The route's verdicts are for answers to the write.
    switch (ReplayTable.verdict(read, answer.head(), false, new Rules())) {
      case UNAVAILABLE -> outages.settleUnexplained(attempt, answer.head().status());
      case OFFLINE -> outages.settleOffline(attempt, answer.response());
      case RATE_LIMITED -> retries.waitForRateLimit(attempt);
      case UNAUTHORIZED -> unauthorized(attempt, answer.head());
      default -> retries.retry(attempt, true);
    }
  }

  /** Returns null unless the route leaves it to a GraphQL answer to say how the write went. */
  private static GraphQlAnswers.@Nullable Result graphQlResult(
      ReplayAttempt attempt, Response answer) {
    Rules rules = attempt.rules();
    return rules.graphQl && !rules.onStatus.containsKey(answer.status())
        ? GraphQlAnswers.read(answer.headers(), answer.body())
        : null;
  }

  private void delivered(
      ReplayAttempt attempt,
      ReplayClient.BufferedAnswer answer,
      GraphQlAnswers.@Nullable Result result)
      throws IOException {
    Write write = attempt.write();
    if (result != null && result.error() == null && !result.readable() && !answer.whole()) {
      retries.giveUp(
          attempt,
          DeadLetter.Reason.UNCONFIRMED,
          "The answer broke off or is too long to tell whether it has GraphQL errors");
      return;
    }
    // The real id may be in the part that broke off, and the same key fetches it again.
    if (answer.brokeOff()
        && write.hasTempId()
        && !write.atMostOnce()
        && RealIds.in(attempt.request(), answer.response(), attempt.rules()).isEmpty()) {
      attempt.failedWith("The answer broke off before the real id");
      retries.retry(attempt, true);
    } else {
      settler.deliver(attempt.leased(), attempt.request(), attempt.rules(), answer.head());
    }
  }

  private void unauthorized(ReplayAttempt attempt, ResponseHead head) throws IOException {
    switch (credentials.refused(attempt.write(), attempt.credentials(), head.sentHeaders().get())) {
      case TRY_AGAIN -> retries.retryNow(attempt);
      case SUSPENDED -> retries.waitForCredentials(attempt);
      case HOPELESS ->
          retries.giveUp(
              attempt,
              DeadLetter.Reason.UNAUTHORIZED,
              attempt.lastError()
                  + ", and without currentUser or a provider nothing can renew them");
    }
  }

  private void redirected(ReplayAttempt attempt, ResponseHead head) throws IOException {
    attempt.redirected();
    String how =
        head.redirectedTo() == null ? attempt.lastError() : "a redirect that the client followed";
    retries.giveUp(attempt, DeadLetter.Reason.REDIRECTED, "The server answered with " + how);
  }

  private void rejected(ReplayAttempt attempt) throws IOException {
    attempt.rejected();
    retries.giveUp(attempt, DeadLetter.Reason.REJECTED, attempt.lastError());
  }
}
