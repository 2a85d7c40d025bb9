package dev.layover.internal.outbox.lifecycle;

import dev.layover.internal.outbox.model.Death;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.internal.time.Scheduler;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.LaneStatus;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Passes the fate of a create on to the writes that use its temporary id. */
public final class DependentWrites {
  private static final Logger LOG = LoggerFactory.getLogger(DependentWrites.class);

  private final WriteStore store;
  private final TempIds tempIds;
  private final WriteLabels labels;
  private final WriteAnnouncer announcer;
  private final Scheduler scheduler;

  /** Held while a create dies or revives together with the writes that use its temporary id. */
  private final Object familyLock = new Object();

  interface FamilyChange {
    /** Returns whether it changed anything. */
    boolean apply() throws IOException;
  }

  public DependentWrites(
      WriteStore store,
      TempIds tempIds,
      WriteLabels labels,
      WriteAnnouncer announcer,
      Scheduler scheduler) {
    this.store = store;
    this.tempIds = tempIds;
    this.labels = labels;
    this.announcer = announcer;
    this.scheduler = scheduler;
  }

  /** Makes a change while no create dies or revives. */
  boolean exclusively(FamilyChange change) throws IOException {
    synchronized (familyLock) {
      return change.apply();
    }
  }

  /** Changes a write and its dependents as one. Only a create has any, and takes the lock. */
  boolean together(Write write, FamilyChange change) throws IOException {
    return write.hasTempId() ? exclusively(change) : change.apply();
  }

  /** Returns the dead letter to store for a write. */
  Write died(Write write, Death death, String why) {
    return labels.watched(write.died(death, why));
  }

  static String noRealId(String createId) {
    return "It uses the temporary id of write " + createId + ", which has given no real id";
  }

  /** What this misses, through a crash or a lease, dies when its turn comes. */
  void killAll(Write create) {
    if (!create.hasTempId()) {
      return;
    }
    Deque<Write> creates = new ArrayDeque<>(List.of(create));
    while (!creates.isEmpty()) {
      Write cause = creates.remove();
      Death death = Death.of(DeadLetter.Reason.DEPENDENCY_FAILED, scheduler.currentTimeMillis());
      forEach(
          cause,
          write -> {
            Write dead = died(write, death, noRealId(cause.id()));
            if (!write.isDead() && tryUpdate(dead)) {
              announcer.died(dead);
              creates.add(dead);
              announcer.movable();
            }
            return true;
          });
    }
  }

  void unparkAll(Write create) {
    forEach(
        create,
        write -> {
          if (!write.isDead() && write.history().parkedFor() == LaneStatus.State.TEMP_ID) {
            unpark(write);
          }
          return true;
        });
  }

  void unpark(Write write) throws IOException {
    if (tryUpdate(write.with(write.history().unparked()))) {
      announcer.movable();
    }
  }

  private boolean tryUpdate(Write write) throws IOException {
    return store.tryCommit(List.of(store.update(write, Duration.ZERO)));
  }

  /** Returns a dead letter, and after it all that died because of it. */
  List<Write> familyOf(Write letter) {
    List<Write> family = new ArrayList<>(List.of(letter));
    Set<String> ids = new HashSet<>(Set.of(letter.id()));
    for (int i = 0; i < family.size(); i++) {
      forEach(
          family.get(i),
          write -> {
            Death death = write.death();
            if (death != null
                && death.reason() == DeadLetter.Reason.DEPENDENCY_FAILED
                && ids.add(write.id())) {
              family.add(write);
            }
            return true;
          });
    }
    return family;
  }

  private void forEach(Write create, WriteStore.Visitor visitor) {
    if (!create.hasTempId()) {
      return;
    }
    try {
      store.scanLabelled(
          tempIds.labelOf(create.content()),
          write -> write.id().equals(create.id()) || write.isDamaged() || visitor.visit(write));
    } catch (IOException e) {
      LOG.warn(
          "Could not reach the writes that depend on {}; their turn will: {}",
          create.id(),
          e.toString());
    }
  }
}
