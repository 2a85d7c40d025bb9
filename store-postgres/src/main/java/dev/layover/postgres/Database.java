package dev.layover.postgres;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Runs calls, each on any connection, and again on another if that one turns out to be dead. */
final class Database {
  private static final int MAX_CALLS = 10;
  private static final int MAX_TRIES = 3;

  private final Connections connections;
  private final Semaphore turns = new Semaphore(MAX_CALLS, true);

  /** Work that is safe to repeat, even if the first try took effect. */
  interface Call<T> {
    T run(Link link) throws SQLException;
  }

  /** A connection broke during a call, and no later try found out what became of it. */
  static final class UnansweredException extends IOException {
    UnansweredException(String message, SQLException cause) {
      super(message, cause);
    }
  }

  Database(Connections connections) {
    this.connections = connections;
  }

  <T> List<T> query(String sql, Link.Reader<T> reader, @Nullable Object... parameters)
      throws IOException {
    return run(link -> link.query(sql, reader, parameters));
  }

  /** Returns the only row of a query that always has one. */
  <T> T one(String sql, Link.Reader<T> reader, @Nullable Object... parameters) throws IOException {
    return query(sql, reader, parameters).get(0);
  }

  /** Runs a function for its effect. */
  void call(String sql, @Nullable Object... parameters) throws IOException {
    query(sql, row -> true, parameters);
  }

  /** A failure's cause is the {@link SQLException}, if there was one. */
  <T> T run(Call<T> call) throws IOException {
    // A pool refuses an interrupted thread, which may be on its way to record a delivery.
    boolean interrupted = Thread.interrupted();
    try {
      if (!turns.tryAcquire(connections.timeout().toNanos(), TimeUnit.NANOSECONDS)) {
        throw new IOException("The outbox database is not answering: earlier calls still wait");
      }
      try {
        return runWithRetries(call);
      } finally {
        turns.release();
      }
    } catch (InterruptedException e) {
      interrupted = true;
      throw new InterruptedIOException("Interrupted while waiting for the outbox database");
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private <T> T runWithRetries(Call<T> call) throws IOException {
    long deadline = System.nanoTime() + connections.timeout().multipliedBy(2).toNanos();
    boolean unanswered = false;
    for (int tries = 1; ; tries++) {
      Link link;
      try {
        link = connections.borrow();
      } catch (SQLException e) {
        throw failure(e, true, unanswered);
      }
      boolean reusable = false;
      try {
        T result = call.run(link);
        reusable = true;
        return result;
      } catch (SQLException e) {
        boolean lost = SqlStates.isConnectionLost(e);
        unanswered |= lost;
        reusable = !connections.recoverFrom(e);
        boolean mayPass = !reusable || SqlStates.of(e).equals(SqlStates.DEADLOCK);
        if (!mayPass || tries == MAX_TRIES || System.nanoTime() - deadline > 0) {
          throw failure(e, lost, unanswered);
        }
      } finally {
        if (reusable) {
          connections.giveBack(link);
        } else {
          connections.discard(link);
        }
      }
    }
  }

  private static IOException failure(SQLException cause, boolean unreachable, boolean unanswered) {
    String message =
        (unreachable ? "The outbox database is unreachable: " : "The outbox database refused: ")
            + SqlStates.summary(cause);
    return unanswered ? new UnansweredException(message, cause) : new IOException(message, cause);
  }
}
