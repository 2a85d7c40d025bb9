package dev.layover.internal.outbox.admin;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Request;
import dev.layover.internal.outbox.lifecycle.LiveDeliveries;
import dev.layover.internal.outbox.lifecycle.WriteRemover;
import dev.layover.internal.outbox.model.Write;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DeadLetters;
import dev.layover.outbox.ExportedLetter;
import dev.layover.outbox.Outcome;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/** The application's handle on the dead letters. */
final class RealDeadLetters implements DeadLetters {
  private final WritesInState<DeadLetter> dead;
  private final DeadLetterRetrier retrier;
  private final WriteRemover remover;
  private final LiveDeliveries live;
  private final DeadLetterArchive archive;

  RealDeadLetters(
      WritesInState<DeadLetter> dead,
      DeadLetterRetrier retrier,
      WriteRemover remover,
      LiveDeliveries live,
      DeadLetterArchive archive) {
    this.dead = dead;
    this.retrier = retrier;
    this.remover = remover;
    this.live = live;
    this.archive = archive;
  }

  @Override
  public long size() {
    return dead.size();
  }

  @Override
  public List<DeadLetter> list(
      int limit, long afterSequence, Predicate<? super DeadLetter> filter) {
    UncheckedIo.run(live::catchUp);
    return dead.list(limit, afterSequence, filter);
  }

  @Override
  public Optional<DeadLetter> get(String id) {
    UncheckedIo.run(live::catchUp);
    return dead.get(id);
  }

  @Override
  public boolean retry(String id) {
    return retrier.retry(id, null);
  }

  @Override
  public boolean retry(String id, UnaryOperator<Request> edit) {
    return retrier.retry(id, requireNonNull(edit, "edit"));
  }

  @Override
  public long retryAll(Predicate<? super DeadLetter> filter) {
    UncheckedIo.run(live::catchUp);
    return retrier.retryAll(filter, null);
  }

  @Override
  public long retryAll(Predicate<? super DeadLetter> filter, UnaryOperator<Request> edit) {
    UncheckedIo.run(live::catchUp);
    return retrier.retryAll(filter, requireNonNull(edit, "edit"));
  }

  @Override
  public boolean discard(String id) {
    return dead.act(id, this::discard);
  }

  private boolean discard(Write letter) throws IOException {
    return remover.remove(letter, Outcome.Kind.DISCARDED);
  }

  @Override
  public long discardAll(Predicate<? super DeadLetter> filter) {
    UncheckedIo.run(live::catchUp);
    return dead.actOnAll(filter, this::discard);
  }

  @Override
  public Optional<ExportedLetter> export(String id) {
    UncheckedIo.run(live::catchUp);
    return UncheckedIo.call(() -> archive.export(id));
  }

  @Override
  public int importAll(List<ExportedLetter> letters) {
    int added = UncheckedIo.call(() -> archive.importAll(letters));
    live.storeChanged();
    return added;
  }
}
