package dev.layover.postgres;

import static dev.layover.postgres.internal.GracePeriod.CHANGE;

import dev.layover.postgres.internal.Connections;
import dev.layover.postgres.internal.Database;
import dev.layover.postgres.internal.Link;
import dev.layover.postgres.internal.Reachability;
import dev.layover.postgres.internal.Vacancy;
import dev.layover.postgres.internal.Workers;
import dev.layover.store.Change;
import dev.layover.store.Lane;
import dev.layover.store.Note;
import dev.layover.store.OutboxStore;
import dev.layover.store.StoreContext;
import dev.layover.store.StoredWrite;
import java.io.IOException;
import java.io.InputStream;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** The store contract on PostgreSQL. The rules that need a transaction are in the schema. */
final class PostgresStore implements OutboxStore {
  private static final int MADE_DUE_PER_CALL = 1000;

  private final Reachability reachability = new Reachability();
  private final Connections connections;
  private final Vacancy vacancy;
  private final Workers workers;
  private final Database database;
  private final @Nullable String chosenSchema;
  private final String name;
  private final Duration leaseLength;
  private volatile @Nullable Parts parts;
  private boolean used;

  private record Parts(
      int outbox,
      OutboxQueries queries,
      BodyChunks bodies,
      Commits commits,
      HeldLeases leases,
      Claims claims,
      Wakeups wakeups,
      Tidying tidying,
      Transactions transactions,
      Keeper keeper) {}

  PostgresStore(
      DataSource source,
      Duration callTimeout,
      @Nullable String chosenSchema,
      String name,
      Duration leaseLength) {
    this.connections = new Connections(source, callTimeout, reachability);
    this.vacancy = new Vacancy(connections);
    this.workers = new Workers(connections, reachability, vacancy);
    this.database = new Database(connections, workers, reachability);
    this.chosenSchema = chosenSchema;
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
    Link held = null;
    try {
      // First, so that a data source with no second connection to give is found out here.
      held = database.reserve();
      Schema schema = Schema.find(database, chosenSchema, name);
      connections.useSchema(schema.name());
      start(context, schema.name(), schema.open(), held);
    } catch (IOException | RuntimeException e) {
      if (held != null) {
        connections.discard(held);
      }
      connections.close();
      workers.close();
      throw e;
    }
  }

  private void start(StoreContext context, String schema, int outbox, Link held)
      throws IOException {
    OutboxQueries queries = new OutboxQueries(database, outbox);
    BodyChunks bodies = new BodyChunks(database, outbox);
    Commits commits = new Commits(database, outbox, context, bodies, queries);
    HeldLeases leases = new HeldLeases(outbox, leaseLength, commits);
    Claims claims = new Claims(database, outbox, leases, queries);
    Wakeups wakeups = new Wakeups(outbox);
    Tidying tidying = new Tidying(schema, outbox, context);
    Transactions transactions =
        new Transactions(database, schema, leaseLength, commits, wakeups, context);
    Keeper keeper =
        new Keeper(vacancy, workers, reachability, tidying, wakeups, leases, claims, context);
    parts =
        new Parts(
            outbox,
            queries,
            bodies,
            commits,
            leases,
            claims,
            wakeups,
            tidying,
            transactions,
            keeper);
    keeper.start(held);
  }

  private Parts parts() throws IOException {
    Parts open = parts;
    if (open == null) {
      throw new IOException("The outbox is closed");
    }
    return open;
  }

  OutboxTransaction begin(Connection connection) throws IOException, SQLException {
    synchronized (this) {
      if (!used) {
        throw new IllegalStateException("No Layover has been built with this store");
      }
    }
    return parts().transactions.begin(connection);
  }

  @Override
  public boolean isShared() {
    return true;
  }

  @Override
  public boolean isReachable() {
    return reachability.isReachable();
  }

  @Override
  public List<Long> commit(List<Change> changes) throws IOException {
    Parts open = parts();
    if (changes.isEmpty()) {
      return List.of();
    }
    List<Long> sequences = open.commits.commit(null, Commits.LeaseEnd.KEEP, changes);
    if (!changes.stream().allMatch(Change.PutNote.class::isInstance)) {
      open.wakeups.announce();
    }
    return sequences;
  }

  @Override
  public Lease commitAndLease(List<Change> changes) throws IOException {
    return parts().leases.add(changes);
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
      open.wakeups.announce();
    }
  }

  @Override
  public void abandon(Lease lease) {
    Parts open = parts;
    if (open != null) {
      open.leases.abandon(lease);
      open.wakeups.announce();
    }
  }

  @Override
  public void relocate(List<Relocation> relocations) throws IOException {
    Parts open = parts();
    open.commits.relocate(relocations);
    open.wakeups.announce();
  }

  @Override
  public Optional<Lease> claim(Predicate<Lane> eligible) throws IOException {
    Parts open = parts();
    Optional<Lease> lease = open.claims.claim(eligible);
    if (lease.isPresent()) {
      open.tidying.countClaim();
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
              CHANGE,
              "SELECT layover_make_due(?, ?)",
              row -> row.getInt(1),
              open.outbox,
              MADE_DUE_PER_CALL);
      if (found > 0) {
        open.wakeups.announce();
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
      open.wakeups.announce();
    }
    open.keeper.stop();
    connections.close();
    workers.close();
    open.keeper.awaitStopped(connections.timeout());
  }
}
