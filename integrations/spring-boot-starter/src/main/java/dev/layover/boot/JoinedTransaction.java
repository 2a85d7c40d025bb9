package dev.layover.boot;

import dev.layover.http.Request;
import dev.layover.postgres.OutboxTransaction;
import dev.layover.postgres.PostgresOutbox;
import dev.layover.store.OutboxStore;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.sql.Connection;
import java.sql.SQLException;
import javax.sql.DataSource;
import org.springframework.jdbc.UncategorizedSQLException;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** The writes of one Spring transaction, which are stored just before it commits. */
final class JoinedTransaction implements TransactionSynchronization {
  private final OutboxStore store;
  private final OutboxTransaction writes;
  private boolean ending;

  private JoinedTransaction(OutboxStore store, OutboxTransaction writes) {
    this.store = store;
    this.writes = writes;
  }

  static boolean isPossible() {
    return TransactionSynchronizationManager.isActualTransactionActive()
        && TransactionSynchronizationManager.isSynchronizationActive();
  }

  static JoinedTransaction current(DataSource dataSource, OutboxStore store) throws IOException {
    if (!isPossible()) {
      throw new IllegalStateException("There is no transaction to queue the write in");
    }
    // Spring puts these aside while a transaction is suspended.
    for (TransactionSynchronization other :
        TransactionSynchronizationManager.getSynchronizations()) {
      if (other instanceof JoinedTransaction joined
          && joined.store.equals(store)
          && !joined.ending) {
        return joined;
      }
    }
    Connection connection = DataSourceUtils.getConnection(dataSource);
    try {
      JoinedTransaction joined =
          new JoinedTransaction(store, PostgresOutbox.begin(store, connection));
      TransactionSynchronizationManager.registerSynchronization(joined);
      return joined;
    } catch (SQLException e) {
      throw failure(e);
    } finally {
      // This only gives up the claim: the connection stays the transaction's.
      DataSourceUtils.releaseConnection(connection, dataSource);
    }
  }

  String enqueue(String client, Request request, String clientSettings) throws IOException {
    try {
      return writes.enqueue(client, request, clientSettings);
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  @Override
  public void beforeCommit(boolean readOnly) {
    ending = true;
    run(writes::beforeCommit);
  }

  /**
   * Spring does not tell one that joined while others heard {@link #beforeCommit}, as a listener's
   * write does. Before a rollback, storing is in vain but harmless.
   */
  @Override
  public void beforeCompletion() {
    if (!ending) {
      try {
        beforeCommit(false);
      } catch (RuntimeException expectedOfAFailedTransaction) {
        // The database refuses a COMMIT whose writes were not stored.
      }
    }
  }

  @Override
  public void afterCompletion(int status) {
    try (writes) {
      if (status == STATUS_ROLLED_BACK) {
        writes.afterRollback();
      } else if (status == STATUS_COMMITTED) {
        // One that joined after the COMMIT is in a transaction that nobody else will end.
        run(ending ? writes::afterCommit : writes::commit);
      }
    }
  }

  private interface Work {
    void run() throws IOException, SQLException;
  }

  private static void run(Work work) {
    try {
      work.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  private static RuntimeException failure(SQLException e) {
    return new UncategorizedSQLException("Queueing a write", null, e);
  }
}
