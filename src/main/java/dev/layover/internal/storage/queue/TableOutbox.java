package dev.layover.internal.storage.queue;

import dev.layover.internal.storage.queue.QueueState.Pending;
import dev.layover.internal.storage.table.BodyReference;
import dev.layover.internal.storage.table.Chore;
import dev.layover.internal.storage.table.CorruptionException;
import dev.layover.internal.storage.table.Storage;
import dev.layover.internal.storage.table.TableKeys;
import dev.layover.store.Change;
import dev.layover.store.Lane;
import dev.layover.store.Note;
import dev.layover.store.OutboxStore;
import dev.layover.store.StoreContext;
import dev.layover.store.StoredWrite;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * An outbox store over a {@link Storage}.
 *
 * <p>One lock guards the queue. Bodies are read and written before it is taken, and syncs are
 * awaited after it is released, so that concurrent commits share one.
 */
public class TableOutbox implements OutboxStore {
  private static final long LARGE_BODY = 1 << 16;

  private final ReentrantLock lock = new ReentrantLock();
  private final Storage storage;
  private volatile @Nullable Session session;
  private volatile boolean orphansListed;
  private volatile boolean mayHaveTentative;

  private record Session(QueueState state, Queries queries, StoreContext context) {}

  private interface Action<T> {
    T run(Session session) throws IOException;
  }

  public TableOutbox(Storage storage) {
    this.storage = storage;
  }

  @Override
  public final void open(StoreContext context) throws IOException {
    QueueState state = new QueueState(storage, context);
    Session opening = new Session(state, new Queries(storage, state, context), context);
    lock.lock();
    try {
      if (session != null) {
        throw new IOException("This outbox store is already open; each Layover needs its own");
      }
      storage.whenIdle(this::tidy);
      try {
        runSalvaging(opening, Session::state);
      } catch (IOException | RuntimeException e) {
        try (storage) {
          throw e;
        }
      }
      orphansListed = false;
      session = opening;
    } finally {
      lock.unlock();
    }
    storage.tellDamage(context);
  }

  @Override
  public final boolean isShared() {
    return false;
  }

  @Override
  public final List<Long> commit(List<Change> changes) throws IOException {
    return apply(new Commit(changes), null, false);
  }

  @Override
  public final Lease commitAndLease(List<Change> changes) throws IOException {
    mayHaveTentative = true;
    Commit commit = new Commit(changes).leasingAdded();
    return apply(
        commit, s -> s.state().leaseAdded(s.state().commit(commit, null, false)), this::abandon);
  }

  @Override
  public final void commit(Lease lease, List<Change> changes) throws IOException {
    apply(new Commit(changes), lease, false);
  }

  @Override
  public final void settle(Lease lease, List<Change> changes) throws IOException {
    boolean settled = false;
    try {
      apply(new Commit(changes), lease, true);
      settled = true;
    } finally {
      if (!settled) {
        abandon(lease);
      }
    }
  }

  @Override
  public final void relocate(List<Relocation> relocations) throws IOException {
    apply(Commit.relocating(relocations), null, false);
  }

  private List<Long> apply(Commit commit, @Nullable Lease lease, boolean settles)
      throws IOException {
    return apply(commit, s -> s.state().commit(commit, lease, settles), sequences -> {});
  }

  private <T> T apply(Commit commit, Action<Pending<T>> action, Consumer<T> ifUndone)
      throws IOException {
    Set<Long> suspectFiles = current().state().suspectFiles;
    boolean committed = false;
    try {
      refuseEarly(commit.largeAddition(LARGE_BODY));
      commit.storeBodies(storage.bodies());
      T result = await(locked(action), ifUndone);
      committed = true;
      return result;
    } finally {
      commit.releaseBodies(storage.bodies(), committed ? file -> {} : suspectFiles::add);
      if (!suspectFiles.isEmpty()) {
        Chore.attempt(this::deleteUnusedFiles);
      }
    }
  }

  /** Spares the copy of a large body that cannot fit. */
  private void refuseEarly(long bytes) throws IOException {
    if (bytes > 0) {
      Totals now = totals();
      Commit.checkLimits(now.waiting() + now.dead() + 1, now.bytes() + bytes, current().context());
    }
  }

  @Override
  public final Optional<Lease> claim(Predicate<Lane> eligible) throws IOException {
    Optional<Pending<Lease>> claimed = locked(s -> Optional.ofNullable(s.state().claim(eligible)));
    return claimed.isEmpty() ? Optional.empty() : Optional.of(await(claimed.get(), this::abandon));
  }

  @Override
  public final void abandon(Lease lease) {
    lock.lock();
    try {
      Session open = session;
      if (open != null) {
        open.state().endLease(lease, true);
      }
    } finally {
      lock.unlock();
    }
  }

  @Override
  public final Optional<Duration> nextDue(Predicate<Lane> eligible) throws IOException {
    return locked(s -> s.state().nextDue(eligible));
  }

  @Override
  public final void makeAllDue() throws IOException {
    locked(
        s -> {
          s.state().makeAllDue();
          return s;
        });
  }

