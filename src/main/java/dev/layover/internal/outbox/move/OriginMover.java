package dev.layover.internal.outbox.move;

import static java.util.Objects.requireNonNull;

import dev.layover.event.Subscription;
import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.config.Checks;
import dev.layover.internal.crypto.BrokenSealException;
import dev.layover.internal.event.Trouble;
import dev.layover.internal.http.Urls;
import dev.layover.internal.outbox.dispatch.ReplayControl;
import dev.layover.internal.outbox.lifecycle.WriteAnnouncer;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.outbox.records.RecordReader;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.tempid.TempIdMover;
import dev.layover.internal.time.Scheduler;
import dev.layover.store.Change;
import dev.layover.store.DamagedWriteException;
import dev.layover.store.Note;
import dev.layover.store.StaleChangeException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Moves the writes of one origin to another, oldest first and a batch at a time. A note says that a
 * move has begun, so that the next start finishes it. Until it is finished this instance replays to
 * neither origin, or a newer write could overtake one that has yet to move.
 */
public final class OriginMover {
  private static final Logger LOG = LoggerFactory.getLogger(OriginMover.class);
  private static final String KEY = "origin-move";
  private static final long POLL_MILLIS = 20;
  private static final Duration BETWEEN_TRIES = Duration.ofSeconds(1);

  private final WriteStore store;
  private final NoteStore notes;
  private final WriteRehomer rehomer;
  private final TempIdMover tempIds;
  private final WriteAnnouncer announcer;
  private final ReplayControl replay;
  private final Scheduler scheduler;
  private final Duration patience;
  private final Trouble trouble =
      new Trouble(
          LOG, "Writes wait until their move to a new origin can go on", "The move is done");
  private @Nullable Move unfinished;

  /** How far a move has come in this run. */
  private static final class Move {
    final String from;
    final String to;
    final Subscription hold;
    long moved;
    long doneThrough;
    // A write that dies or is retried just as its page is read can slip through one pass.
    int passesLeft = 2;

    Move(String from, String to, ReplayControl replay) {
      this.from = from;
      this.to = to;
      this.hold = replay.hold(origin -> origin.equals(from) || origin.equals(to));
    }
  }

  /** Takes how long a send may last, which is how long a caller waits for one. */
  public OriginMover(
      WriteStore store,
      NoteStore notes,
      WriteRehomer rehomer,
      TempIdMover tempIds,
      WriteAnnouncer announcer,
      ReplayControl replay,
      Scheduler scheduler,
      Duration sendTimeout) {
    this.store = store;
    this.notes = notes;
    this.rehomer = rehomer;
    this.tempIds = tempIds;
    this.announcer = announcer;
    this.replay = replay;
    this.scheduler = scheduler;
    this.patience = sendTimeout.plusSeconds(10);
  }

  /** Returns how many writes it moved. */
  public synchronized long move(String fromOrigin, String toOrigin) throws IOException {
    String from = Checks.origin(requireNonNull(fromOrigin, "from"), "moveOrigin");
    String to = Checks.origin(requireNonNull(toOrigin, "to"), "moveOrigin");
    if (!Urls.isPlainHttp(from) && Urls.isPlainHttp(to)) {
      throw new IllegalArgumentException(
          "Writes made for "
              + from
              + " cannot move to "
              + to
              + ", which would send them unencrypted");
    }
    if (from.equals(to)) {
      return 0;
    }
    Move earlier = unfinished;
    if (earlier != null && earlier.from.equals(from) && earlier.to.equals(to)) {
      return await(earlier);
    }
    // Moving back is the way out of a move that cannot be finished.
    if (earlier != null && !(earlier.from.equals(to) && earlier.to.equals(from))) {
      await(earlier);
    }
    if (!findsAny(from, to) && unfinished == null) {
      return 0;
    }
    notes.putNow(KEY, Note.Kind.SETTING, new FieldWriter().text(from).text(to));
    return await(begin(from, to));
  }

