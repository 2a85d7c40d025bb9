package dev.layover.internal.outbox.lifecycle;

import dev.layover.http.Request;
import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.outbox.model.Death;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.time.Scheduler;
import dev.layover.outbox.DeadLetter;
import dev.layover.store.Change;
import dev.layover.store.Note;
import dev.layover.store.StoredWrite;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Marks the dead letters that a delivery has made obsolete. A letter gives up its labels for the
 * mark, so that no later delivery looks at it again.
 */
public final class OvertakenLetters {
  private static final Logger LOG = LoggerFactory.getLogger(OvertakenLetters.class);
  private static final String ALL_WATCHED = "letters-watched";
  private static final int PER_COMMIT = 500;

  private final WriteStore store;
  private final NoteStore notes;
  private final WriteLabels labels;
  private final WriteAnnouncer announcer;
  private final Scheduler scheduler;
  private volatile boolean allWatched;
  private volatile boolean anyRevived;

  public OvertakenLetters(
      WriteStore store,
      NoteStore notes,
      WriteLabels labels,
      WriteAnnouncer announcer,
      Scheduler scheduler) {
    this.store = store;
    this.notes = notes;
    this.labels = labels;
    this.announcer = announcer;
    this.scheduler = scheduler;
  }

  /** Called while a delivered write is still stored, so that a crash cannot lose the marks. */
  void replayed(Write write, Request sent) {
    if (!WriteLabels.setsResource(sent)
        && write.labels().stream().noneMatch(WriteLabels::isForReplacing)) {
      return;
    }
    Predicate<Write> isEarlier = other -> other.sequence() < write.sequence();
    try {
      if (surelyHasNone()) {
        return;
      }
      if (WriteLabels.setsResource(sent)) {
        mark(labels.forResource(write.account(), sent), isEarlier);
      }
      for (String label : write.labels()) {
        if (WriteLabels.isForReplacing(label)) {
          mark(label, isEarlier);
        }
      }
    } catch (IOException e) {
      LOG.warn("Could not mark the dead letters that {} overtook: {}", write.id(), e.toString());
    }
  }

  /** Called before letters go back to their lanes, where a write on its way may overtake them. */
  void reviving() {
    anyRevived = true;
  }

  // To ask a shared store costs as much as to look, and another instance's letter is known late.
  private boolean surelyHasNone() throws IOException {
    return !store.isShared() && store.totals().dead() == 0 && !anyRevived;
  }

  /** Marks the letters with a label, from the oldest on for as long as they pass the test. */
  void mark(String label, Predicate<Write> isEarlier) throws IOException {
    if (!allWatched) {
      watchOlderLetters();
    }
    List<Write> found = new ArrayList<>();
    do {
      found.clear();
      store.scanLabelled(
          label,
          write -> {
            // One that waits with this label is back by retryAll, which came a moment too soon.
            if (isEarlier.test(write)
                && !write.isLeased()
                && (write.isDead() || WriteLabels.isForResource(label))) {
              found.add(write);
            }
            return isEarlier.test(write) && found.size() < PER_COMMIT;
          });
    } while (!found.isEmpty() && (!tryMark(found) || found.size() == PER_COMMIT));
  }

  private boolean tryMark(List<Write> writes) throws IOException {
    List<Change> changes = new ArrayList<>();
    List<Write> diedAgain = new ArrayList<>();
    for (Write write : writes) {
      Write marked =
          WriteLabels.unwatched(write).minusLabels(WriteLabels::isForReplacing).overtaken();
      if (!write.isDead()) {
        Death death = Death.of(DeadLetter.Reason.CONFLICT, scheduler.currentTimeMillis());
        marked = marked.died(death, "A later write overtook it as it was being retried");
        diedAgain.add(marked);
      }
      changes.add(store.update(marked, Duration.ZERO));
    }
    boolean committed = store.tryCommit(changes);
    if (committed) {
      diedAgain.forEach(announcer::died);
    }
    return committed;
  }

  /** Labels the letters that 0.1.0 left, once for a store. */
  private synchronized void watchOlderLetters() throws IOException {
    if (!allWatched && store.totals().dead() > 0 && !notes.has(ALL_WATCHED)) {
      List<Change> changes = new ArrayList<>();
      store.scan(
          StoredWrite.State.DEAD,
          0,
          letter -> {
            Write watched = labels.watched(letter);
            if (!watched.labels().equals(letter.labels())) {
              changes.add(store.update(watched, Duration.ZERO));
            }
            if (changes.size() == PER_COMMIT) {
              store.commit(List.copyOf(changes));
              changes.clear();
            }
            return true;
          });
      changes.add(notes.put(ALL_WATCHED, Note.Kind.SETTING, new FieldWriter()));
      store.commit(changes);
    }
    allWatched = true;
  }
}
