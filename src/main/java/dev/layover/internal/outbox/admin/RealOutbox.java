package dev.layover.internal.outbox.admin;

import dev.layover.http.Request;
import dev.layover.internal.outbox.dispatch.ReplayControl;
import dev.layover.internal.outbox.lifecycle.Outcomes;
import dev.layover.internal.outbox.lifecycle.WriteRemover;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.move.OriginMover;
import dev.layover.outbox.DrainResult;
import dev.layover.outbox.Outbox;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedWrite;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;

/** The application's handle on the waiting writes. */
final class RealOutbox implements Outbox {
  private final WritesInState<QueuedWrite> waiting;
  private final WriteRemover remover;
  private final ReplayControl replay;
  private final Outcomes outcomes;
  private final OriginMover mover;
  private final DirectEnqueue direct;

  RealOutbox(
      WritesInState<QueuedWrite> waiting,
      WriteRemover remover,
      ReplayControl replay,
      Outcomes outcomes,
      OriginMover mover,
      DirectEnqueue direct) {
    this.waiting = waiting;
    this.remover = remover;
    this.replay = replay;
    this.outcomes = outcomes;
    this.mover = mover;
    this.direct = direct;
  }

  @Override
  public long size() {
    return waiting.size();
  }

  @Override
  public List<QueuedWrite> list(
      int limit, long afterSequence, Predicate<? super QueuedWrite> filter) {
    return waiting.list(limit, afterSequence, filter);
  }

  @Override
  public Optional<QueuedWrite> get(String id) {
    return waiting.get(id);
  }

  @Override
  public String enqueue(String client, Request request) throws IOException {
    return direct.enqueue(client, request);
  }

  @Override
  public boolean cancel(String id) {
    return waiting.act(id, this::cancel);
  }

  private boolean cancel(Write write) throws IOException {
    return remover.remove(write, Outcome.Kind.CANCELLED);
  }

  @Override
  public long cancelAll(Predicate<? super QueuedWrite> filter) {
    return waiting.actOnAll(filter, this::cancel);
  }

  @Override
  public long moveOrigin(String from, String to) {
    return UncheckedIo.call(() -> mover.move(from, to));
  }

  @Override
  public void pause() {
    replay.pause();
  }

  @Override
  public void resume() {
    replay.resume();
  }

  @Override
  public CompletableFuture<DrainResult> drain() {
    return replay.drain();
  }

  @Override
  public CompletableFuture<DrainResult> flush() {
    return replay.flush();
  }

  @Override
  public CompletableFuture<Outcome> outcome(String id) {
    return outcomes.await(id);
  }
}
