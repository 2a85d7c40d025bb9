package dev.layover.internal.outbox.model;

import dev.layover.http.Response;
import dev.layover.internal.time.Stamp;
import dev.layover.outbox.LaneStatus;
import org.jspecify.annotations.Nullable;

/**
 * What has happened since a write was queued or its dead letter was retried.
 *
 * @param maybeSent whether the server may have acted on a try
 * @param sending set on disk while an at-most-once write is out
 * @param parkedFor why it was put back without a try, if it was
 */
public record WriteHistory(
    Stamp started,
    Counts counts,
    LastTry lastTry,
    boolean maybeSent,
    boolean sending,
    LaneStatus.@Nullable State parkedFor,
    @Nullable Rebase rebase) {

  /** The history of a write that has not been tried. */
  public static final WriteHistory NONE =
      new WriteHistory(
          Stamp.at(0),
          new Counts(0, 0, 0, 0),
          new LastTry(-1, "", null, Wait.NONE),
          false,
          false,
          null,
          null);

  /**
   * How often tries have gone wrong.
   *
   * @param failures those that lengthen the backoff
   * @param attempts those that also count towards {@code maxAttempts}
   * @param timeouts those that timed out with no telling why
   * @param conflictRetries those that met a 409 which an earlier try may have caused
   */
  public record Counts(int failures, int attempts, int timeouts, int conflictRetries) {}

  /**
   * What the latest try found.
   *
   * @param successMark the origin's success mark at that time, or -1 if there has been no try
   * @param putOff the wait that followed it
   */
  public record LastTry(long successMark, String error, @Nullable Response response, Wait putOff) {}

  public int failures() {
    return counts.failures();
  }

  public int attempts() {
    return counts.attempts();
  }

  public int timeouts() {
    return counts.timeouts();
  }

  public int conflictRetries() {
    return counts.conflictRetries();
  }

  public long successMark() {
    return lastTry.successMark();
  }

  public String lastError() {
    return lastTry.error();
  }

  public @Nullable Response lastResponse() {
    return lastTry.response();
  }

  public Wait putOff() {
    return lastTry.putOff().ofWriteStartedAt(started);
  }

  public WriteHistory startedAt(Stamp time) {
    return new WriteHistory(time, counts, lastTry, maybeSent, sending, parkedFor, rebase);
  }

  public WriteHistory plusFailure() {
    return with(new Counts(failures() + 1, attempts(), timeouts(), conflictRetries()));
  }

  public WriteHistory plusAttempts(int count) {
    return with(new Counts(failures(), attempts() + count, timeouts(), conflictRetries()));
  }

  public WriteHistory plusTimeout() {
    return with(new Counts(failures(), attempts(), timeouts() + 1, conflictRetries()));
  }

  public WriteHistory plusConflictRetry() {
    return with(new Counts(failures(), attempts(), timeouts(), conflictRetries() + 1));
  }

  public WriteHistory triedAt(long successMark) {
    return with(new LastTry(successMark, lastError(), lastResponse(), lastTry.putOff()));
  }

  public WriteHistory failedWith(String error) {
    return with(new LastTry(successMark(), error, lastResponse(), lastTry.putOff()));
  }

  public WriteHistory answeredWith(@Nullable Response response) {
    return with(new LastTry(successMark(), lastError(), response, lastTry.putOff()));
  }

  public WriteHistory waiting(Wait wait) {
    return with(new LastTry(successMark(), lastError(), lastResponse(), wait));
  }

  /**
   * Takes back what a try counted and used up. A time-out stays, since it limits how often a write
   * is risked.
   */
  public WriteHistory atNoCostSince(WriteHistory before) {
    return with(new Counts(
            before.failures(), before.attempts(), timeouts(), before.conflictRetries()))
        .triedAt(before.successMark());
  }

  /** Notes that the server may have acted, if so. A later try never takes that back. */
  public WriteHistory inDoubtIf(boolean mayHaveApplied) {
    return mayHaveApplied ? withMarks(true, sending) : this;
  }

  /** Notes that the request is now one that the server cannot have seen. */
  public WriteHistory neverSent() {
    return withMarks(false, sending);
  }

  public WriteHistory sendingBegan() {
    return withMarks(maybeSent, true);
  }

  WriteHistory sendingEnded() {
    return withMarks(maybeSent, false);
  }

  /** Takes back the marks of a try that never left. */
  public WriteHistory unsentSince(WriteHistory claimed) {
    return withMarks(claimed.maybeSent, claimed.sending);
  }

  public WriteHistory parked(LaneStatus.State reason) {
    return new WriteHistory(started, counts, lastTry, maybeSent, sending, reason, rebase);
  }

  public WriteHistory unparked() {
    return new WriteHistory(started, counts, lastTry, maybeSent, sending, null, rebase);
  }

  public WriteHistory rebased(Rebase next) {
    Counts anew = new Counts(failures(), attempts(), timeouts(), 0);
    return new WriteHistory(started, anew, lastTry, maybeSent, sending, parkedFor, next);
  }

  /** Starts over, knowing only what the server may have seen and what a conflict changed. */
  WriteHistory restarted(Stamp now) {
    Rebase kept = rebase == null ? null : rebase.restarted();
    return new WriteHistory(now, NONE.counts, NONE.lastTry, maybeSent, false, null, kept);
  }

  private WriteHistory with(Counts changed) {
    return new WriteHistory(started, changed, lastTry, maybeSent, sending, parkedFor, rebase);
  }

  private WriteHistory with(LastTry changed) {
    return new WriteHistory(started, counts, changed, maybeSent, sending, parkedFor, rebase);
  }

  private WriteHistory withMarks(boolean mayHaveBeenSent, boolean isOut) {
    return new WriteHistory(started, counts, lastTry, mayHaveBeenSent, isOut, parkedFor, rebase);
  }
}
