package dev.layover.internal.outbox.lifecycle;

import dev.layover.internal.call.CallScope;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.records.WriteClock;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.route.Routes;
import dev.layover.internal.route.Rules;
import dev.layover.store.Change;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Puts dead letters back in their lanes, each with the writes that died with it. */
public final class DeadLetterReviver {
  private static final int REVIVED_PER_COMMIT = 500;

  private final WriteStore store;
  private final DependentWrites dependents;
  private final OvertakenLetters overtaken;
  private final WriteAnnouncer announcer;
  private final WriteClock clock;
  private final Routes routes;

  public DeadLetterReviver(
      WriteStore store,
      DependentWrites dependents,
      OvertakenLetters overtaken,
      WriteAnnouncer announcer,
      WriteClock clock,
      Routes routes) {
    this.store = store;
    this.dependents = dependents;
    this.overtaken = overtaken;
    this.announcer = announcer;
    this.clock = clock;
    this.routes = routes;
  }

  /** Says what to revive of a write that died with a letter: null leaves it dead. */
  public interface Preparation {
    @Nullable Write of(Write dependent) throws IOException;
  }

  /**
   * Revives a letter as {@code edited}, and returns false if it has changed meanwhile.
   *
   * @param scope within which new bodies can be read
   */
  public boolean revive(Write letter, Write edited, Preparation others, CallScope scope)
      throws IOException {
    overtaken.reviving();
    return dependents.together(
        letter,
        () ->
            reviveFamily(
                letter, dead -> dead.id().equals(letter.id()) ? edited : others.of(dead), scope));
  }

  private boolean reviveFamily(Write letter, Preparation prepare, CallScope scope)
      throws IOException {
    List<Write> family = dependents.familyOf(letter);
    for (int from = 0; from < family.size(); from += REVIVED_PER_COMMIT) {
      Map<Write, Rules> revived = new LinkedHashMap<>();
      List<Change> changes = new ArrayList<>();
      for (Write dead : family.subList(from, Math.min(family.size(), from + REVIVED_PER_COMMIT))) {
        Write prepared = prepare.of(dead);
        if (prepared != null) {
          Rules rules = routes.rulesFor(prepared.request());
          Write write = prepared.revived(clock.stamp(rules));
          revived.put(write, rules);
          changes.add(
              write.request().body().equals(dead.request().body())
                  ? store.update(write, Duration.ZERO)
                  : store.updateWithBody(write, scope));
        }
      }
      if (!store.tryCommit(changes)) {
        return from > 0;
      }
      revived.forEach(announcer::queued);
      announcer.movable();
    }
    return true;
  }
}
