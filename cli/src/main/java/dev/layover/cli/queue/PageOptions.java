package dev.layover.cli.queue;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.cli.terminal.Terminal;
import dev.layover.outbox.QueuedWrite;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Option;

/** The options that choose a page of writes. */
final class PageOptions {
  private static final int MAX_LIMIT = 10_000;
  // Spares the heap of a process that serves the command.
  private static final int AT_ONCE = 100;

  @Option(
      names = "--limit",
      paramLabel = "N",
      order = 10,
      description = "List at most this many, up to 10,000. Default: ${DEFAULT-VALUE}.")
  int limit = 100;

  @Option(
      names = "--after",
      paramLabel = "SEQUENCE",
      order = 11,
      description = "Start after this sequence number.")
  long after;

  static int checked(int limit) {
    if (limit < 1 || limit > MAX_LIMIT) {
      throw CommandFailure.badInput("--limit must be from 1 to " + MAX_LIMIT + ", but is " + limit);
    }
    return limit;
  }

  interface Source {
    List<? extends QueuedWrite> list(int limit, long afterSequence) throws IOException;
  }

  /** Returns one more than the limit, which tells whether another page follows. */
  List<QueuedWrite> fetch(Source source) throws IOException {
    List<QueuedWrite> fetched = new ArrayList<>();
    while (fetched.size() <= limit) {
      int count = Math.min(AT_ONCE, limit + 1 - fetched.size());
      List<? extends QueuedWrite> part =
          source.list(
              count, fetched.isEmpty() ? after : fetched.get(fetched.size() - 1).sequence());
      fetched.addAll(part);
      if (part.size() < count) {
        break;
      }
    }
    return fetched;
  }

  /** Prints the page that {@code fetched} begins with, as JSON or as a table. */
  void print(Terminal terminal, boolean json, List<? extends QueuedWrite> fetched, String none) {
    List<? extends QueuedWrite> writes = fetched.subList(0, Math.min(limit, fetched.size()));
    Long next = fetched.size() > limit ? writes.get(limit - 1).sequence() : null;
    if (json) {
      ObjectNode document = AsciiJson.object();
      document.putArray("writes").addAll(writes.stream().map(Summaries::json).toList());
      terminal.json(document.put("next", next));
    } else if (writes.isEmpty()) {
      terminal.say(none);
    } else {
      Summaries.table(writes).print(terminal);
      if (next != null) {
        terminal.note("There are more. Add --after " + next + " to see them.");
      }
    }
  }
}
