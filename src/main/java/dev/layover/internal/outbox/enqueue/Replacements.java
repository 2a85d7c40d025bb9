package dev.layover.internal.outbox.enqueue;

import dev.layover.internal.outbox.lifecycle.Removal;
import dev.layover.internal.outbox.lifecycle.WriteLabels;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.tempid.TempIds;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Finds the waiting writes that a new one supersedes, by a label that they share with it. */
final class Replacements {
  private final WriteStore store;
  private final WriteLabels labels;
  private final TempIds tempIds;

  Replacements(WriteStore store, WriteLabels labels, TempIds tempIds) {
    this.store = store;
    this.labels = labels;
    this.tempIds = tempIds;
  }

  /** Returns null for a write that supersedes none. */
  @Nullable String labelOf(NewWrite write) {
    return labels.forReplacing(
        write.lane().account(), write.request(), write.replaceKey(), write.rules());
  }

  boolean anyWaiting(String label) throws IOException {
    AtomicBoolean found = new AtomicBoolean();
    store.scanLabelled(
        label,
        old -> {
          found.set(!old.isDead());
          return old.isDead();
        });
    return found.get();
  }

  /** Returns the writes that can still be taken back, in a list that may be added to. */
  List<Removal> replacedBy(Write write, @Nullable String label) throws IOException {
    List<Removal> replaced = new ArrayList<>();
    if (label != null) {
      store.scanLabelled(
          label,
          old -> {
            if (isSurelyUnsent(old) && canStandIn(write.content(), old.content())) {
              replaced.add(Removal.replaced(old, write.id()));
            }
            return true;
          });
    }
    return replaced;
  }

  private static boolean isSurelyUnsent(Write old) {
    return !old.isDead() && !old.isDamaged() && !old.isLeased() && !old.history().maybeSent();
  }

  // The newer write goes to the back, where it could not serve writes that wait for the older.
  private boolean canStandIn(WriteContent write, WriteContent old) throws IOException {
    return !old.hasTempId() || (old.tempId().equals(write.tempId()) && tempIds.isUnused(old));
  }
}
