package dev.layover.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.LaneStatus;
import dev.layover.outbox.QueuedWrite;
import java.util.List;
import java.util.function.Function;

/** Writes and lanes in short, without headers or bodies. */
final class Summaries {
  private Summaries() {}

  static String request(QueuedWrite write) {
    return write.request().method() + " " + Secrets.hideIn(write.request().url());
  }

  static ObjectNode json(QueuedWrite write) {
    ObjectNode json =
        Json.object()
            .put("id", write.id())
            .put("sequence", write.sequence())
            .put("method", write.request().method())
            .put("url", Secrets.hideIn(write.request().url()))
            .put("bodyBytes", write.request().body().length())
            .put("client", write.client())
            .put("user", write.user())
            .put("lane", write.lane())
            .put("priority", write.priority())
            .put("queuedAt", write.queuedAt().toString())
            .put("attempts", write.attempts())
            .put("mayHaveBeenApplied", write.mayHaveBeenApplied())
            .put("lastError", write.lastError())
            .put("lastStatus", write.lastResponse().map(Response::status).orElse(null));
    write.metadata().forEach(json.putObject("metadata")::put);
    if (write instanceof DeadLetter letter) {
      json.put("reason", letter.reason().name()).put("diedAt", letter.diedAt().toString());
    }
    return json;
  }

  static Table table(List<? extends QueuedWrite> writes) {
    Table table =
        new Table("ID", "AGE", "REQUEST", "USER", "LANE", "ATTEMPTS", "REASON", "LAST ERROR");
    for (QueuedWrite write : writes) {
      table.row(
          write.id(),
          Text.age(write.queuedAt()),
          request(write),
          write.user(),
          write.lane(),
          write.attempts(),
          write instanceof DeadLetter letter ? letter.reason() : "",
          write.lastError());
    }
    return table;
  }

  static ObjectNode json(LaneStatus lane) {
    QueuedWrite head = lane.head();
    return Json.object()
        .put("origin", head.request().origin())
        .put("client", head.client())
        .put("user", head.user())
        .put("lane", head.lane())
        .put("priority", head.priority())
        .put("waiting", lane.waiting())
        .put("oldestId", head.id())
        .put("oldestQueuedAt", head.queuedAt().toString())
        .put("lastError", head.lastError());
  }

  /** Lists lanes, with a last column of the caller's choice. */
  static Table lanes(List<LaneStatus> lanes, String heading, Function<LaneStatus, String> cell) {
    Table table =
        new Table("ORIGIN", "CLIENT", "USER", "LANE", "PRIORITY", "WAITING", "OLDEST", heading);
    for (LaneStatus lane : lanes) {
      QueuedWrite head = lane.head();
      table.row(
          head.request().origin(),
          head.client(),
          head.user(),
          head.lane(),
          head.priority() == 0 ? "" : head.priority(),
          lane.waiting(),
          Text.age(head.queuedAt()),
          cell.apply(lane));
    }
    return table;
  }
}
