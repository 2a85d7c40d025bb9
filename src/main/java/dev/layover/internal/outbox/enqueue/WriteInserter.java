package dev.layover.internal.outbox.enqueue;

import dev.layover.http.Body;
import dev.layover.internal.call.CallScope;
import dev.layover.internal.outbox.lifecycle.Removal;
import dev.layover.internal.outbox.lifecycle.WriteRemover;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.records.LeasedWrite;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.tempid.RealId;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.outbox.OutboxFullException;
import dev.layover.outbox.Outcome;
import dev.layover.store.Change;
import dev.layover.store.StaleChangeException;
import java.io.IOException;
import java.net.ProtocolException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Commits a new write, in one step with whatever it replaces or evicts. */
final class WriteInserter {
  private static final int MAX_HEAD_BYTES = 256 * 1024;
  private static final int MAX_RACES = 100;

  private final WriteStore store;
  private final TempIds tempIds;
  private final Replacements replacements;
  private final WriteEvictor evictor;
  private final WriteRemover remover;

  WriteInserter(
      WriteStore store,
      TempIds tempIds,
      Replacements replacements,
      WriteEvictor evictor,
      WriteRemover remover) {
    this.store = store;
    this.tempIds = tempIds;
    this.replacements = replacements;
    this.evictor = evictor;
    this.remover = remover;
  }

  /** Returns the change that adds a write. It is good until {@code scope} ends. */
  Change.Add addition(Write write, CallScope scope) throws IOException {
    Change.Add add = store.add(write, scope);
    Body base = write.base();
    if (add.record().length - (base == null ? 0 : base.length()) > MAX_HEAD_BYTES) {
      throw new IOException("its URL and headers take more than 256 KiB");
    }
    return add;
  }

  /** Commits the changes that add a write, to which it may add its own. */
  interface Placing<T> {
    T commit(Write write, Change.Add add, List<Change> changes) throws IOException;
  }

  Placing<Write> dueIn(Duration delay) {
    return (write, add, changes) -> {
      if (!delay.isZero()) {
        changes.add(WriteStore.delay(add, delay));
      }
      return write.addedAs(store.commit(changes).get(0));
    };
  }

  Placing<LeasedWrite> leased(boolean backlog) {
    return (write, add, changes) -> {
      if (backlog) {
        // A write is tentative only until its first update.
        changes.add(WriteStore.delay(add, Duration.ZERO));
      }
      return store.commitAndLease(changes);
    };
  }

  /** Commits the write, and tells of those that made way. */
  <T> T insert(Write write, Placing<T> placing, @Nullable String replaceLabel, CallScope scope)
      throws IOException {
    Change.Add add = addition(write, scope);
    List<Change> own = new ArrayList<>(List.of(add));
    if (write.hasTempId()) {
      own.addAll(tempIds.record(write.id(), write.content(), RealId.NONE));
    }
    boolean full = false;
    for (int races = 0; ; races++) {
      List<Removal> displaced = replacements.replacedBy(write, replaceLabel);
      checkTempIdIsFree(write.content(), displaced);
      while (full && !evictor.addOldest(add, displaced)) {
        evictNow(displaced);
        displaced = replacements.replacedBy(write, replaceLabel);
      }
      List<Change> changes = remover.changesFor(displaced);
      changes.addAll(own);
      try {
        T placed = placing.commit(write, add, changes);
        displaced.forEach(remover::committed);
        return placed;
      } catch (OutboxFullException e) {
        full = evictor.makesRoomAfter(e);
        if (!full || races == MAX_RACES) {
          throw e;
        }
      } catch (StaleChangeException e) {
        if (races == MAX_RACES) {
          throw e;
        }
      }
    }
  }

  private void evictNow(List<Removal> displaced) throws IOException {
    remover.removeAll(
        displaced.stream()
            .filter(other -> other.outcome().kind() == Outcome.Kind.EVICTED)
            .collect(Collectors.toList()));
  }

  private void checkTempIdIsFree(WriteContent write, List<Removal> replaced) throws IOException {
    String holder = tempIds.holderOf(write).orElse(null);
    if (holder != null && replaced.stream().noneMatch(old -> old.isOf(holder))) {
      throw new ProtocolException(
          "Layover-Temp-Id " + write.tempId() + " is still in use by write " + holder);
    }
  }
}
