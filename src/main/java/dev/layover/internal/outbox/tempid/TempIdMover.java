package dev.layover.internal.outbox.tempid;

import static java.util.Objects.requireNonNull;

import dev.layover.internal.crypto.BrokenSealException;
import dev.layover.internal.outbox.model.LaneId.Account;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.outbox.records.RecordReader;
import dev.layover.store.Change;
import dev.layover.store.DamagedWriteException;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.zip.ZipException;
import org.jspecify.annotations.Nullable;

/** Takes temporary ids along to a new origin, where their notes and labels have other keys. */
public final class TempIdMover {
  private final TempIds tempIds;
  private final NoteStore notes;

  private record Mapping(String createId, RealId realId) {}

  public TempIdMover(TempIds tempIds, NoteStore notes) {
    this.tempIds = tempIds;
    this.notes = notes;
  }

  public boolean anyInUse() throws IOException {
    return tempIds.areInUse(true);
  }

  /** Returns whether a write's temporary id stands for another stored create at the new origin. */
  public boolean clashes(Write write, String origin) throws IOException {
    if (!write.hasTempId()) {
      return false;
    }
    WriteContent moved = write.content().movedTo(origin);
    Mapping there = mapping(tempIds.labelOf(moved));
    return there != null
        && !there.createId().equals(write.id())
        && tempIds.holderOf(moved).isPresent();
  }

  /** Returns a write that has come from {@code from} with new labels, and adds their notes. */
  public Write moved(Write write, Account from, List<Change> changes) throws IOException {
    boolean mayUseAny = write.labels().contains(TempIds.UNRESOLVED);
    if (!mayUseAny && write.labels().stream().noneMatch(TempIds::isLabel)) {
      return write;
    }
    Set<String> ids = candidatesIn(write);
    if (write.hasTempId()) {
      ids.add(write.content().tempId());
    }
    ids.removeIf(id -> !mayUseAny && !write.labels().contains(tempIds.key(from, id)));
    return linked(write.minusLabels(TempIds::isLabel), ids, from, true, changes);
  }

  /** Ties a write that was made for the new origin to the creates of the old one that it uses. */
  public Write linked(Write write, Account from, List<Change> changes) throws IOException {
    Set<String> ids = candidatesIn(write);
    ids.remove(write.content().tempId());
    return linked(write, ids, from, false, changes);
  }

  private Write linked(
      Write write, Set<String> ids, Account from, boolean displaces, List<Change> changes)
      throws IOException {
    Map<String, String> idByKey = new HashMap<>();
    ids.forEach(id -> idByKey.put(tempIds.key(from, id), id));
    Set<String> labels = new HashSet<>();
    for (Map.Entry<String, RecordReader> note : notes.getAll(idByKey.keySet()).entrySet()) {
      Mapping old = new Mapping(note.getValue().text(), RealId.read(note.getValue()));
      String key = tempIds.key(write.account(), requireNonNull(idByKey.get(note.getKey())));
      Mapping there = mapping(key);
      boolean sameCreate = there != null && there.createId().equals(old.createId());
      if (there != null && !sameCreate && !displaces) {
        continue;
      }
      labels.add(key);
      // A create that has moved may have been delivered since, and its real id must stay.
      if (there == null || !sameCreate || (there.realId().isEmpty() && !old.realId().isEmpty())) {
        changes.add(tempIds.note(key, old.createId(), old.realId()));
      }
    }
    return write.plusLabels(labels);
  }

  private @Nullable Mapping mapping(String key) throws IOException {
    RecordReader note = notes.get(key).orElse(null);
    return note == null ? null : new Mapping(note.text(), RealId.read(note));
  }

  private Set<String> candidatesIn(Write write) throws IOException {
    try {
      return tempIds.candidatesIn(write.request(), true);
    } catch (DamagedWriteException | BrokenSealException | ZipException willDieOfIt) {
      return tempIds.candidatesIn(write.request(), false);
    }
  }
}
