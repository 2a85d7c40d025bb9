package dev.layover.internal.outbox.lifecycle;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.outbox.conflict.Preconditions;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.overlay.OverlayIndex;
import dev.layover.internal.outbox.tempid.RealId;
import dev.layover.internal.outbox.tempid.RealIds;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.internal.route.Rules;
import dev.layover.store.Change;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * What a delivery leaves for the optional features: temporary ids, preconditions, overlays and dead
 * letters.
 */
public final class DeliveryNotes {
  private final TempIds tempIds;
  private final Preconditions preconditions;
  private final OverlayIndex overlays;
  private final OvertakenLetters overtaken;

  public DeliveryNotes(
      TempIds tempIds,
      Preconditions preconditions,
      OverlayIndex overlays,
      OvertakenLetters overtaken) {
    this.tempIds = tempIds;
    this.preconditions = preconditions;
    this.overlays = overlays;
    this.overtaken = overtaken;
  }

  /** Returns the id of what the write created, unless there is no need. */
  RealId realId(Write write, Request sent, Response answer, Rules rules) throws IOException {
    return write.hasTempId() || overlays.shows(write)
        ? RealIds.in(sent, answer, rules)
        : RealId.NONE;
  }

  void markOvertaken(Write write, Request sent) {
    overtaken.replayed(write, sent);
  }

  List<Change> changesFor(Write write, Request sent, Response answer, Rules rules, RealId realId)
      throws IOException {
    List<Change> changes = new ArrayList<>();
    if (write.hasTempId()) {
      changes.addAll(tempIds.record(write.id(), write.content(), realId));
    }
    changes.addAll(preconditions.delivered(write, sent, answer, rules));
    changes.addAll(overlays.delivered(write, sent, realId.text()));
    return changes;
  }
}
