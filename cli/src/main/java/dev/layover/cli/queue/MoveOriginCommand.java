package dev.layover.cli.queue;

import dev.layover.admin.internal.Operations;
import dev.layover.cli.exit.Cleanup;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import dev.layover.cli.store.ExistingLayover;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.cli.terminal.JsonOption;
import dev.layover.cli.terminal.Terminal;
import dev.layover.cli.terminal.Text;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "move-origin",
    description = "Point waiting writes and dead letters, with their credentials, at a new host.")
final class MoveOriginCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Parameters(index = "0", paramLabel = "FROM", description = "Such as https://old.example.com.")
  String from = "";

  @Parameters(index = "1", paramLabel = "TO", description = "The new origin.")
  String to = "";

  @Mixin ExistingLayover store = new ExistingLayover();
  @Mixin JsonOption json = new JsonOption();

  MoveOriginCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    try (Cleanup cleanup = new Cleanup()) {
      Operations outbox = store.reach(terminal.environment(), cleanup).outbox();
      long moved = move(outbox);
      terminal.result(
          json.on,
          AsciiJson.object().put("moved", moved),
          moved == 0
              ? "No write is left to move from " + from + "."
              : "Moved " + Text.count(moved, "write") + " to " + to + ".");
    }
    return ExitCode.OK.code;
  }

  private long move(Operations outbox) throws IOException {
    try {
      return CommandFailure.ifRefused(() -> outbox.moveOrigin(from, to));
    } catch (IllegalStateException e) {
      throw new CommandFailure(ExitCode.FAILED, CommandFailure.describe(e), e);
    }
  }
}
