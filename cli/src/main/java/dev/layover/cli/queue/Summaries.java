package dev.layover.cli.queue;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.cli.terminal.Text;
import dev.layover.cli.terminal.TextTable;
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
    return write.request().method() + " " + Text.url(write.request().url());
  }

  static String lastError(QueuedWrite write) {
    return Text.masked(write.lastError());
  }

  static ObjectNode json(QueuedWrite write) {
    ObjectNode json =
        AsciiJson.object()
            .put("id", write.id())
            .put("sequence", write.sequence())
            .put("method", write.request().method())
            .put("url", Text.url(write.request().url()))
            .put("bodyBytes", write.request().body().length())
            .put("client", write.client())
            .put("user", write.user())
            .put("lane", write.lane())
            .put("priority", write.priority())
            .put("queuedAt", write.queuedAt().toString())
            .put("attempts", write.attempts())
            .put("mayHaveBeenApplied", write.mayHaveBeenApplied())
            .put("lastError", lastError(write))
            .put("lastStatus", write.lastResponse().map(Response::status).orElse(null));
    ObjectNode metadata = json.putObject("metadata");
    write.metadata().forEach((name, value) -> metadata.put(name, Text.masked(name, value)));
    if (write instanceof DeadLetter letter) {
      json.put("reason", letter.reason().name()).put("diedAt", letter.diedAt().toString());
      json.put("overtaken", letter.isOvertaken());
    }
    return json;
  }

  static TextTable table(List<? extends QueuedWrite> writes) {
    TextTable table =
        new TextTable("ID", "AGE", "REQUEST", "USER", "LANE", "ATTEMPTS", "REASON", "LAST ERROR");
    for (QueuedWrite write : writes) {
      table.row(
          write.id(),
          Text.age(write.queuedAt()),
          request(write),
          write.user(),
          write.lane(),
          write.attempts(),
          write instanceof DeadLetter letter ? reason(letter) : "",
          lastError(write));
    }
    return table;
  }

  private static String reason(DeadLetter letter) {
    return letter.reason() + (letter.isOvertaken() ? " (overtaken)" : "");
  }

  static ObjectNode json(LaneStatus lane) {
    QueuedWrite head = lane.head();
    return AsciiJson.object()
        .put("origin", head.request().origin())
        .put("client", head.client())
        .put("user", head.user())
        .put("lane", head.lane())
        .put("priority", head.priority())
        .put("waiting", lane.waiting())
        .put("oldestId", head.id())
        .put("oldestQueuedAt", head.queuedAt().toString())
        .put("lastError", lastError(head));
  }

  /** Lists lanes, with a last column of the caller's choice. */
  static TextTable lanes(
      List<LaneStatus> lanes, String heading, Function<LaneStatus, String> cell) {
    TextTable table =
        new TextTable("ORIGIN", "CLIENT", "USER", "LANE", "PRIORITY", "WAITING", "OLDEST", heading);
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
