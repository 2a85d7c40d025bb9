package dev.layover.postgres;

import static dev.layover.postgres.internal.GracePeriod.CHANGE;
import static dev.layover.postgres.internal.GracePeriod.SEND;

import dev.layover.http.Body;
import dev.layover.outbox.OutboxFullException;
import dev.layover.outbox.OutboxFullException.Limit;
import dev.layover.postgres.internal.Database;
import dev.layover.postgres.internal.Sql;
import dev.layover.postgres.internal.SqlStates;
import dev.layover.store.Change;
import dev.layover.store.OutboxStore;
import dev.layover.store.OutboxStore.Lease;
import dev.layover.store.OutboxStore.Relocation;
import dev.layover.store.StaleChangeException;
import dev.layover.store.StoreContext;
import dev.layover.store.StoredWrite;
import java.io.IOException;
import java.security.SecureRandom;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.function.Function;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Applies changes, in one round trip unless a body is large. */
final class Commits {
  private static final String SQL = "SELECT layover_commit(" + "?, ".repeat(27) + "?)";
  private static final String RELOCATE =
      """
      SELECT layover_lock_lanes(?, ?, ?, ?, ?, ?); %s;
      UPDATE layover_write w SET lane = t.lane::uuid, lane_key = t.key, version = w.version - 1
      FROM unnest(?, ?, ?) AS t (id, lane, key)
      WHERE w.outbox = ? AND w.id = t.id
        AND (SELECT number FROM layover_receipt WHERE caller = ?) = ?;
      %s"""
          .formatted(SQL, SQL);
  private static final SecureRandom RANDOM = new SecureRandom();

  private final Database database;
  private final int outbox;
  private final StoreContext limits;
  private final BodyChunks bodies;
  private final OutboxQueries queries;
  private final Deque<Caller> callers = new ConcurrentLinkedDeque<>();

  /** What a commit does to its lease. */
  enum LeaseEnd {
    KEEP,
    SETTLE,
    /** Ends it and leaves the write in doubt. */
    ABANDON
  }

  /** Numbers commits, one at a time, so that the database knows a repeat from a new one. */
  private static final class Caller {
    final long id = RANDOM.nextLong();
    long commits;
  }

  Commits(
      Database database,
      int outbox,
      StoreContext limits,
      BodyChunks bodies,
      OutboxQueries queries) {
    this.database = database;
    this.outbox = outbox;
    this.limits = limits;
    this.bodies = bodies;
    this.queries = queries;
  }

  List<Long> commit(@Nullable Lease lease, LeaseEnd end, List<Change> changes) throws IOException {
    return commit(lease, end, changes, SQL, List.of());
  }

  /** Commits changes and, in the same transaction, a statement that is safe to repeat. */
  List<Long> commit(List<Change> changes, String then, Object... arguments) throws IOException {
    return commit(null, LeaseEnd.KEEP, changes, SQL + "; " + then, List.of(arguments));
  }

  private List<Long> commit(
      @Nullable Lease lease, LeaseEnd end, List<Change> changes, String sql, List<Object> more)
      throws IOException {
    changes.forEach(ChangeArrays::check);
    refuseHopelessUpload(changes);
    List<UUID> uploads = new ArrayList<>();
    try {
      return send(
          lease, end, laneAddedTo(changes), batch(changes, uploads, database::call), sql, more);
    } catch (IOException | RuntimeException e) {
      bodies.drop(uploads);
      throw e;
    }
  }

  /**
   * Applies changes in the transaction that is open on {@code connection}, once. The statement
   * {@code then} follows in the same round trip.
   */
  List<Long> applyIn(Connection connection, List<Change> changes, String then, Object... arguments)
      throws IOException, SQLException {
    changes.forEach(ChangeArrays::check);
    ChangeArrays batch =
        batch(changes, new ArrayList<>(), (sql, chunk) -> Sql.call(connection, sql, chunk));
    // A shared caller would stay locked until COMMIT. This one never repeats, so needs no receipt.
    Caller once = new Caller();
    List<@Nullable Object> parameters = parameters(once, null, LeaseEnd.KEEP, batch);
    parameters.add(once.id);
    Collections.addAll(parameters, arguments);
    try {
      return Sql.query(
              connection,
              SQL + "; DELETE FROM layover_receipt WHERE caller = ?; " + then,
              Commits::sequences,
              parameters.toArray())
          .get(0);
    } catch (SQLException e) {
      throw refusal(e).orElseThrow(() -> e);
    }
  }

