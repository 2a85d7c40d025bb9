package dev.layover.internal.outbox;

import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.crypto.Sealer;
import dev.layover.store.Change;
import dev.layover.store.Note;
import dev.layover.store.OutboxStore;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * The note that says in which format, and under which key, a store's records are written. It is
 * checked before anything else is read, so that a mismatch changes nothing.
 */
final class StoreFormat {
  private static final String KEY = "format";
  private static final int VERSION = 1;
  private static final int BEING_MOVED = 0;

  private StoreFormat() {}

  static void check(OutboxStore store, Sealer sealer) throws IOException {
    String fingerprint = sealer.isEncrypting() ? sealer.digest(KEY) : "";
    byte[] stored = store.notes(List.of(KEY)).get(KEY);
    if (stored != null && matches(stored, fingerprint, store)) {
      return;
    }
    byte[] value = new FieldWriter().number(VERSION).text(fingerprint).toBytes();
    List<Change> changes = new ArrayList<>();
    if (stored != null) {
      // Notes written before the key would stay readable, and could not be opened with it.
      for (List<Note> page = store.listNotes("", 500);
          !page.isEmpty();
          page = store.listNotes(page.get(page.size() - 1).key(), 500)) {
        page.forEach(note -> changes.add(new Change.RemoveNote(note.key())));
      }
    }
    changes.add(new Change.PutNote(new Note(KEY, Note.Kind.SETTING, value)));
    store.commit(changes);
  }

  /** Returns false only for an empty, unencrypted store that may now take a key. */
  private static boolean matches(byte[] stored, String fingerprint, OutboxStore store)
      throws IOException {
    RecordReader in = new RecordReader(stored);
    long version = in.number();
    if (version == BEING_MOVED) {
      throw new IOException(
          "The outbox is being moved to PostgreSQL. Run `layover move` again to finish");
    }
    if (version != VERSION) {
      throw new IOException(
          "The outbox has record format " + version + ", which needs a newer Layover than this");
    }
    String storedFingerprint = in.text();
    if (storedFingerprint.equals(fingerprint)) {
      return true;
    }
    if (!storedFingerprint.isEmpty()) {
      throw new IOException(
          fingerprint.isEmpty()
              ? "The outbox is encrypted, and no encryptionKey was given"
              : "The encryptionKey is not the one that the outbox was encrypted with");
    }
    OutboxStore.Totals totals = store.totals();
    if (totals.waiting() + totals.dead() > 0) {
      throw new IOException(
          "The outbox holds unencrypted writes. Empty it, dead letters too, before giving an"
              + " encryptionKey");
    }
    return false;
  }
}
