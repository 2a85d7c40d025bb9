package dev.layover.cli;

import dev.layover.outbox.QueuedWrite;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "pending", description = "List the waiting writes, oldest first.")
final class PendingCommand implements Callable<Integer> {
  private final Terminal terminal;
  @Mixin Page page = new Page();
  @Mixin StoreOptions store = new StoreOptions();
  @Mixin JsonOption json = new JsonOption();

  PendingCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    int count = page.toFetch();
    try (Opened opened = Opened.open(store, terminal)) {
      List<QueuedWrite> writes = opened.layover().outbox().list(count, page.after);
      page.print(terminal, json.on, writes, "No writes are waiting.");
    }
    return Exit.OK.code;
  }
}