  @Override
  public final boolean hasWaiting(Lane lane) throws IOException {
    Lanes lanes = current().state().lanes();
    if (lanes.holds(lane)) {
      return (storage.isSound() && !mayHaveTentative) || hasWaitingUnderLock(lane);
    }
    try {
      lanes.emptying(lane).await();
      return false;
    } catch (IOException e) {
      return hasWaitingUnderLock(lane);
    }
  }

  @Override
  public final boolean hasWaitingBeforeCommit(Lane lane) throws IOException {
    return locked(s -> s.state().backlogIn(lane)).result();
  }

  private boolean hasWaitingUnderLock(Lane lane) throws IOException {
    Pending<Boolean> backlog;
    try {
      backlog = locked(s -> s.state().backlogIn(lane));
    } catch (IOException e) {
      // A disk that stays broken must not stop the online calls of a lane that has no backlog.
      if (current().state().lanes().holdsOnlyRefused(lane)) {
        return false;
      }
      throw e;
    }
    return backlog.result() || await(backlog, unsure -> {});
  }

  @Override
  public final Optional<StoredWrite> get(String id) throws IOException {
    return locked(s -> s.queries().get(id));
  }

  @Override
  public final InputStream openBody(StoredWrite write) throws IOException {
    BodyReference body = locked(s -> s.queries().body(write));
    if (!body.hasFile()) {
      return new ByteArrayInputStream(body.inline());
    }
    try {
      return storage.bodies().open(write.id(), body);
    } catch (NoSuchFileException e) {
      // Asking again throws if the write went in the meantime, taking its file with it.
      throw storage.bodies().missing(write.id(), locked(s -> s.queries().body(write)));
    }
  }

  @Override
  public final List<StoredWrite> list(StoredWrite.State state, long afterSequence, int limit)
      throws IOException {
    return locked(s -> s.queries().page(TableKeys.entries(state), afterSequence, limit));
  }

  @Override
  public final List<StoredWrite> labelled(String label, long afterSequence, int limit)
      throws IOException {
    return locked(s -> s.queries().page(TableKeys.label(label), afterSequence, limit));
  }

  @Override
  public final List<LaneSummary> lanes(int limit) throws IOException {
    return locked(s -> s.queries().lanes(limit));
  }

  @Override
  public final Totals totals() throws IOException {
    Counters counters = locked(s -> s.state().counters());
    return new Totals(counters.waiting, counters.dead, counters.bytes);
  }

  @Override
  public final Map<String, byte[]> notes(Collection<String> keys) throws IOException {
    return locked(s -> s.queries().notes(keys));
  }

  @Override
  public final List<Note> listNotes(String afterKey, int limit) throws IOException {
    return locked(s -> s.queries().listNotes(afterKey, limit));
  }

  @Override
  public final void close() throws IOException {
    lock.lock();
    try {
      if (session == null) {
        return;
      }
      try (storage) {
        Chore.attempt(() -> rest(true));
      } finally {
        session = null;
      }
    } finally {
      lock.unlock();
    }
  }

  /** Work on the storage that no change may come between. */
  protected interface Exclusive<T> {
    T run(StoreContext context) throws IOException;
  }

  protected final <T> T exclusively(Exclusive<T> work) throws IOException {
    return locked(s -> work.run(s.context()));
  }

  private void tidy() {
    Chore.attempt(
        () -> {
          boolean more = true;
          while (more) {
            more = locked(s -> s.state().trimNotes());
          }
          rest(false);
        });
  }

  private void rest(boolean closing) throws IOException {
    QueueState state =
        locked(
            s -> {
              s.state().rest(closing);
              storage.shrink(s.state().counters().backlog(), closing);
              return s.state();
            });
    if (!orphansListed) {
      state.suspectFiles.addAll(storage.bodies().list());
      orphansListed = true;
    }
    if (!state.suspectFiles.isEmpty()) {
      deleteUnusedFiles();
    }
  }

  /** Deletes a body's file only once no crash can bring back a write that needs it. */
  private void deleteUnusedFiles() throws IOException {
    Set<Long> suspects = current().state().suspectFiles;
    Pending<List<Long>> unused = locked(s -> s.state().unusedFiles());
    if (!unused.result().isEmpty()) {
      await(unused, files -> {});
    }
    for (long file : unused.result()) {
      storage.bodies().delete(file);
      suspects.remove(file);
    }
  }

  private <T> T await(Pending<T> pending, Consumer<T> ifUndone) throws IOException {
    try {
      pending.receipt().await();
      return pending.result();
    } catch (IOException e) {
      // At once, so that a crash is unlikely to find a change that its caller saw fail.
      Chore.attempt(() -> locked(Session::state));
      ifUndone.accept(pending.result());
      throw e;
    }
  }

  private <T> T locked(Action<T> action) throws IOException {
    Session open = null;
    lock.lock();
    try {
      open = current();
      return runSalvaging(open, action);
    } finally {
      lock.unlock();
      if (open != null) {
        storage.tellDamage(open.context());
      }
    }
  }

  private <T> T runSalvaging(Session open, Action<T> action) throws IOException {
    try {
      open.state().ensureLoaded();
      return action.run(open);
    } catch (CorruptionException e) {
      storage.condemn(e);
      open.state().ensureLoaded();
      return action.run(open);
    }
  }

  private Session current() throws IOException {
    Session open = session;
    if (open == null) {
      throw new IOException("The outbox store is closed");
    }
    return open;
  }
}
