package dev.layover.cli.queue;

import dev.layover.cli.terminal.Terminal;
import java.util.List;

/** The commands of this package. */
public final class QueueCommands {
  private QueueCommands() {}

  /** Returns them in the order that the help lists them. */
  public static List<Object> all(Terminal terminal) {
    return List.of(
        new StatusCommand(terminal),
        new PendingCommand(terminal),
        new DeadCommands(terminal),
        new CacheCommands(terminal),
        new DrainCommand(terminal),
        new MoveOriginCommand(terminal));
  }
}
