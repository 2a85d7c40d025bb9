package dev.layover.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.sql.SQLException;

/** Creates the tables and functions where they are missing, and checks their version. */
final class Schema {
  private static final int VERSION = 1;
  private static final String FILE = "schema-" + VERSION + ".sql";
  private static final long CREATION_LOCK = 0x4c61796f766572L;

  // Not to_regclass, whose cache may not show what the last holder of the lock created.
  private static final String EXISTS =
      """
      SELECT 1 FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE c.relname = 'layover_schema' AND n.nspname = ANY (current_schemas(false))
      """;

  private Schema() {}

  /** Returns the number of the outbox with this name, which is made if it is new. */
  static int open(Database database, String name) throws IOException {
    if (!database.run(Schema::exists)) {
      create(database);
    }
    int version = database.one("SELECT max(version) FROM layover_schema", row -> row.getInt(1));
    if (version != VERSION) {
      throw new IOException(
          "The outbox database has schema version "
              + version
              + ", and this Layover works only with version "
              + VERSION);
    }
    return database.one("SELECT layover_open(?)", row -> row.getInt(1), name);
  }

  private static boolean exists(Link link) throws SQLException {
    return !link.query(EXISTS, row -> true).isEmpty();
  }

  private static void create(Database database) throws IOException {
    String script;
    try (InputStream in = requireNonNull(Schema.class.getResourceAsStream(FILE), FILE)) {
      script = new String(in.readAllBytes(), UTF_8);
    }
    try {
      database.run(link -> createUnlessExists(link, script));
    } catch (IOException e) {
      String state = SqlStates.of(e.getCause());
      if (!state.equals(SqlStates.NOT_PERMITTED) && !state.equals(SqlStates.NO_SCHEMA)) {
        throw e;
      }
      throw new IOException(
          "The outbox tables are missing and could not be created. Apply dev/layover/postgres/"
              + FILE
              + " from the layover-postgres jar, or let this role create them. "
              + e.getMessage(),
          e);
    }
  }

  private static boolean createUnlessExists(Link link, String script) throws SQLException {
    try {
      link.execute("BEGIN ISOLATION LEVEL READ COMMITTED");
      // An instance that stalls here must not keep the others from starting.
      link.execute("SET LOCAL idle_in_transaction_session_timeout = '8s'");
      link.call("SELECT pg_advisory_xact_lock(?)", CREATION_LOCK);
      boolean missing = !exists(link);
      if (missing) {
        link.execute(script);
      }
      link.execute("COMMIT");
      return missing;
    } catch (SQLException e) {
      try {
        link.execute("ROLLBACK");
      } catch (SQLException alsoFailed) {
        e.addSuppressed(alsoFailed);
      }
      throw e;
    }
  }
}
