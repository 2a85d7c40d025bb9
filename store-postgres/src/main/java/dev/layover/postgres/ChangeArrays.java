package dev.layover.postgres;

import dev.layover.http.Body;
import dev.layover.postgres.internal.Sql;
import dev.layover.store.Change;
import dev.layover.store.Lane;
import dev.layover.store.Note;
import dev.layover.store.StoredWrite;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** A commit's changes as the parallel arrays that {@code layover_commit} takes. */
final class ChangeArrays {
  private static final int MAX_VALUE_BYTES = 4 << 20;
  private static final byte[] NOTHING = {};

  private final int outbox;
  private final List<Row> rows = new ArrayList<>();
  private final List<String> labels = new ArrayList<>();

  // Only the last change to a key counts, and locking keys in order rules out deadlocks.
  private final Map<String, Optional<Note>> notes = new TreeMap<>();

  private record Row(
      String kind,
      String id,
      long version,
      @Nullable Lane lane,
      boolean dead,
      Duration delay,
      int labelsEnd,
      byte[] record,
      BodyChunks.Stored body) {}

  ChangeArrays(int outbox) {
    this.outbox = outbox;
  }

  /** Returns the new body in a change, if it has one. */
  static @Nullable Body bodyOf(Change change) {
    if (change instanceof Change.Add add) {
      return add.body();
    }
    return change instanceof Change.Update update ? update.body() : null;
  }

  void add(Change change, BodyChunks.Stored body) {
    if (change instanceof Change.Add add) {
      labels.addAll(new TreeSet<>(add.labels()));
      boolean dead = add.state() == StoredWrite.State.DEAD;
      rows.add(
          new Row(
              "add",
              add.id(),
              0,
              add.lane(),
              dead,
              Duration.ZERO,
              labels.size(),
              add.record(),
              body));
    } else if (change instanceof Change.Update update) {
      labels.addAll(new TreeSet<>(update.labels()));
      rows.add(
          new Row(
              "update",
              update.id(),
              update.version(),
              null,
              update.state() == StoredWrite.State.DEAD,
              Rows.capped(update.delay()),
              labels.size(),
              update.record(),
              body));
    } else if (change instanceof Change.Remove remove) {
      rows.add(
          new Row(
              "remove",
              remove.id(),
              remove.version(),
              null,
              false,
              Duration.ZERO,
              labels.size(),
              NOTHING,
              body));
    } else if (change instanceof Change.PutNote put) {
      notes.put(put.note().key(), Optional.of(put.note()));
    } else if (change instanceof Change.RemoveNote remove && Rows.isStorable(remove.key())) {
      notes.put(remove.key(), Optional.empty());
    }
  }

  List<Sql.Array> parameters() {
    return List.of(
        Sql.Array.ofText(labels),
        column("text", String[]::new, Row::kind),
        column("text", String[]::new, Row::id),
        column("int8", Long[]::new, Row::version),
        laneColumn("text", String[]::new, lane -> Rows.laneId(outbox, lane).toString()),
        laneColumn("text", String[]::new, Lane::key),
        laneColumn("int4", Integer[]::new, Lane::priority),
        laneColumn("bool", Boolean[]::new, Lane::ordered),
        column("bool", Boolean[]::new, Row::dead),
        column("int8", Long[]::new, row -> TimeUnit.MICROSECONDS.convert(row.delay())),
        column("int4", Integer[]::new, Row::labelsEnd),
        column("bytea", byte[][]::new, Row::record),
        column("int8", Long[]::new, row -> row.body().length()),
        column("text", String[]::new, row -> Objects.toString(row.body().chunks(), null)),
        column("int4", Integer[]::new, row -> row.body().inline().crc()),
        column("bytea", byte[][]::new, row -> row.body().inline().data()),
        Sql.Array.ofText(notes.keySet()),
        new Sql.Array(
            "text",
            notes.values().stream()
                .map(note -> note.map(put -> put.kind().name()).orElse(null))
                .toArray(String[]::new)),
        new Sql.Array(
            "bytea",
            notes.values().stream()
                .map(note -> note.map(Note::value).orElse(NOTHING))
                .toArray(byte[][]::new)));
  }

  private <T> Sql.Array column(
      String type, IntFunction<T[]> array, Function<Row, @Nullable T> value) {
    return new Sql.Array(type, rows.stream().map(value).toArray(array));
  }

  private <T> Sql.Array laneColumn(String type, IntFunction<T[]> array, Function<Lane, T> value) {
    return column(type, array, row -> row.lane() == null ? null : value.apply(row.lane()));
  }

  /** Refuses a change that breaks the limits of the store contract. */
  static void check(Change change) {
    if (change instanceof Change.Add add) {
      checkText("An id", add.id(), 64);
      check(add.lane());
      checkContent(add.labels(), add.record());
    } else if (change instanceof Change.Update update) {
      checkContent(update.labels(), update.record());
    } else if (change instanceof Change.PutNote put) {
      checkText("A note key", put.note().key(), 80);
      checkSize("A note", put.note().value());
    }
    Body body = bodyOf(change);
    if (body != null && body.length() < 0) {
      throw new IllegalArgumentException("A body to store must have a known length");
    }
  }

  static void check(Lane lane) {
    checkText("A lane key", lane.key(), 4096);
  }

  private static void checkContent(Set<String> labels, byte[] record) {
    labels.forEach(label -> checkText("A label", label, 64));
    checkSize("A record", record);
  }

  private static void checkSize(String what, byte[] value) {
    if (value.length > MAX_VALUE_BYTES) {
      throw new IllegalArgumentException(what + " may be 4 MiB, but is " + value.length + " bytes");
    }
  }

  private static void checkText(String what, String text, int maxLength) {
    if (text.length() > maxLength || !Rows.isStorable(text)) {
      throw new IllegalArgumentException(
          what + " must be ASCII without NUL, at most " + maxLength + " long");
    }
  }
}
