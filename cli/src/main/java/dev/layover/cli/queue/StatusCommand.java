package dev.layover.cli.queue;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.Status;
import dev.layover.cache.CacheStats;
import dev.layover.cli.exit.Cleanup;
import dev.layover.cli.exit.ExitCode;
import dev.layover.cli.store.ExistingLayover;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.cli.terminal.JsonOption;
import dev.layover.cli.terminal.Terminal;
import dev.layover.cli.terminal.Text;
import dev.layover.outbox.OutboxStatus;
import java.io.IOException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "status",
    description = "Count the waiting writes, dead letters and cached answers.")
final class StatusCommand implements Callable<Integer> {
  private final Terminal terminal;
  @Mixin ExistingLayover store = new ExistingLayover();
  @Mixin JsonOption json = new JsonOption();

  StatusCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    try (Cleanup cleanup = new Cleanup()) {
      ExistingLayover.Opened opened = store.reach(terminal.environment(), cleanup);
      Status status = opened.outbox().status();
      CacheStats cache = store.hasDirectory() ? opened.cache().status().cache() : null;
      if (json.on) {
        terminal.json(json(status.outbox(), cache));
      } else {
        print(status.outbox(), cache);
      }
      return (status.outbox().damage().isEmpty() ? ExitCode.OK : ExitCode.NEEDS_ATTENTION).code;
    }
  }

  private static ObjectNode json(OutboxStatus outbox, @Nullable CacheStats cache) {
    ObjectNode document =
        AsciiJson.object()
            .put("waiting", outbox.waiting())
            .put("deadLetters", outbox.deadLetters())
            .put("bytes", outbox.bytes())
            .put("oldestAgeSeconds", outbox.oldestAge().toSeconds());
    document.putArray("lanes").addAll(outbox.lanes().stream().map(Summaries::json).toList());
    outbox.damage().forEach(document.putArray("damage")::add);
    return cache == null
        ? document.putNull("cache")
        : document.set(
            "cache",
            AsciiJson.object().put("entries", cache.entries()).put("bytes", cache.bytes()));
  }

  private void print(OutboxStatus outbox, @Nullable CacheStats cache) {
    String oldest =
        outbox.waiting() == 0 ? "" : ", the oldest for " + Text.span(outbox.oldestAge());
    terminal.say("Waiting       " + Text.count(outbox.waiting(), "write") + oldest);
    terminal.say("Dead letters  " + outbox.deadLetters());
    terminal.say("Outbox size   " + Text.size(outbox.bytes()));
    if (cache != null) {
      terminal.say(
          "Cache         "
              + Text.count(cache.entries(), "answer")
              + ", "
              + Text.size(cache.bytes()));
    }
    outbox.damage().forEach(report -> terminal.say("Damage        " + report));
    if (!outbox.lanes().isEmpty()) {
      terminal.say("");
      Summaries.lanes(outbox.lanes(), "LAST ERROR", lane -> Summaries.lastError(lane.head()))
          .print(terminal);
    }
  }
}
