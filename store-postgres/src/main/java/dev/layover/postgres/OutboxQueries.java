package dev.layover.postgres;

import static dev.layover.postgres.internal.GracePeriod.LOOKUP;
import static dev.layover.postgres.internal.GracePeriod.QUERY;

import dev.layover.postgres.internal.Database;
import dev.layover.postgres.internal.Sql;
import dev.layover.store.Lane;
import dev.layover.store.Note;
import dev.layover.store.OutboxStore.LaneSummary;
import dev.layover.store.OutboxStore.Totals;
import dev.layover.store.StoredWrite;
import java.io.IOException;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/** The reads of one outbox, each at most one round trip. */
final class OutboxQueries {
  private final Database database;
  private final int outbox;

  OutboxQueries(Database database, int outbox) {
    this.database = database;
    this.outbox = outbox;
  }

  boolean hasWaiting(Lane lane) throws IOException {
    UUID id = Rows.laneId(outbox, lane);
    // Most lanes are empty, and are spared the planning of the second query.
    return database.one(QUERY, "SELECT layover_has_waiting(?)", row -> row.getBoolean(1), id)
        && database.one(
            QUERY,
            """
            SELECT EXISTS (
              SELECT FROM layover_write
              WHERE lane = ? AND NOT dead
                AND sequence >= (SELECT head FROM layover_lane WHERE id = ?)
                AND (lease_token < 0 AND version = 0 AND lease_until > now()) IS NOT TRUE)
            """,
            row -> row.getBoolean(1),
            id,
            id);
  }

  Optional<StoredWrite> get(String id) throws IOException {
    return Rows.isStorable(id)
        ? database.query(QUERY, "SELECT * FROM layover_get(?, ?)", Rows::write, outbox, id).stream()
            .findFirst()
        : Optional.empty();
  }

  List<StoredWrite> list(StoredWrite.State state, long after, int limit) throws IOException {
    boolean dead = state == StoredWrite.State.DEAD;
    return database.query(
        QUERY, "SELECT * FROM layover_list(?, ?, ?, ?)", Rows::write, outbox, dead, after, limit);
  }

  List<StoredWrite> labelled(String label, long after, int limit) throws IOException {
    return Rows.isStorable(label)
        ? database.query(
            LOOKUP,
            "SELECT * FROM layover_labelled(?, ?, ?, ?)",
            Rows::write,
            outbox,
            label,
            after,
            limit)
        : List.of();
  }

  List<LaneSummary> lanes(int limit) throws IOException {
    return database.query(
        QUERY,
        "SELECT waiting, (head).* FROM layover_lanes(?, ?)",
        row -> {
          StoredWrite head = Rows.write(row);
          return new LaneSummary(head.lane(), row.getLong("waiting"), head);
        },
        outbox,
        limit);
  }

  Totals totals() throws IOException {
    return database.one(
        QUERY,
        "SELECT * FROM layover_totals(?)",
        row -> new Totals(row.getLong("waiting"), row.getLong("dead"), row.getLong("bytes")),
        outbox);
  }

  Map<String, byte[]> notes(Collection<String> keys) throws IOException {
    List<String> possible = keys.stream().filter(Rows::isStorable).toList();
    Map<String, byte[]> values = new HashMap<>();
    if (!possible.isEmpty()) {
      database
          .query(
              LOOKUP,
              "SELECT * FROM layover_notes(?, ?)",
              Rows::note,
              outbox,
              Sql.Array.ofText(possible))
          .forEach(note -> values.put(note.key(), note.value()));
    }
    return values;
  }

  List<Note> listNotes(String afterKey, int limit) throws IOException {
    return database.query(
        QUERY, "SELECT * FROM layover_list_notes(?, ?, ?)", Rows::note, outbox, afterKey, limit);
  }
}
