package dev.layover.internal.outbox.admin;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.call.CallScope;
import dev.layover.internal.call.Spools;
import dev.layover.internal.crypto.BrokenSealException;
import dev.layover.internal.http.Methods;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.outbox.conflict.ConflictResolver;
import dev.layover.internal.outbox.enqueue.StorableRequests;
import dev.layover.internal.outbox.lifecycle.WriteLabels;
import dev.layover.internal.outbox.model.IdempotencyKeys;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.outbox.tempid.ResolvedRequest;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.internal.route.Routes;
import dev.layover.internal.user.Users;
import dev.layover.store.DamagedWriteException;
import dev.layover.store.StaleChangeException;
import java.io.IOException;
import java.util.Arrays;
import java.util.function.UnaryOperator;

/** Applies the application's edit to a dead letter that is to be retried. */
final class DeadLetterEditor {
  private final WriteSnapshots snapshots;
  private final Users users;
  private final Spools spools;
  private final TempIds tempIds;
  private final IdempotencyKeys keys;
  private final StorableRequests storable;
  private final Routes routes;

  DeadLetterEditor(
      WriteSnapshots snapshots,
      Users users,
      Spools spools,
      TempIds tempIds,
      IdempotencyKeys keys,
      StorableRequests storable,
      Routes routes) {
    this.snapshots = snapshots;
    this.users = users;
    this.spools = spools;
    this.tempIds = tempIds;
    this.keys = keys;
    this.storable = storable;
    this.routes = routes;
  }

  /** Returns the edited letter, whose body can be read until {@code scope} ends. */
  Write edit(Write original, UnaryOperator<Request> edit, CallScope scope) throws IOException {
    Request before = snapshots.redacted(original.request());
    return rewritten(original, before, applied(edit, before), scope);
  }

  /** Like {@link #edit}, but a write whose headers alone change stays the write that it was. */
  Write editOneOfMany(Write original, UnaryOperator<Request> edit, CallScope scope)
      throws IOException {
    Request before = snapshots.redacted(original.request());
    Request after = applied(edit, before);
    return differInHeadersOnly(before, after)
        ? withHeaders(original, after.headers())
        : WriteLabels.unwatched(rewritten(original, before, after, scope));
  }

  /** Gives a write that an edit was not meant for its new headers, or else only its credentials. */
  Write editDependent(Write original, UnaryOperator<Request> edit) throws IOException {
    Request before = snapshots.redacted(original.request());
    Request after = applied(edit, before);
    return withHeaders(
        original,
        differInHeadersOnly(before, after)
            ? after.headers()
            : before.headers().with(users.credentialsIn(after.headers())));
  }

  private static boolean differInHeadersOnly(Request before, Request after) throws IOException {
    return after.method().equals(before.method())
        && after.url().equals(before.url())
        && (after.body().equals(before.body()) || haveSameBytes(before.body(), after.body()));
  }

  // An edit that rebuilds every body changes only some, and the others must keep their keys.
  private static boolean haveSameBytes(Body stored, Body edited) throws IOException {
    try {
      return stored.length() == edited.length()
          && stored.length() <= JsonText.MAX_BYTES
          && Arrays.equals(stored.bytes(), edited.bytes());
    } catch (DamagedWriteException | BrokenSealException | StaleChangeException storedIsGone) {
      return false;
    }
  }

  private Write withHeaders(Write letter, Headers edited) throws IOException {
    Headers headers = users.credentialsIn(letter.request().headers()).with(edited);
    return notingCredentials(letter, edited)
        .withRequest(storable.of(letter.request().withHeaders(headers), letter.lane()));
  }

  // An edit is shown no credentials, so any that it returns are new.
  private Write notingCredentials(Write letter, Headers edited) {
    return users.credentialsIn(edited).size() > 0 ? letter.givenCredentials() : letter;
  }

  private static Request applied(UnaryOperator<Request> edit, Request before) {
    Request after = requireNonNull(edit.apply(before), "The edit returned null");
    if (!after.origin().equals(before.origin()) || Methods.isSafe(after.method())) {
      throw new IllegalArgumentException("An edit must leave a write to " + before.origin());
    }
    return after;
  }

  private Write rewritten(Write original, Request before, Request edited, CallScope scope)
      throws IOException {
    Request after = edited;
    Write letter = notingCredentials(original, edited.headers());
    Response theirs = requireNonNull(original.death()).theirs();
    if (theirs != null) {
      letter = ConflictResolver.rebase(letter, before, true, theirs);
      after = ConflictResolver.aimEdit(before, after, theirs, routes.rulesFor(after));
    }
    Headers credentials = users.credentialsIn(original.request().headers());
    Body body = spools.copy(after.body(), scope);
    after = after.withHeaders(credentials.with(after.headers())).withBody(body);
    if (tempIds.areInUse(true)) {
      ResolvedRequest resolved =
          tempIds.resolve(letter.content().withRequest(after), label -> true);
      after = resolved.request();
      letter = letter.plusLabels(resolved.labels());
    }
    return letter.edited(storable.of(keys.withNewKey(after), letter.lane()));
  }
}