  /**
   * Changes lanes in one transaction. A dead letter counts in no lane, so each write is made one,
   * is given its new lane and is then updated; the schema's functions keep the lanes' rows right.
   * The receipts make a repeat skip all three steps.
   */
  void relocate(List<Relocation> relocations) throws IOException {
    List<Change> leaving = new ArrayList<>();
    List<Change> arriving = new ArrayList<>();
    for (Relocation relocation : relocations) {
      Change.Update to = relocation.update();
      ChangeArrays.check(to);
      ChangeArrays.check(relocation.lane());
      leaving.add(
          new Change.Update(
              to.id(),
              to.version(),
              StoredWrite.State.DEAD,
              Duration.ZERO,
              to.labels(),
              new byte[0],
              null));
      arriving.add(to);
    }
    Sql.Array ids = column(relocations, "text", String[]::new, r -> r.update().id());
    Sql.Array lanes =
        column(relocations, "text", String[]::new, r -> Rows.laneId(outbox, r.lane()).toString());
    Sql.Array keys = column(relocations, "text", String[]::new, r -> r.lane().key());
    List<@Nullable Object> parameters = new ArrayList<>(List.of(outbox, ids, lanes, keys));
    parameters.add(column(relocations, "int4", Integer[]::new, r -> r.lane().priority()));
    parameters.add(column(relocations, "bool", Boolean[]::new, r -> r.lane().ordered()));
    List<UUID> uploads = new ArrayList<>();
    Caller caller = new Caller();
    try {
      parameters.addAll(
          parameters(caller, null, LeaseEnd.KEEP, batch(leaving, uploads, database::call)));
      Collections.addAll(parameters, ids, lanes, keys, outbox, caller.id, caller.commits);
      parameters.addAll(
          parameters(caller, null, LeaseEnd.KEEP, batch(arriving, uploads, database::call)));
      database.run(CHANGE, link -> link.query(RELOCATE, row -> true, parameters.toArray()));
    } catch (IOException e) {
      bodies.drop(uploads);
      throw explain(e);
    }
  }

  private static <T> Sql.Array column(
      List<Relocation> rows, String type, IntFunction<T[]> array, Function<Relocation, T> value) {
    return new Sql.Array(type, rows.stream().map(value).toArray(array));
  }

  private <E extends Exception> ChangeArrays batch(
      List<Change> changes, List<UUID> uploads, BodyChunks.Uploader<E> uploader)
      throws IOException, E {
    ChangeArrays batch = new ChangeArrays(outbox);
    for (Change change : changes) {
      Body body = ChangeArrays.bodyOf(change);
      batch.add(
          change,
          body == null ? BodyChunks.Stored.UNCHANGED : BodyChunks.store(body, uploads, uploader));
    }
    return batch;
  }

  private void refuseHopelessUpload(List<Change> changes) throws IOException {
    long bytes = 0;
    for (Change change : changes) {
      if (change instanceof Change.Add add) {
        bytes += BodyChunks.isChunked(add.body()) ? add.body().length() : 0;
      } else if (change instanceof Change.Update || change instanceof Change.Remove) {
        return;
      }
    }
    if (bytes > 0) {
      OutboxStore.Totals totals = queries.totals();
      if (totals.waiting() + totals.dead() >= limits.maxWrites()) {
        throw new OutboxFullException(Limit.WRITES, limits.maxWrites());
      }
      if (bytes > limits.maxBytes() - totals.bytes()) {
        throw new OutboxFullException(Limit.BYTES, limits.maxBytes());
      }
    }
  }

  private static @Nullable String laneAddedTo(List<Change> changes) {
    for (Change change : changes) {
      if (change instanceof Change.Add add) {
        return add.lane().key();
      }
    }
    return null;
  }

  private List<Long> send(
      @Nullable Lease lease,
      LeaseEnd end,
      @Nullable String lane,
      ChangeArrays batch,
      String sql,
      List<Object> more)
      throws IOException {
    Caller caller = Objects.requireNonNullElseGet(callers.pollFirst(), Caller::new);
    try {
      List<@Nullable Object> parameters = parameters(caller, lease, end, batch);
      parameters.addAll(more);
      return database.runInLane(
          lease == null || end == LeaseEnd.ABANDON ? CHANGE : SEND,
          lane,
          link -> link.query(sql, Commits::sequences, parameters.toArray()).get(0));
    } catch (IOException e) {
      throw explain(e);
    } finally {
      callers.addFirst(caller);
    }
  }

  private List<@Nullable Object> parameters(
      Caller caller, @Nullable Lease lease, LeaseEnd end, ChangeArrays batch) {
    List<@Nullable Object> parameters = new ArrayList<>();
    Collections.addAll(parameters, outbox, caller.id, ++caller.commits);
    parameters.add(lease == null ? null : lease.write().id());
    Collections.addAll(parameters, lease == null ? 0L : lease.token(), end.name());
    Collections.addAll(parameters, limits.maxWrites(), limits.maxBytes(), limits.maxLanes());
    parameters.addAll(batch.parameters());
    return parameters;
  }

  private static List<Long> sequences(ResultSet row) throws SQLException {
    return List.of((Long[]) row.getArray(1).getArray());
  }

  private IOException explain(IOException failure) {
    if (!(failure.getCause() instanceof SQLException cause)) {
      return failure;
    }
    return refusal(cause)
        .orElseGet(
            () ->
                failure instanceof Database.UnansweredException
                    ? new IOException(
                        failure.getMessage()
                            + " (the connection broke during the commit, which may have taken effect)",
                        cause)
                    : failure);
  }

  /** Returns the store contract's exception for an error that the schema raised. */
  private Optional<IOException> refusal(SQLException error) {
    return Optional.ofNullable(
        switch (SqlStates.of(error)) {
          case SqlStates.STALE -> new StaleChangeException(SqlStates.summary(error));
          case SqlStates.TOO_MANY_WRITES ->
              new OutboxFullException(Limit.WRITES, limits.maxWrites());
          case SqlStates.TOO_MANY_BYTES -> new OutboxFullException(Limit.BYTES, limits.maxBytes());
          case SqlStates.TOO_MANY_LANES -> new OutboxFullException(Limit.LANES, limits.maxLanes());
          default -> null;
        });
  }
}
