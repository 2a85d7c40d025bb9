package dev.layover.postgres;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Request;
import dev.layover.outbox.OutboxFullException;
import dev.layover.store.Change;
import dev.layover.store.StagedWrite;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Queues writes in a JDBC transaction of the application's, so that its rows and its HTTP calls
 * commit together or not at all.
 *
 * <pre>{@code
 * try (OutboxTransaction transaction = PostgresOutbox.begin(store, connection)) {
 *   insertOrder(connection);
 *   transaction.enqueue(request);
 *   transaction.commit();
 * }
 * }</pre>
 *
 * <p>The writes are stored as the transaction's last step, so until then it holds up no lane. The
 * database refuses a COMMIT that would skip this step, and rolls the transaction back. A rollback,
 * also to a savepoint, drops the writes that were enqueued since.
 *
 * <p>It serves one transaction, and one thread at a time.
 */
public final class OutboxTransaction implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(OutboxTransaction.class);
  private static final int MAX_WRITES = 1000;

  private final Transactions transactions;
  private final HostTransaction host;
  private final Map<String, StagedWrite> byGuard = new LinkedHashMap<>();
  private boolean accepting = true;
  private @Nullable Stored unannounced;

  private record Stored(HostTransaction.Receipt receipt, List<StagedWrite> writes) {}

  OutboxTransaction(Transactions transactions, HostTransaction host) {
    this.transactions = transactions;
    this.host = host;
  }

  /**
   * Adds a write for the unnamed client, and returns the id that it has once it is committed. It is
   * never tried at once. Routes and {@code Layover-*} headers apply, and the body is copied.
   *
   * @throws IllegalArgumentException if the request is a read, is bypassed, would replace waiting
   *     writes or has a {@code Layover-Temp-Id}
   * @throws IllegalStateException if this has 1,000 writes or has ended, or auto-commit is on
   * @throws IOException if Layover cannot take the request. The transaction can go on without it
   * @throws SQLException if the transaction has failed
   */
  public String enqueue(Request request) throws IOException, SQLException {
    return enqueue("", request);
  }

  /** Like {@link #enqueue(Request)}, for the client with this name. */
  public String enqueue(String client, Request request) throws IOException, SQLException {
    return enqueue(client, request, "");
  }

  /**
   * Like {@link #enqueue(String, Request)}, for a call that an adapter has taken on.
   *
   * @param clientSettings what the adapter would have given to {@code Attachment.begin}
   */
  public String enqueue(String client, Request request, String clientSettings)
      throws IOException, SQLException {
    requireNonNull(clientSettings, "clientSettings");
    requireNonNull(client, "client");
    requireNonNull(request, "request");
    requireAccepting();
    if (byGuard.size() == MAX_WRITES) {
      throw new IllegalStateException("A transaction can queue at most " + MAX_WRITES + " writes");
    }
    StagedWrite staged = transactions.stage(client, request, clientSettings);
    try {
      String id = staged.write().id();
      byGuard.put(host.guard(id), staged);
      return id;
    } catch (SQLException | RuntimeException e) {
      staged.close();
      throw e;
    }
  }

  /** Gives up the writes enqueued so far, so that the transaction can commit without them. */
  public void discard() throws SQLException {
    requireAccepting();
    host.lift(host.standing(byGuard.keySet()));
    release();
  }

  /**
   * Stores the writes, commits the connection's transaction and tells Layover's listeners.
   *
   * @throws OutboxFullException if the writes would pass a limit. Nothing is evicted for them
   * @throws IOException if they were not stored. The transaction is then as it was: roll it back,
   *     try again, or {@link #discard} the writes and commit
   * @throws SQLException if the database refused or the connection broke. Whatever became of the
   *     application's rows, the same became of the writes
   * @throws IllegalStateException if this has ended, or the transaction is not READ COMMITTED
   */
  public void commit() throws IOException, SQLException {
    store(true);
    host.commit();
    afterCommit();
  }

  /**
   * Stores the writes, for when something else commits, such as a transaction manager. Their lanes
   * are locked from here on, so COMMIT must be the next statement. {@link #afterCommit}, {@link
   * #afterRollback} or {@link #close} must follow. It fails as {@link #commit} does.
   *
   * <p>If a rollback to a savepoint undoes this but not an {@link #enqueue}, COMMIT fails.
   */
  public void beforeCommit() throws IOException, SQLException {
    store(false);
  }

  private void store(boolean commitsAtOnce) throws IOException, SQLException {
    requireAccepting();
    Set<String> standing = host.standing(byGuard.keySet());
    if (!standing.isEmpty()) {
      List<String> guards = byGuard.keySet().stream().filter(standing::contains).toList();
      List<StagedWrite> writes = guards.stream().map(byGuard::get).toList();
      List<Change> changes = new ArrayList<>();
      writes.forEach(write -> changes.addAll(write.changes()));
      unannounced = new Stored(host.store(changes, guards, commitsAtOnce), writes);
    }
    accepting = false;
  }

  /**
   * Tells the listeners and closes this, for a caller who knows that the transaction committed
   * after {@link #beforeCommit}. Unlike {@link #close} it need not ask the database, unless a
   * savepoint was still set then. It does nothing once this is closed.
   */
  public void afterCommit() {
    Stored stored = unannounced;
    if (stored != null && !stored.receipt.inSavepoint()) {
      unannounced = null;
      announce(stored);
    }
    close();
  }

  /**
   * Closes this without asking the database or telling the listeners, for a caller who knows that
   * the transaction rolled back. It does nothing once this is closed.
   */
  public void afterRollback() {
    unannounced = null;
    close();
  }

  /**
   * Frees the copies of the bodies. If it has not been told the outcome since {@link
   * #beforeCommit}, it asks the database on another connection, and tells the listeners if the
   * writes committed. It never uses the transaction's connection, and so neither commits nor rolls
   * back.
   */
  @Override
  public void close() {
    accepting = false;
    Stored stored = unannounced;
    unannounced = null;
    try {
      if (stored != null && transactions.hasCommitted(stored.receipt.transactionId())) {
        announce(stored);
      }
    } catch (IOException e) {
      LOG.warn(
          "Could not find out whether a transaction committed. If it did, its writes will be sent,"
              + " but listeners are not told that they were queued",
          e);
    } finally {
      release();
    }
  }

  private void requireAccepting() {
    if (!accepting) {
      throw new IllegalStateException(
          "This OutboxTransaction has stored its writes or is closed; begin another");
    }
  }

  private void announce(Stored stored) {
    int from = 0;
    for (StagedWrite write : stored.writes) {
      int to = from + (int) write.changes().stream().filter(Change.Add.class::isInstance).count();
      try {
        write.committed(stored.receipt.sequences().subList(from, to));
      } catch (RuntimeException e) {
        // The caller would take an exception to mean that nothing was committed.
        LOG.warn("Could not announce write {}, which is committed", write.write().id(), e);
      }
      from = to;
    }
    transactions.wakeOthers();
  }

  private void release() {
    byGuard.values().forEach(StagedWrite::close);
    byGuard.clear();
  }
}
