package dev.layover.cli.store;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.admin.internal.Soundness;
import dev.layover.cli.exit.Cleanup;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.cli.terminal.JsonOption;
import dev.layover.cli.terminal.Terminal;
import dev.layover.cli.terminal.Text;
import dev.layover.maintenance.LayoverDirectory;
import dev.layover.maintenance.Verification;
import dev.layover.store.DirectoryInUseException;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "verify",
    description =
        "Read every byte of the outbox and report damage. Changes nothing and needs no key.")
public final class VerifyCommand implements Callable<Integer> {

  private final Terminal terminal;
  @Mixin OutboxLocation location = new OutboxLocation();
  @Mixin JsonOption json = new JsonOption();

  public VerifyCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    DatabaseOutbox database = location.database(terminal.environment());
    Soundness report =
        database == null ? verifyFiles() : Soundness.of(Verification.of(database.existingStore()));
    boolean sound = report.problems().isEmpty();
    ObjectNode document =
        AsciiJson.object()
            .put("sound", sound)
            .put("waiting", report.waiting())
            .put("deadLetters", report.deadLetters())
            .put("bytes", report.bytes());
    report.problems().forEach(document.putArray("problems")::add);
    terminal.result(
        json.on,
        document,
        (sound ? "The outbox is sound: " : "The outbox is damaged. Could read ")
            + Text.count(report.waiting(), "waiting write")
            + " and "
            + Text.count(report.deadLetters(), "dead letter")
            + ", "
            + Text.size(report.bytes())
            + ".");
    if (!json.on) {
      report.problems().forEach(problem -> terminal.say("- " + problem));
    }
    return (sound ? ExitCode.OK : ExitCode.NEEDS_ATTENTION).code;
  }

  private Soundness verifyFiles() throws IOException {
    LayoverDirectory directory = LayoverDirectory.at(location.directoryWithOutbox());
    try (Cleanup cleanup = new Cleanup()) {
      try {
        cleanup.atClose(directory.lockToRead());
      } catch (DirectoryInUseException e) {
        return location.holder(e, cleanup).verify();
      } catch (IOException e) {
        // A backup or a snapshot is often read-only.
        terminal.warn(
            "reading without the lock, so stop whatever uses the directory: "
                + CommandFailure.describe(e));
      }
      return Soundness.of(directory.verifyOutbox());
    }
  }
}
