package dev.layover.internal.outbox.overlay;

import dev.layover.internal.event.Trouble;
import dev.layover.internal.outbox.model.LaneId.Account;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.store.StaleChangeException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.slf4j.LoggerFactory;

/** Finds, on behalf of a read, the writes that its answer does not reflect yet. */
final class OverlayLookup {
  private static final int MAX_SHOWN = 10_000;

  private final WriteStore store;
  private final NoteStore notes;
  private final OverlayIndex index;
  private final TempIds tempIds;
  private final Trouble lookups =
      new Trouble(
          LoggerFactory.getLogger(OverlayLookup.class),
          "Reads do not show waiting writes, because the outbox cannot be read",
          "Reads show waiting writes again");

  interface StoreQuery<T> {
    T get() throws IOException;
  }

  OverlayLookup(WriteStore store, NoteStore notes, OverlayIndex index, TempIds tempIds) {
    this.store = store;
    this.notes = notes;
    this.index = index;
    this.tempIds = tempIds;
  }

  /** Returns empty if the store is down or fails, since a read must not share its fate. */
  <T> Optional<T> ifReadable(StoreQuery<T> query) {
    if (!notes.isReachable()) {
      return Optional.empty();
    }
    try {
      T found = query.get();
      lookups.passed();
      return Optional.of(found);
    } catch (IOException e) {
      lookups.failed(e);
      return Optional.empty();
    }
  }

  boolean anyDelivered(Account account) throws IOException {
    return index.anyDelivered(account);
  }

  boolean anyWaiting(Account account) throws IOException {
    return !store.idsLabelled(index.label(account), 1).isEmpty();
  }

  /** Returns, in order, the writes that an answer fetched at {@code fetchedAt} may lack. */
  List<OverlaidWrite> since(Account account, long fetchedAt) throws IOException {
    // Waiting ones first: a write delivered in between then shows up twice rather than never.
    Map<String, OverlaidWrite> waiting = waiting(account);
    List<OverlaidWrite> all = index.deliveredSince(account, fetchedAt);
    all.forEach(delivered -> waiting.remove(delivered.write().id()));
    all.addAll(waiting.values());
    return all;
  }

  private Map<String, OverlaidWrite> waiting(Account account) throws IOException {
    List<Write> stored = new ArrayList<>();
    store.scanLabelled(
        index.label(account),
        write -> {
          if (!write.isDead() && !write.isDamaged()) {
            stored.add(write);
          }
          return stored.size() < MAX_SHOWN;
        });
    Map<String, OverlaidWrite> byId = new LinkedHashMap<>();
    for (Write write : stored) {
      try {
        Write resolved = write.withRequest(tempIds.resolve(write).request());
        byId.put(write.id(), new OverlaidWrite(resolved, false, write.content().tempId()));
      } catch (StaleChangeException leftMeanwhile) {
        // If it was delivered, it is among the notes.
      }
    }
    return byId;
  }
}
