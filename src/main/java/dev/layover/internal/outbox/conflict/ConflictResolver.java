package dev.layover.internal.outbox.conflict;

import static dev.layover.internal.outbox.conflict.ConditionalRequests.ifMatch;
import static java.util.Objects.requireNonNull;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.http.Methods;
import dev.layover.internal.outbox.model.Death;
import dev.layover.internal.outbox.model.IdempotencyKeys;
import dev.layover.internal.outbox.model.RealConflict;
import dev.layover.internal.outbox.model.Rebase;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.route.Rules;
import dev.layover.internal.time.RunClock;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.user.Users;
import dev.layover.outbox.Conflict;
import dev.layover.outbox.ConflictStrategy;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.Resolution;
import java.io.IOException;
import java.time.Instant;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Puts a conflict to its route's strategy, and works out the write that comes of the answer. */
public final class ConflictResolver {
  private static final int MAX_ROUNDS = 3;

  private final WriteSnapshots snapshots;
  private final IdempotencyKeys keys;
  private final Users users;
  private final RunClock clock;
  private final Scheduler scheduler;

  public ConflictResolver(
      WriteSnapshots snapshots,
      IdempotencyKeys keys,
      Users users,
      RunClock clock,
      Scheduler scheduler) {
    this.snapshots = snapshots;
    this.keys = keys;
    this.users = users;
    this.clock = clock;
    this.scheduler = scheduler;
  }

  public OpenConflict describe(
      Write write, Request ours, Response refusal, @Nullable ServerVersion read) {
    ServerVersion found = read != null && read.isFound() ? read : null;
    Response current = found == null ? refusal : found.response();
    Response theirs = found != null && found.whole() ? current : null;
    long editedAt = editedAt(write, refusal);
    Death death =
        new Death(DeadLetter.Reason.CONFLICT, scheduler.currentTimeMillis(), theirs, editedAt);
    Conflict versions =
        new RealConflict(
            Optional.ofNullable(write.base()),
            snapshots.redacted(ours),
            Optional.ofNullable(theirs),
            Instant.ofEpochMilli(editedAt));
    return new OpenConflict(versions, current.headers().first("ETag").orElse(""), death);
  }

  /** Returns when a write was made, by the server's clock if that is known, or 0 if neither is. */
  private long editedAt(Write write, Response refusal) {
    long ours = clock.millisOf(write.queued());
    OptionalLong age = clock.undisputedAge(write.queued());
    Instant date = HeaderValues.date(refusal.headers(), "Date").orElse(null);
    if (!age.isPresent()) {
      return 0;
    }
    long theirs = date == null ? ours : date.toEpochMilli() - age.getAsLong();
    // Date has whole seconds, so a smaller difference is no skew.
    return Math.abs(theirs - ours) > 2000 ? theirs : ours;
  }

  /** Returns what to do about a conflict. Whatever the strategy throws comes through. */
  public Resolution resolve(Write write, OpenConflict conflict, ConflictStrategy strategy)
      throws IOException {
    Rebase rebase = write.history().rebase();
    if (rebase != null && rebase.rounds() >= MAX_ROUNDS) {
      return new Resolution.GiveUp("Still in conflict after " + MAX_ROUNDS + " rounds");
    }
    // Our own delivery moved the precondition, and the resource has since gone back.
    String own = ifMatch(write.request());
    Request ours = conflict.versions().ours();
    if (!own.isEmpty() && own.equals(conflict.etag()) && !own.equals(ifMatch(ours))) {
      return new Resolution.Send(ours);
    }
    Resolution resolution = requireNonNull(strategy.resolve(conflict.versions()));
    if (resolution instanceof Resolution.Send send && !canStandIn(send.request(), write)) {
      return new Resolution.GiveUp(
          "The conflict strategy must send a write of known length to the same origin");
    }
    return resolution;
  }

  private static boolean canStandIn(Request settled, Write write) {
    return settled.origin().equals(write.origin())
        && !Methods.isSafe(settled.method())
        && settled.body().length() >= 0;
  }

  /**
   * Returns the write that sends what a strategy settled on, against the server's version.
   *
   * @param mayBeRunning whether the conflict may be with an earlier try of this very write
   */
  public Write toResend(
      Write write, OpenConflict conflict, Request settled, Rules rules, boolean mayBeRunning)
      throws IOException {
    Request ours = conflict.versions().ours();
    boolean sameBody = settled.body().equals(ours.body());
    Response theirs = conflict.death().theirs();
    Headers headers =
        users
            .credentialsIn(write.request().headers())
            .with(settled.headers())
            .without("If-Unmodified-Since");
    Request next = aimedAt(settled.withHeaders(headers), conflict.etag(), theirs, rules);
    // A new key would let the server apply it a second time.
    boolean keepsKey =
        write.history().maybeSent()
            && next.body().equals(ours.body())
            && next.url().equals(ours.url())
            && (mayBeRunning || ifMatch(next).equals(ifMatch(ours)));
    Write rebased = rebase(write, ours, !sameBody, theirs);
    return keepsKey
        ? rebased.withRequest(next)
        : rebased.withRequest(keys.withNewKey(next)).with(rebased.history().neverSent());
  }

  private static Request aimedAt(Request write, String etag, @Nullable Response theirs, Rules rules)
      throws IOException {
    VersionField field = VersionField.of(rules);
    String version = theirs == null ? "" : field.in(theirs.body());
    Request versioned = field.put(write, version);
    boolean fieldSuffices = ifMatch(write).isEmpty() && !field.in(versioned).isEmpty();
    return fieldSuffices ? versioned : ConditionalRequests.against(versioned, etag);
  }

  /** Aims a person's edit of a letter at the server's version, unless it names one of its own. */
  public static Request aimEdit(Request before, Request after, Response theirs, Rules rules)
      throws IOException {
    VersionField field = VersionField.of(rules);
    String version = field.in(after);
    boolean namesOne =
        !ifMatch(after).equals(ifMatch(before))
            || !(version.isEmpty() || version.equals(field.in(before)));
    String etag = theirs.headers().first("ETag").orElse(ifMatch(after));
    return namesOne ? after : aimedAt(after, etag, theirs, rules);
  }

  /** Moves a write onto the server's version, remembering what later edits were made against. */
  public static Write rebase(Write write, Request ours, boolean merged, @Nullable Response theirs)
      throws IOException {
    Rebase before = write.history().rebase();
    Rebase rebase =
        before == null
            ? new Rebase(
                1, ifMatch(write.request()), ConditionalRequests.edited(write.base(), ours), merged)
            : before.nextRound(merged);
    return write
        .with(write.history().rebased(rebase))
        .withBase(theirs == null ? null : theirs.body());
  }
}
