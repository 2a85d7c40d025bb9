package dev.layover.cli.queue;

import dev.layover.admin.internal.Operations;
import dev.layover.cli.exit.Cleanup;
import dev.layover.cli.exit.ExitCode;
import dev.layover.cli.store.ExistingLayover;
import dev.layover.cli.terminal.JsonOption;
import dev.layover.cli.terminal.Terminal;
import dev.layover.outbox.QueuedWrite;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "pending", description = "List the waiting writes, oldest first.")
final class PendingCommand implements Callable<Integer> {
  private final Terminal terminal;
  @Mixin PageOptions page = new PageOptions();
  @Mixin ExistingLayover store = new ExistingLayover();
  @Mixin JsonOption json = new JsonOption();

  PendingCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    PageOptions.checked(page.limit);
    try (Cleanup cleanup = new Cleanup()) {
      Operations outbox = store.reach(terminal.environment(), cleanup).outbox();
      List<? extends QueuedWrite> writes = page.fetch(outbox::waiting);
      page.print(terminal, json.on, writes, "No writes are waiting.");
    }
    return ExitCode.OK.code;
  }
}
