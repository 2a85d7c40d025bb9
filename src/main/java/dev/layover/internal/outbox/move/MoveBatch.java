package dev.layover.internal.outbox.move;

import dev.layover.http.Body;
import dev.layover.http.Response;
import dev.layover.internal.outbox.lifecycle.WriteAnnouncer;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.tempid.TempIdMover;
import dev.layover.store.Change;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The writes that one commit of a move takes to the new origin. */
final class MoveBatch {
  private static final int MAX_WRITES = 500;
  private static final long MAX_BYTES = 4L << 20;

  private final WriteStore store;
  private final WriteRehomer rehomer;
  private final TempIdMover tempIds;
  private final WriteAnnouncer announcer;
  private final List<Write> writes = new ArrayList<>();
  private long bytes;

  MoveBatch(WriteStore store, WriteRehomer rehomer, TempIdMover tempIds, WriteAnnouncer announcer) {
    this.store = store;
    this.rehomer = rehomer;
    this.tempIds = tempIds;
    this.announcer = announcer;
  }

  /** Adds a write of either origin, and returns whether there is room for more. */
  boolean add(Write write) {
    writes.add(write);
    Body base = write.base();
    Response answer = write.history().lastResponse();
    bytes += (base == null ? 0 : base.length()) + (answer == null ? 0 : answer.body().length());
    return writes.size() < MAX_WRITES && bytes < MAX_BYTES;
  }

  /**
   * Returns how many writes it moved.
   *
   * @throws StaleChangeException if one has changed meanwhile, and none was moved
   */
  int commit(String from, String to) throws IOException {
    List<Change> notes = new ArrayList<>();
    Set<LaneId> lanes = new HashSet<>();
    Map<Write, Write> movedByOld = new LinkedHashMap<>();
    List<Write> changed = new ArrayList<>();
    for (Write write : writes) {
      if (write.origin().equals(from)) {
        movedByOld.put(write, rehomer.rehome(write, to, notes));
        if (lanes.add(write.lane())) {
          notes.addAll(rehomer.renewedCredentials(write.lane(), to));
        }
      } else {
        Write linked = tempIds.linked(write, new LaneId.Account(write.user(), from), notes);
        if (!linked.labels().equals(write.labels())) {
          changed.add(linked);
        }
      }
    }
    // Notes go first, since a write may be sent the moment it has moved. Alone they do no harm.
    if (!notes.isEmpty()) {
      store.commit(notes);
    }
    movedByOld.values().forEach(moved -> changed.add(rehomer.relabel(moved)));
    if (!changed.isEmpty()) {
      changed.sort(Comparator.comparingLong(Write::sequence));
      store.relocate(changed);
    }
    movedByOld.forEach(announcer::moved);
    return movedByOld.size();
  }
}
