package dev.layover.internal.outbox.admin;

import dev.layover.http.Request;
import dev.layover.internal.call.CallScope;
import dev.layover.internal.outbox.enqueue.StorableRequests;
import dev.layover.internal.outbox.lifecycle.Outcomes;
import dev.layover.internal.outbox.lifecycle.WriteLabels;
import dev.layover.internal.outbox.model.Death;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.tempid.RealId;
import dev.layover.internal.outbox.tempid.ResolvedRequest;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.internal.time.Stamp;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.ExportedLetter;
import dev.layover.outbox.Outcome;
import dev.layover.store.Change;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/** Moves dead letters out of a store and into one. */
final class DeadLetterArchive {
  private final WriteStore store;
  private final WriteSnapshots snapshots;
  private final StorableRequests storable;
  private final TempIds tempIds;
  private final Outcomes outcomes;
  private final WriteLabels labels;

  DeadLetterArchive(
      WriteStore store,
      WriteSnapshots snapshots,
      StorableRequests storable,
      TempIds tempIds,
      Outcomes outcomes,
      WriteLabels labels) {
    this.store = store;
    this.snapshots = snapshots;
    this.storable = storable;
    this.tempIds = tempIds;
    this.outcomes = outcomes;
    this.labels = labels;
  }

  Optional<ExportedLetter> export(String id) throws IOException {
    return store.get(id).filter(Write::isDead).map(this::export);
  }

  private ExportedLetter export(Write write) {
    DeadLetter letter = snapshots.ofDead(write);
    Request request = letter.request();
    return ExportedLetter.builder(letter.id(), request.withBody(ExportedBody.of(request.body())))
        .client(letter.client())
        .user(letter.user())
        .lane(letter.lane())
        .priority(letter.priority())
        .ordered(letter.isOrdered())
        .atMostOnce(write.atMostOnce())
        .tempId(write.content().tempId())
        .metadata(letter.metadata())
        .queuedAt(letter.queuedAt())
        .diedAt(letter.diedAt())
        .reason(letter.reason())
        .attempts(letter.attempts())
        .mayHaveBeenApplied(letter.mayHaveBeenApplied())
        .overtaken(letter.isOvertaken())
        .lastError(letter.lastError())
        .lastResponse(letter.lastResponse().orElse(null))
        .build();
  }

  /** Adds, all or none, the letters that are neither stored nor delivered, and counts them. */
  int importAll(List<ExportedLetter> letters) throws IOException {
    CallScope scope = new CallScope();
    try {
      List<Change> changes = new ArrayList<>();
      Set<String> added = new HashSet<>();
      Set<String> importedCreates = new HashSet<>();
      for (ExportedLetter letter : letters) {
        if (!isKnown(letter.id()) && added.add(letter.id())) {
          Write write = linkedToCreates(toWrite(letter), importedCreates);
          if (write.hasTempId()) {
            importedCreates.add(tempIds.labelOf(write.content()));
            changes.addAll(tempIds.record(write.id(), write.content(), RealId.NONE));
          }
          changes.add(
              store.add(letter.overtaken() ? write.overtaken() : labels.watched(write), scope));
        }
      }
      if (!changes.isEmpty()) {
        store.commit(changes);
      }
      return added.size();
    } finally {
      scope.end();
    }
  }

  /**
   * Ties a write to the creates, stored or imported before it, whose temporary ids it uses. It
   * loses its own if a stored write has that.
   */
  private Write linkedToCreates(Write write, Set<String> imported) throws IOException {
    Set<String> used = new HashSet<>();
    Predicate<String> isStored = label -> !(imported.contains(label) && used.add(label));
    ResolvedRequest resolved = tempIds.resolve(write.content(), isStored);
    used.addAll(resolved.labels());
    WriteContent content = write.content().withRequest(resolved.request());
    if (!content.hasTempId() || tempIds.holderOf(content).isPresent()) {
      content = content.withoutTempId();
    } else {
      used.add(tempIds.labelOf(content));
    }
    return write.with(content).plusLabels(used);
  }

  private boolean isKnown(String id) throws IOException {
    return store.get(id).isPresent()
        || outcomes.kept(id).filter(o -> o.kind() == Outcome.Kind.DELIVERED).isPresent();
  }

  private Write toWrite(ExportedLetter letter) throws IOException {
    LaneId lane =
        new LaneId(
            letter.client(),
            letter.user(),
            letter.request().origin(),
            letter.lane(),
            letter.priority(),
            letter.ordered());
    Request request = storable.of(letter.request(), lane);
    var content =
        new WriteContent(
            lane,
            request,
            null,
            "",
            letter.metadata(),
            Set.of(),
            letter.tempId(),
            letter.atMostOnce());
    WriteHistory history =
        WriteHistory.NONE
            .plusAttempts(letter.attempts())
            .inDoubtIf(letter.mayHaveBeenApplied())
            .answeredWith(letter.lastResponse().orElse(null));
    long queuedAt = letter.queuedAt().toEpochMilli();
    Death death = new Death(letter.reason(), letter.diedAt().toEpochMilli(), null, queuedAt);
    return Write.unstored(letter.id(), content, Stamp.at(queuedAt), history)
        .died(death, letter.lastError());
  }
}
