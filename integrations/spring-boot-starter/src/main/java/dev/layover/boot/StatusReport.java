package dev.layover.boot;

import dev.layover.Status;
import dev.layover.display.Secrets;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.LaneStatus;
import dev.layover.outbox.QueuedWrite;
import java.util.LinkedHashMap;
import java.util.Map;

/** Layover's state for the actuator, with no header, query or body in it. */
final class StatusReport {
  private StatusReport() {}

  static Map<String, Object> summary(Status status) {
    Map<String, Object> report = new LinkedHashMap<>();
    report.put("online", status.connectivity().isOnline());
    report.put("reason", status.connectivity().reason().name());
    report.put("waiting", status.outbox().waiting());
    report.put("oldestAge", status.outbox().oldestAge().toString());
    report.put("deadLetters", status.outbox().deadLetters());
    report.put("paused", status.outbox().isPaused());
    return report;
  }

  static Map<String, Object> whole(Status status) {
    Map<String, Object> report = summary(status);
    report.put("origins", status.connectivity().origins());
    report.put("lanes", status.outbox().lanes().stream().map(StatusReport::of).toList());
    report.put("damage", status.outbox().damage().stream().map(StatusReport::safe).toList());
    report.put(
        "cache", Map.of("entries", status.cache().entries(), "hitRate", status.cache().hitRate()));
    return report;
  }

  private static Map<String, Object> of(LaneStatus lane) {
    return Map.of(
        "state",
        lane.state().name(),
        "detail",
        safe(lane.detail()),
        "waiting",
        lane.waiting(),
        "head",
        of(lane.head()));
  }

  static Map<String, Object> of(QueuedWrite write) {
    Map<String, Object> report = new LinkedHashMap<>();
    report.put("id", write.id());
    report.put("request", safe(write.request().toString()));
    report.put("client", write.client());
    report.put("attempts", write.attempts());
    report.put("lastError", safe(write.lastError()));
    report.put("mayHaveBeenApplied", write.mayHaveBeenApplied());
    return report;
  }

  static Map<String, Object> of(DeadLetter letter) {
    Map<String, Object> report = of((QueuedWrite) letter);
    report.put("reason", letter.reason().name());
    return report;
  }

  static String safe(String text) {
    return Secrets.IN_TEXT.hide(text);
  }
}
