package dev.layover.postgres;

import java.sql.SQLException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What error codes mean. Those that begin with LV are raised by the schema's functions. */
final class SqlStates {
  static final String STALE = "LV001";
  static final String TOO_MANY_WRITES = "LV011";
  static final String TOO_MANY_BYTES = "LV012";
  static final String TOO_MANY_LANES = "LV013";
  static final String LOCK_TIMEOUT = "55P03";
  static final String DEADLOCK = "40P01";
  static final String NOT_PERMITTED = "42501";
  static final String NO_SCHEMA = "3F000";

  private SqlStates() {}

  /** Returns the code of an {@link SQLException}, and an empty string for anything else. */
  static String of(@Nullable Throwable failure) {
    return failure instanceof SQLException sql
        ? Objects.requireNonNullElse(sql.getSQLState(), "")
        : "";
  }

  static boolean isWrongIsolation(SQLException failure) {
    return of(failure).equals("LV002");
  }

  static boolean isConnectionLost(SQLException failure) {
    return of(failure).startsWith("08") || of(failure).startsWith("57P");
  }

  /** Returns the message without the severity before it and the stack of functions after it. */
  static String summary(SQLException failure) {
    String line = String.valueOf(failure.getMessage()).lines().findFirst().orElse("");
    return line.replaceFirst("^[A-Z]+: ", "");
  }
}
