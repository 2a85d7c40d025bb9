package dev.layover.internal.outbox.lifecycle;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.Reads;
import dev.layover.internal.event.Events;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.outbox.overlay.OverlayIndex;
import dev.layover.internal.route.Rules;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedWrite;
import dev.layover.spi.ResponseHead;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells of a change that has been committed: the log, the counters, the cache, the listeners, those
 * who await an outcome, and replay.
 */
public final class WriteAnnouncer {
  private static final Logger LOG = LoggerFactory.getLogger(WriteAnnouncer.class);

  private final Events events;
  private final WriteSnapshots snapshots;
  private final OutboxCounters counters;
  private final Outcomes outcomes;
  private final Reads reads;
  private final OverlayIndex overlays;
  private volatile Runnable onMovable = () -> {};

  public WriteAnnouncer(
      Events events,
      WriteSnapshots snapshots,
      OutboxCounters counters,
      Outcomes outcomes,
      Reads reads,
      OverlayIndex overlays) {
    this.events = events;
    this.snapshots = snapshots;
    this.counters = counters;
    this.outcomes = outcomes;
    this.reads = reads;
    this.overlays = overlays;
  }

  /** Sets what to call when a write other than the one being replayed can move. */
  public void onMovable(Runnable wake) {
    onMovable = wake;
  }

  void movable() {
    onMovable.run();
  }

  public void queued(Write write, Rules rules) {
    LOG.debug("Queued {} as {}", write.request(), write.id());
    counters.countQueued();
    invalidate(write, write.request(), rules, null);
    overlays.changed(write);
    QueuedWrite view = snapshots.of(write);
    events.emit(weight(write), listener -> listener.onQueued(view));
  }

  /** Marks stale the cached answers that a write touches. */
  void invalidate(Write write, Request sent, Rules rules, @Nullable ResponseHead answer) {
    reads.written(write.user(), sent, rules, write.content().tags(), answer);
  }

  void delivered(Write write, Request sent, Response answer, Outcome outcome) {
    LOG.debug("Delivered {} ({}): {}", sent, write.id(), answer);
    counters.countDelivered(write);
    QueuedWrite view = snapshots.of(write);
    events.emit(weight(write), listener -> listener.onDelivered(view, answer));
    ended(write, outcome);
  }

  void retrying(Write write, Duration wait) {
    LOG.debug(
        "Will retry {} ({}) in {}: {}",
        write.request(),
        write.id(),
        wait,
        write.history().lastError());
    counters.countRetried();
    QueuedWrite view = snapshots.of(write);
    events.emit(weight(write), listener -> listener.onRetrying(view, wait));
  }

  void rewritten(Write write) {
    overlays.changed(write);
  }

  public void moved(Write before, Write after) {
    overlays.changed(before);
    overlays.changed(after);
  }

  void died(Write write) {
    DeadLetter letter = snapshots.ofDead(write);
    LOG.warn("{} is a dead letter: {}", letter, letter.reason());
    counters.countDied();
    events.emit(weight(write), listener -> listener.onDead(letter));
    ended(write, RealOutcome.of(write, Outcome.Kind.DEAD));
  }

  void removed(Write write, Outcome outcome) {
    QueuedWrite view = snapshots.of(write);
    LOG.info("{} left the outbox: {}", view, outcome.kind());
    events.emit(weight(write), listener -> listener.onRemoved(view, outcome));
    ended(write, outcome);
  }

  private void ended(Write write, Outcome outcome) {
    outcomes.announce(outcome);
    overlays.changed(write);
  }

  /** Returns roughly how many bytes an event about {@code write} keeps alive. */
  private static long weight(Write write) {
    Response response = write.history().lastResponse();
    Body base = write.base();
    return Math.min(write.bodyLength(), JsonText.MAX_BYTES)
        + (response == null ? 0 : response.body().length())
        + (base == null ? 0 : 2 * base.length());
  }
}
