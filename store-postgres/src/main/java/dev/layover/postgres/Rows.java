package dev.layover.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.store.Lane;
import dev.layover.store.Note;
import dev.layover.store.StoredWrite;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Set;
import java.util.UUID;

/** Translates between the store's values and the schema's. */
final class Rows {
  private Rows() {}

  /** Reads a row of {@code layover_stored}. */
  static StoredWrite write(ResultSet row) throws SQLException {
    return write(row, row.getBytes("record"));
  }

  static StoredWrite write(ResultSet row, byte[] record) throws SQLException {
    return new StoredWrite(
        row.getString("id"),
        row.getLong("sequence"),
        row.getLong("version"),
        new Lane(row.getString("lane_key"), row.getInt("priority"), row.getBoolean("ordered")),
        row.getBoolean("dead") ? StoredWrite.State.DEAD : StoredWrite.State.WAITING,
        Set.of((String[]) row.getArray("labels").getArray()),
        record,
        row.getLong("body_length"),
        Duration.of(row.getLong("due_micros"), ChronoUnit.MICROS),
        row.getBoolean("leased"),
        row.getBoolean("in_doubt"));
  }

  /** Reads a row of {@code layover_lane}. */
  static Lane lane(ResultSet row) throws SQLException {
    return new Lane(row.getString("key"), row.getInt("priority"), row.getBoolean("ordered"));
  }

  /** Reads a row of {@code layover_note}. */
  static Note note(ResultSet row) throws SQLException {
    return new Note(
        row.getString("key"), Note.Kind.valueOf(row.getString("kind")), row.getBytes("value"));
  }

  /** Returns a lane's id. Its key may be too long for an index. */
  static UUID laneId(int outbox, Lane lane) {
    try {
      byte[] name = (outbox + " " + lane.key()).getBytes(UTF_8);
      ByteBuffer digest = ByteBuffer.wrap(MessageDigest.getInstance("SHA-256").digest(name));
      return new UUID(digest.getLong(), digest.getLong());
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("Every JVM has SHA-256", e);
    }
  }

  /** Returns whether text could be an id, a key or a label. PostgreSQL cannot hold a NUL. */
  static boolean isStorable(String text) {
    return text.chars().allMatch(c -> c > 0 && c < 128);
  }

  /** Caps a duration, so that a timestamp can be moved by it. */
  static Duration capped(Duration time) {
    Duration most = Duration.ofDays(36_500);
    return time.isNegative() ? Duration.ZERO : time.compareTo(most) > 0 ? most : time;
  }
}
