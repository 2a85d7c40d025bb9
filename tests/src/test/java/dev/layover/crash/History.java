package dev.layover.crash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.store.Change;
import dev.layover.store.Changes;
import dev.layover.store.Lane;
import dev.layover.store.Note;
import dev.layover.store.StoredWrite;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Every state that a store has been asked to pass through, and which of them a crash may leave. */
final class History {
  private record Write(Lane lane, StoredWrite.State state, long version, Content content) {}

  private record Content(Set<String> labels, ByteBuffer record, ByteBuffer body) {}

  /** The writes in order, and the notes. */
  private record State(List<Map.Entry<String, Write>> writes, Map<String, ByteBuffer> notes) {}

  private final List<State> states = new ArrayList<>(List.of(new State(List.of(), Map.of())));

  /** For each write that was handed out to be sent, the state in which its outcome is recorded. */
  private final Map<String, Integer> settledIn = new HashMap<>();

  private int oldestAfterKill;
  private int oldestAfterPowerCut;

  /** Records changes that are about to be made. */
  synchronized void begin(List<Change> changes) throws IOException {
    State last = states.get(states.size() - 1);
    Map<String, Write> writes = new LinkedHashMap<>();
    last.writes().forEach(write -> writes.put(write.getKey(), write.getValue()));
    Map<String, ByteBuffer> notes = new HashMap<>(last.notes());
    for (Change change : changes) {
      if (change instanceof Change.Add add) {
        Content content = content(add.labels(), add.record(), add.body().bytes());
        writes.put(add.id(), new Write(add.lane(), add.state(), 0, content));
      } else if (change instanceof Change.Update update) {
        Write old = writes.get(update.id());
        byte[] body = update.body() == null ? old.content().body().array() : update.body().bytes();
        Content content = content(update.labels(), update.record(), body);
        writes.put(update.id(), new Write(old.lane(), update.state(), old.version() + 1, content));
      } else if (change instanceof Change.Remove remove) {
        writes.remove(remove.id());
      } else if (change instanceof Change.PutNote put) {
        notes.put(put.note().key(), ByteBuffer.wrap(put.note().value()));
      }
    }
    states.add(new State(List.copyOf(writes.entrySet()), notes));
  }

  /** Takes back the last changes, whose caller was told that they failed. */
  synchronized void refused() {
    states.remove(states.size() - 1);
  }

  synchronized void sent(String id) {
    settledIn.put(id, Integer.MAX_VALUE);
  }

  synchronized void settling(String id) {
    settledIn.put(id, states.size() - 1);
  }

  synchronized void survivesKill() {
    oldestAfterKill = states.size() - 1;
  }

  synchronized void survivesPowerCut() {
    survivesPowerCut(states.size() - 1);
  }

  synchronized void survivesPowerCut(int state) {
    oldestAfterPowerCut = Math.max(oldestAfterPowerCut, state);
    oldestAfterKill = Math.max(oldestAfterKill, state);
  }

  synchronized int latest() {
    return states.size() - 1;
  }

  /** Checks that a recovered store is, byte for byte and in order, in a state that it may be in. */
  synchronized void check(StoreRig recovered, boolean powerCut) throws IOException {
    List<StoredWrite> writes = recovered.writes();
    List<Map.Entry<String, Write>> found = new ArrayList<>();
    for (StoredWrite write : writes) {
      Content content =
          content(write.labels(), write.record(), Changes.body(recovered.store, write));
      found.add(
          Map.entry(write.id(), new Write(write.lane(), write.state(), write.version(), content)));
    }
    Map<String, ByteBuffer> notes = new HashMap<>();
    for (Note note : recovered.store.listNotes("", Integer.MAX_VALUE)) {
      notes.put(note.key(), ByteBuffer.wrap(note.value()));
    }
    int state = states.lastIndexOf(new State(found, notes));
    assertThat(recovered.context.damage).as("damage reported").isEmpty();
    assertThat(state)
        .as("the state found (-1 if it never existed), with %s", Changes.ids(writes))
        .isGreaterThanOrEqualTo(powerCut ? oldestAfterPowerCut : oldestAfterKill);
    for (StoredWrite write : writes) {
      if (settledIn.getOrDefault(write.id(), -1) > state && !write.leased()) {
        assertThat(write.inDoubt()).as("%s was sent, so it is in doubt", write.id()).isTrue();
      }
    }
  }

  private static Content content(Set<String> labels, byte[] record, byte[] body) {
    return new Content(labels, ByteBuffer.wrap(record), ByteBuffer.wrap(body));
  }
}
