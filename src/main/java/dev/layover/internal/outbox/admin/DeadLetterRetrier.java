package dev.layover.internal.outbox.admin;

import static java.util.Objects.requireNonNull;

import dev.layover.event.Subscription;
import dev.layover.http.Request;
import dev.layover.internal.call.CallScope;
import dev.layover.internal.outbox.dispatch.ReplayControl;
import dev.layover.internal.outbox.lifecycle.DeadLetterReviver;
import dev.layover.internal.outbox.lifecycle.WriteLabels;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.outbox.DeadLetter;
import java.io.IOException;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Decides what goes back to its lane when the application retries, and in what shape. */
final class DeadLetterRetrier {
  private final WritesInState<DeadLetter> dead;
  private final WriteSnapshots snapshots;
  private final DeadLetterEditor editor;
  private final DeadLetterReviver reviver;
  private final ReplayControl replay;

  private interface ScopedAction {
    boolean apply(CallScope scope) throws IOException;
  }

  DeadLetterRetrier(
      WritesInState<DeadLetter> dead,
      WriteSnapshots snapshots,
      DeadLetterEditor editor,
      DeadLetterReviver reviver,
      ReplayControl replay) {
    this.dead = dead;
    this.snapshots = snapshots;
    this.editor = editor;
    this.reviver = reviver;
    this.replay = replay;
  }

  /** The application means this very letter, so nothing that overtakes it keeps it back. */
  boolean retry(String id, @Nullable UnaryOperator<Request> edit) {
    return dead.act(
        id,
        letter ->
            inScope(
                scope -> {
                  Write edited = edit == null ? letter : editor.edit(letter, edit, scope);
                  return reviver.revive(
                      letter,
                      WriteLabels.unwatched(edited),
                      other -> other.isOvertaken() ? null : other,
                      scope);
                }));
  }

  /**
   * Holds replay meanwhile, so that no write goes out ahead of an older one that is yet to come.
   */
  long retryAll(Predicate<? super DeadLetter> filter, @Nullable UnaryOperator<Request> edit) {
    try (Subscription hold = replay.hold(origin -> true)) {
      return dead.actOnAll(
          letter -> !letter.isOvertaken() && filter.test(letter),
          letter -> !letter.isOvertaken() && inScope(scope -> revive(letter, filter, edit, scope)));
    }
  }

  private boolean revive(
      Write letter,
      Predicate<? super DeadLetter> filter,
      @Nullable UnaryOperator<Request> edit,
      CallScope scope)
      throws IOException {
    DeadLetterReviver.Preparation prepare =
        write -> {
          if (write.isOvertaken() || edit == null) {
            return write.isOvertaken() ? null : write;
          }
          return write.id().equals(letter.id()) || filter.test(snapshots.ofDead(write))
              ? editor.editOneOfMany(write, edit, scope)
              : editor.editDependent(write, edit);
        };
    return reviver.revive(letter, requireNonNull(prepare.of(letter)), prepare, scope);
  }

  private static boolean inScope(ScopedAction action) throws IOException {
    CallScope scope = new CallScope();
    try {
      return action.apply(scope);
    } finally {
      scope.end();
    }
  }
}
