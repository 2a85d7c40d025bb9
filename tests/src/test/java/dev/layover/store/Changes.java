package dev.layover.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.http.Body;
import dev.layover.store.StoredWrite.State;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;

/** Short ways to make changes and read them back. */
public final class Changes {
  public static final Lane LANE = new Lane("lane", 0, true);
  public static final Lane OTHER = new Lane("other", 0, true);
  public static final Lane UNORDERED = new Lane("unordered", 0, false);

  private Changes() {}

  public static Change.Add add(String id, Lane lane, String... labels) {
    return add(id, lane, Body.of("body of " + id), labels);
  }

  public static Change.Add add(String id, Lane lane, Body body, String... labels) {
    return new Change.Add(id, lane, State.WAITING, Set.of(labels), bytes("record " + id), body);
  }

  public static Change.Update update(StoredWrite write, State state, Duration delay) {
    return new Change.Update(
        write.id(), write.version(), state, delay, write.labels(), write.record(), null);
  }

  public static Change.Remove remove(StoredWrite write) {
    return new Change.Remove(write.id(), write.version());
  }

  public static Change.PutNote note(String key, Note.Kind kind, String value) {
    return new Change.PutNote(new Note(key, kind, bytes(value)));
  }

  public static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }

  public static byte[] randomBytes(long seed, int length) {
    byte[] bytes = new byte[length];
    new SplittableRandom(seed).nextBytes(bytes);
    return bytes;
  }

  public static byte[] body(OutboxStore store, StoredWrite write) throws IOException {
    try (InputStream in = store.openBody(write)) {
      return in.readAllBytes();
    }
  }

  public static List<String> ids(List<StoredWrite> writes) {
    return writes.stream().map(StoredWrite::id).toList();
  }
}
