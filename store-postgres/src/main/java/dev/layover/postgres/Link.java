package dev.layover.postgres;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A borrowed connection, set up for the store and given back as it was. One thread uses it. */
final class Link {
  private static final Logger LOG = LoggerFactory.getLogger(Link.class);

  private final Connection connection;
  private final @Nullable PGConnection driver;
  private final boolean autoCommit;
  private final int networkTimeout;
  private int isolation = Connection.TRANSACTION_READ_COMMITTED;
  private volatile boolean busy;
  private volatile long since = System.nanoTime();

  /** Reads the current row. */
  interface Reader<T> {
    T read(ResultSet row) throws SQLException;
  }

  /** An array parameter, with the SQL name of its elements' type. */
  record Array(String type, Object[] elements) {
    static Array ofText(Collection<String> elements) {
      return new Array("text", elements.toArray(String[]::new));
    }
  }

  Link(Connection connection, Duration timeout) throws SQLException {
    this.connection = connection;
    this.driver =
        connection.isWrapperFor(PGConnection.class) ? connection.unwrap(PGConnection.class) : null;
    this.autoCommit = connection.getAutoCommit();
    this.networkTimeout = connection.getNetworkTimeout();
    connection.setNetworkTimeout(Runnable::run, (int) timeout.toMillis());
    connection.setAutoCommit(true);
  }

  /** Returns the driver's connection, unless a wrapper hides it. */
  @Nullable PGConnection driver() {
    return driver;
  }

  /** Returns whether closing this would disconnect it, and not hand it back to a pool. */
  boolean isUnpooled() {
    return connection instanceof PGConnection && connection.equals(driver);
  }

  void useReadCommitted() throws SQLException {
    isolation = connection.getTransactionIsolation();
    if (isolation != Connection.TRANSACTION_READ_COMMITTED) {
      connection.setTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
    }
  }

  <T> List<T> query(String sql, Reader<T> reader, @Nullable Object... parameters)
      throws SQLException {
    setBusy(true);
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      for (int i = 0; i < parameters.length; i++) {
        if (parameters[i] instanceof Array array) {
          statement.setArray(i + 1, connection.createArrayOf(array.type(), array.elements()));
        } else {
          statement.setObject(i + 1, parameters[i]);
        }
      }
      try (ResultSet rows = statement.executeQuery()) {
        List<T> values = new ArrayList<>();
        while (rows.next()) {
          values.add(reader.read(rows));
        }
        return values;
      }
    } finally {
      setBusy(false);
    }
  }

  /** Runs a function for its effect. */
  void call(String sql, @Nullable Object... parameters) throws SQLException {
    query(sql, row -> true, parameters);
  }

  /** Runs statements that are constants. */
  void execute(String sql) throws SQLException {
    setBusy(true);
    try (Statement statement = connection.createStatement()) {
      statement.setEscapeProcessing(false);
      statement.execute(sql);
    } finally {
      setBusy(false);
    }
  }

  private void setBusy(boolean busy) {
    since = System.nanoTime();
    this.busy = busy;
  }

  boolean hasBeenBusyFor(Duration time) {
    return busy && System.nanoTime() - since > time.toNanos();
  }

  boolean hasBeenIdleFor(Duration time) {
    return !busy && System.nanoTime() - since > time.toNanos();
  }

  /** Breaks the connection, which fails the call that is using it. Any thread may. */
  void abort() {
    try {
      connection.abort(Runnable::run);
    } catch (SQLException | RuntimeException e) {
      LOG.debug("Could not abort a connection", e);
    }
  }

  void close() {
    try (connection) {
      if (!isUnpooled()) {
        if (isolation != Connection.TRANSACTION_READ_COMMITTED) {
          connection.setTransactionIsolation(isolation);
        }
        connection.setAutoCommit(autoCommit);
        connection.setNetworkTimeout(Runnable::run, networkTimeout);
      }
    } catch (SQLException e) {
      LOG.debug("Could not give a connection back as it was", e);
    }
  }
}