  private Move begin(String from, String to) {
    Move move = new Move(from, to, replay);
    if (unfinished != null) {
      unfinished.hold.close();
    }
    unfinished = move;
    return move;
  }

  /** Returns whether there is anything to move, and throws if a temporary id would clash. */
  private boolean findsAny(String from, String to) throws IOException {
    boolean mayClash = tempIds.anyInUse();
    AtomicBoolean found = new AtomicBoolean();
    store.scanAll(
        0,
        write -> {
          if (write.origin().equals(from)) {
            found.set(true);
            if (tempIds.clashes(write, to)) {
              throw new IllegalStateException(
                  "Nothing was moved: the temporary id of write "
                      + write.id()
                      + " is in use at "
                      + to);
            }
          }
          return mayClash || !found.get();
        });
    return found.get();
  }

  /** Goes on with a move that an earlier run began. Called before replay can start. */
  public synchronized void resume() throws IOException {
    try {
      RecordReader note = notes.get(KEY).orElse(null);
      if (note != null) {
        continueQuietly(begin(note.text(), note.text()));
      }
    } catch (DamagedWriteException | BrokenSealException e) {
      LOG.warn("The note of an unfinished moveOrigin is damaged; call moveOrigin again", e);
    }
  }

  private long await(Move move) throws IOException {
    long movedBefore = move.moved;
    long waitedMillis = 0;
    try {
      for (long was = move.doneThrough; !advance(move); was = move.doneThrough) {
        waitedMillis = was == move.doneThrough ? waitedMillis + POLL_MILLIS : 0;
        if (waitedMillis > patience.toMillis()) {
          throw new IOException("A write is still being sent; the move goes on once it has ended");
        }
        Thread.sleep(POLL_MILLIS);
      }
      return move.moved - movedBefore;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("Interrupted; the move goes on in the background");
    } finally {
      continueLater(move);
    }
  }

  private void continueLater(Move move) {
    if (move.equals(unfinished)) {
      scheduler.schedule(BETWEEN_TRIES, () -> continueQuietly(move));
    }
  }

  private synchronized void continueQuietly(Move move) {
    try {
      if (move.equals(unfinished) && advance(move)) {
        trouble.passed();
      }
    } catch (IOException e) {
      trouble.failed(e);
    }
    continueLater(move);
  }

  /** Returns false if it has to wait for a write that is being sent. */
  private boolean advance(Move move) throws IOException {
    while (move.passesLeft > 0) {
      if (!moveBatch(move)) {
        return false;
      }
    }
    store.commit(List.of(new Change.RemoveNote(KEY)));
    unfinished = null;
    move.hold.close();
    LOG.info("Moved {} writes from {} to {}", move.moved, move.from, move.to);
    return true;
  }

  private boolean moveBatch(Move move) throws IOException {
    MoveBatch batch = new MoveBatch(store, rehomer, tempIds, announcer);
    boolean linksTarget = move.passesLeft == 2 && tempIds.anyInUse();
    AtomicReference<Write> stoppedAt = new AtomicReference<>();
    store.scanAll(
        move.doneThrough,
        write -> {
          boolean wanted =
              write.origin().equals(move.from)
                  || (linksTarget && write.origin().equals(move.to) && !write.isLeased());
          if (wanted && (write.isLeased() || !batch.add(write))) {
            stoppedAt.set(write);
          }
          return stoppedAt.get() == null;
        });
    try {
      move.moved += batch.commit(move.from, move.to);
    } catch (StaleChangeException changedMeanwhile) {
      return false;
    }
    Write last = stoppedAt.get();
    if (last == null) {
      move.passesLeft--;
      move.doneThrough = 0;
      return true;
    }
    move.doneThrough = last.sequence() - (last.isLeased() ? 1 : 0);
    return !last.isLeased();
  }
}
