package dev.layover.postgres;

import static dev.layover.postgres.internal.GracePeriod.QUERY;

import dev.layover.http.Request;
import dev.layover.postgres.internal.Database;
import dev.layover.store.StagedWrite;
import dev.layover.store.StoreContext;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;

/** The store's side of the application's transactions. It never uses their connections itself. */
final class Transactions {
  // The time at which a server started tells it from all others, even from its own replicas.
  static final String WHICH_DATABASE =
      "SELECT extract(epoch FROM pg_postmaster_start_time()) || ' ' || current_database()";

  private final Database database;
  private final String schema;
  private final Duration maxStall;
  private final Commits commits;
  private final Wakeups wakeups;
  private final StoreContext context;
  private volatile String ownDatabase;

  Transactions(
      Database database,
      String schema,
      Duration maxStall,
      Commits commits,
      Wakeups wakeups,
      StoreContext context)
      throws IOException {
    this.database = database;
    this.schema = schema;
    this.maxStall = maxStall;
    this.commits = commits;
    this.wakeups = wakeups;
    this.context = context;
    this.ownDatabase = identify(database);
  }

  private static String identify(Database database) throws IOException {
    return database.one(QUERY, WHICH_DATABASE, row -> row.getString(1));
  }

  OutboxTransaction begin(Connection connection) throws IOException, SQLException {
    HostTransaction host = new HostTransaction(connection, schema, maxStall, commits);
    String theirs = host.check();
    if (!theirs.equals(ownDatabase)) {
      // The server may have been restarted or replaced.
      ownDatabase = identify(database);
      if (!theirs.equals(ownDatabase)) {
        throw new IllegalArgumentException(
            "The connection is to another database or server than the outbox's, so no transaction"
                + " can hold both");
      }
    }
    return new OutboxTransaction(this, host);
  }

  StagedWrite stage(String client, Request request, String clientSettings) throws IOException {
    return context.stage(client, request, clientSettings);
  }

  boolean hasCommitted(long transactionId) throws IOException {
    return database.one(
        QUERY, "SELECT txid_status(?) = 'committed'", row -> row.getBoolean(1), transactionId);
  }

  void wakeOthers() {
    wakeups.announce();
  }
}
