package dev.layover.cli.queue;

import dev.layover.admin.internal.Operations;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import dev.layover.outbox.DeadLetter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The arguments that choose dead letters to act on. */
final class LetterSelection {
  @Parameters(paramLabel = "ID", arity = "0..*", description = "The dead letters' ids.")
  List<String> ids = new ArrayList<>();

  @Option(names = "--all", order = 1, description = "Every dead letter.")
  boolean all;

  @Option(
      names = "--reason",
      paramLabel = "REASON",
      order = 2,
      description = "Every dead letter with this reason: ${COMPLETION-CANDIDATES}.")
  DeadLetter.@Nullable Reason reason;

  void check() {
    if (ids.isEmpty() == (!all && reason == null)) {
      throw CommandFailure.badInput(
          "Choose dead letters either by their ids or with --all or --reason");
    }
  }

  static CommandFailure missing(String id) {
    return new CommandFailure(ExitCode.NOT_FOUND, "There is no dead letter " + id);
  }

  /**
   * Returns the letters given by id, oldest first, since a running Layover sends each as it is
   * retried. An unknown id fails.
   */
  List<DeadLetter> byId(Operations outbox) throws IOException {
    List<DeadLetter> letters = new ArrayList<>();
    for (String id : new LinkedHashSet<>(ids)) {
      letters.add(outbox.deadLetter(id).orElseThrow(() -> missing(id)));
    }
    letters.sort(Comparator.comparingLong(DeadLetter::sequence));
    return letters;
  }
}
