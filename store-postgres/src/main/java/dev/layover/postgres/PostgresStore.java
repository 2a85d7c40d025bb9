package dev.layover.postgres;

import dev.layover.store.Change;
import dev.layover.store.Lane;
import dev.layover.store.Note;
import dev.layover.store.OutboxStore;
import dev.layover.store.StoreContext;
import dev.layover.store.StoredWrite;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The store contract on PostgreSQL. The rules that need a transaction are in the schema. */
final class PostgresStore implements OutboxStore {
  private static final int MADE_DUE_PER_CALL = 1000;

  private final Connections connections;
  private final Database database;
  private final String name;
  private final Duration leaseLength;
  private volatile @Nullable Parts parts;
  private boolean used;

  private record Parts(
      int outbox,
      Queries queries,
      Bodies bodies,
      Commits commits,
      Leases leases,
      Claims claims,
      Keeper keeper) {}

  PostgresStore(Connections connections, String name, Duration leaseLength) {
    this.connections = connections;
    this.database = new Database(connections);
    this.name = name;
    this.leaseLength = leaseLength;
  }

  @Override
  public synchronized void open(StoreContext context) throws IOException {
    if (used) {
      throw new IllegalStateException("A PostgreSQL store serves one Layover; create another");
    }
    used = true;
    connections.start();
    int outbox;
    try {
      outbox = Schema.open(database, name);
    } catch (IOException | RuntimeException e) {
      connections.close();
      throw e;
    }
    Queries queries = new Queries(database, outbox);
    Bodies bodies = new Bodies(database, outbox);
    Commits commits = new Commits(database, outbox, context, bodies, queries);
    Leases leases = new Leases(outbox, leaseLength, commits);
    Claims claims = new Claims(database, outbox, leases, queries);
    Keeper keeper = new Keeper(connections, outbox, context, leases, claims);
    parts = new Parts(outbox, queries, bodies, commits, leases, claims, keeper);
    keeper.start();
  }

  private Parts parts() throws IOException {
    Parts open = parts;
    if (open == null) {
      throw new IOException("The outbox is closed");
    }
    return open;
  }

  @Override
  public boolean isShared() {
    return true;
  }

  @Override
  public List<Long> commit(List<Change> changes) throws IOException {
    Parts open = parts();
    if (changes.isEmpty()) {
      return List.of();
    }
    List<Long> sequences = open.commits.commit(null, Commits.LeaseEnd.KEEP, changes);
    if (!changes.stream().allMatch(Change.PutNote.class::isInstance)) {
      open.keeper.announce();
    }
    return sequences;
  }

  @Override
  public void commit(Lease lease, List<Change> changes) throws IOException {
    parts().leases.commit(lease, changes);
  }

  @Override
  public void settle(Lease lease, List<Change> changes) throws IOException {
    Parts open = parts();
    open.leases.settle(lease, changes);
    // After a delivery this instance goes on with the lane itself.
    if (changes.stream().noneMatch(Change.Remove.class::isInstance)) {
      open.keeper.announce();
    }
  }

  @Override
  public void abandon(Lease lease) {
    Parts open = parts;
    if (open != null) {
      open.leases.abandon(lease);
      open.keeper.announce();
    }
  }

  @Override
  public Optional<Lease> claim(Predicate<Lane> eligible) throws IOException {
    Parts open = parts();
    Optional<Lease> lease = open.claims.claim(eligible);
    if (lease.isPresent()) {
      open.keeper.countClaim();
    }
    return lease;
  }

  @Override
  public Optional<Duration> nextDue(Predicate<Lane> eligible) throws IOException {
    return Optional.of(parts().claims.nextDue(eligible));
  }

  @Override
  public void makeAllDue() throws IOException {
    Parts open = parts();
    int found;
    do {
      found =
          database.one(
              "SELECT layover_make_due(?, ?)",
              row -> row.getInt(1),
              open.outbox,
              MADE_DUE_PER_CALL);
      if (found > 0) {
        open.keeper.announce();
      }
    } while (found == MADE_DUE_PER_CALL);
  }

  @Override
  public boolean hasWaiting(Lane lane) throws IOException {
    return parts().queries.hasWaiting(lane);
  }

  @Override
  public Optional<StoredWrite> get(String id) throws IOException {
    return parts().queries.get(id);
  }

  @Override
  public InputStream openBody(StoredWrite write) throws IOException {
    Parts open = parts();
    return open.bodies.open(write, open.leases.bodyOf(write));
  }

  @Override
  public List<StoredWrite> list(StoredWrite.State state, long afterSequence, int limit)
      throws IOException {
    return parts().queries.list(state, afterSequence, limit);
  }

  @Override
  public List<StoredWrite> labelled(String label, long afterSequence, int limit)
      throws IOException {
    return parts().queries.labelled(label, afterSequence, limit);
  }

  @Override
  public List<LaneSummary> lanes(int limit) throws IOException {
    return parts().queries.lanes(limit);
  }

  @Override
  public Totals totals() throws IOException {
    return parts().queries.totals();
  }

  @Override
  public Map<String, byte[]> notes(Collection<String> keys) throws IOException {
    return parts().queries.notes(keys);
  }

  @Override
  public List<Note> listNotes(String afterKey, int limit) throws IOException {
    return parts().queries.listNotes(afterKey, limit);
  }

  @Override
  public synchronized void close() {
    Parts open = parts;
    parts = null;
    used = true;
    if (open == null) {
      return;
    }
    if (open.leases.abandonAll()) {
      open.keeper.announce();
    }
    open.keeper.stop();
    connections.close();
    open.keeper.awaitStopped();
  }
}
