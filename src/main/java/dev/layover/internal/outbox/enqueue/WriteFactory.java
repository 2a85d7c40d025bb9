package dev.layover.internal.outbox.enqueue;

import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.internal.outbox.model.WriteIds;
import dev.layover.internal.outbox.overlay.OverlayIndex;
import dev.layover.internal.outbox.records.WriteClock;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.internal.time.Stamp;
import dev.layover.outbox.OutboxFullException;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Makes the write to store of a new one: names it, stamps it and labels it. */
final class WriteFactory {
  private final WriteIds ids;
  private final StorableRequests storable;
  private final WriteClock clock;
  private final TempIds tempIds;
  private final OverlayIndex overlays;

  WriteFactory(
      WriteIds ids,
      StorableRequests storable,
      WriteClock clock,
      TempIds tempIds,
      OverlayIndex overlays) {
    this.ids = ids;
    this.storable = storable;
    this.clock = clock;
    this.tempIds = tempIds;
    this.overlays = overlays;
  }

  Write create(NewWrite write, WriteHistory history, @Nullable String replaceLabel)
      throws OutboxFullException {
    String id = write.id().isEmpty() ? ids.next() : write.id();
    WriteContent content = write.content().withRequest(storable.of(write.request(), write.lane()));
    Stamp now = clock.stamp(write.rules());
    Set<String> labels = new HashSet<>(write.tempIdLabels());
    if (replaceLabel != null) {
      labels.add(replaceLabel);
    }
    if (content.hasTempId()) {
      labels.add(tempIds.labelOf(content));
    }
    overlays.labelFor(content).ifPresent(labels::add);
    return Write.unstored(id, content, now, history.startedAt(now)).plusLabels(labels);
  }
}
