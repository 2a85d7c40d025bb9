package dev.layover.cli.queue;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.Layover;
import dev.layover.admin.internal.LetterWriter;
import dev.layover.admin.internal.Operations;
import dev.layover.admin.internal.RequestChange;
import dev.layover.cli.config.CredentialHeaders;
import dev.layover.cli.config.ProxyConfig;
import dev.layover.cli.exit.Cleanup;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import dev.layover.cli.export.LetterExport;
import dev.layover.cli.export.LetterImport;
import dev.layover.cli.export.NewFile;
import dev.layover.cli.store.ExistingLayover;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.cli.terminal.JsonOption;
import dev.layover.cli.terminal.Terminal;
import dev.layover.cli.terminal.Text;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.ExportedLetter;
import dev.layover.outbox.QueuedWrite;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStreamWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "dead",
    synopsisSubcommandLabel = "COMMAND",
    description = "List, show, retry, discard, export or import the dead letters.")
final class DeadCommands {
  private static final String ONLY_REASON =
      "Only those with this reason: ${COMPLETION-CANDIDATES}.";

  private final Terminal terminal;

  DeadCommands(Terminal terminal) {
    this.terminal = terminal;
  }

  /** The option that keeps an application's own credential headers out of the output. */
  static final class CredentialHeaderOption {
    @Option(
        names = "--credential-header",
        paramLabel = "NAME",
        order = 12,
        description = "Leave out this header too. May be repeated.")
    List<String> headers = new ArrayList<>();
  }

  @Command(description = "List the dead letters, in the order they were queued.")
  void list(
      @Option(names = "--reason", paramLabel = "REASON", order = 1, description = ONLY_REASON)
          DeadLetter.@Nullable Reason reason,
      @Mixin PageOptions page,
      @Mixin ExistingLayover store,
      @Mixin JsonOption json)
      throws IOException {
    PageOptions.checked(page.limit);
    try (Cleanup cleanup = new Cleanup()) {
      Operations outbox = store.reach(terminal.environment(), cleanup).outbox();
      List<QueuedWrite> letters =
          page.fetch((limit, after) -> outbox.deadLetters(limit, after, reason));
      page.print(terminal, json.on, letters, "No dead letters.");
    }
  }

  @Command(description = "Show one dead letter, with its request and the last response.")
  void show(
      @Parameters(paramLabel = "ID", description = "Its id.") String id,
      @Option(
              names = "--save-body",
              paramLabel = "FILE",
              order = 1,
              description = "Also write the request's body to this new file, to edit it.")
          @Nullable Path bodyFile,
      @Mixin CredentialHeaderOption hidden,
      @Mixin ExistingLayover store,
      @Mixin JsonOption json)
      throws IOException {
    ProxyConfig config = store.readConfig();
    CredentialHeaders declared = config.credentialHeaders().plus(hidden.headers);
    try (Cleanup cleanup = new Cleanup()) {
      Operations outbox = open(store, config, declared, cleanup);
      ExportedLetter letter = outbox.export(id).orElseThrow(() -> LetterSelection.missing(id));
      if (bodyFile != null) {
        NewFile.create(
            bodyFile,
            out -> {
              try (InputStream body = letter.request().body().open()) {
                return body.transferTo(out);
              }
            });
      }
      if (json.on) {
        new LetterWriter(declared::contains).write(letter, terminal.out());
      } else {
        new LetterPrinter(terminal, declared).print(letter);
      }
    }
  }

  @Command(description = "Put dead letters back in their lanes, to go out with the next replay.")
  void retry(
      @Mixin LetterSelection selection,
      @Mixin LetterEdit edit,
      @Mixin ExistingLayover store,
      @Mixin JsonOption json)
      throws IOException {
    selection.check();
    if (!edit.isEmpty()
        && selection.ids.size() != 1
        && !(selection.ids.isEmpty() && edit.changesOnlyHeaders())) {
      throw CommandFailure.badInput(
          "--body, --header and --url edit one dead letter, given by its id. Only --header also"
              + " goes with --all or --reason");
    }
    try (Cleanup cleanup = new Cleanup()) {
      Operations outbox = store.reach(terminal.environment(), cleanup).outbox();
      RequestChange change = CommandFailure.ifBadArgument(edit::change);
      long count = 0;
      long skipped = 0;
      if (selection.ids.isEmpty()) {
        skipped = outbox.countOvertaken(selection.reason);
        count = CommandFailure.ifRefused(() -> outbox.retryAll(selection.reason, change));
      }
      for (DeadLetter letter : selection.byId(outbox)) {
        if (letter.isOvertaken()) {
          terminal.warn(
              "a later write has overtaken " + letter.id() + ", and sending it undoes that write");
        }
        count += CommandFailure.ifRefused(() -> outbox.retry(letter.id(), change)) ? 1 : 0;
      }
      if (skipped > 0) {
        terminal.warn(
            "skipped "
                + Text.count(skipped, "dead letter")
                + " that a later write has overtaken. To send one all the same, give its id");
      }
      terminal.result(
          json.on,
          AsciiJson.object().put("retried", count).put("overtaken", skipped),
          "Put "
              + Text.count(count, "dead letter")
              + " back in the outbox, for drain, the proxy or"
              + " the application to send.");
    }
  }

  @Command(description = "Delete dead letters for good.")
  void discard(
      @Mixin LetterSelection selection, @Mixin ExistingLayover store, @Mixin JsonOption json)
      throws IOException {
    selection.check();
    try (Cleanup cleanup = new Cleanup()) {
      Operations outbox = store.reach(terminal.environment(), cleanup).outbox();
      long count = selection.ids.isEmpty() ? outbox.discardAll(selection.reason) : 0;
      for (DeadLetter letter : selection.byId(outbox)) {
        count += outbox.discard(letter.id()) ? 1 : 0;
      }
      terminal.result(
          json.on,
          AsciiJson.object().put("discarded", count),
          "Discarded " + Text.count(count, "dead letter") + ".");
    }
  }

  @Command(description = "Write the dead letters as JSON Lines, without credentials.")
  int export(
      @Parameters(
              paramLabel = "FILE",
              arity = "0..1",
              defaultValue = "-",
              description = "A new file. Default: standard output.")
          Path file,
      @Option(names = "--reason", paramLabel = "REASON", order = 1, description = ONLY_REASON)
          DeadLetter.@Nullable Reason reason,
      @Mixin CredentialHeaderOption hidden,
      @Mixin ExistingLayover store,
      @Mixin JsonOption json)
      throws IOException {
    ProxyConfig config = store.readConfig();
    CredentialHeaders declared = config.credentialHeaders().plus(hidden.headers);
    try (Cleanup cleanup = new Cleanup()) {
      Operations outbox = open(store, config, declared, cleanup);
      LetterExport export = new LetterExport(outbox, declared, reason, terminal);
      if (isStandardStream(file)) {
        terminal.note("Exported " + Text.count(export.to(terminal.out()), "dead letter") + ".");
      } else {
        long count =
            NewFile.create(
                file, out -> export.to(new BufferedWriter(new OutputStreamWriter(out, UTF_8))));
        terminal.result(
            json.on,
            AsciiJson.object().put("exported", count).put("damaged", export.damaged()),
            "Exported " + Text.count(count, "dead letter") + " to " + file + ".");
      }
      return (export.damaged() == 0 ? ExitCode.OK : ExitCode.NEEDS_ATTENTION).code;
    }
  }

  @Command(
      name = "import",
      description = "Add exported dead letters, all or none. Those already known are skipped.")
  void importAll(
      @Parameters(paramLabel = "FILE", description = "The file, or - for standard input.")
          Path file,
      @Mixin ExistingLayover store,
      @Mixin JsonOption json)
      throws IOException {
    try (Cleanup cleanup = new Cleanup()) {
      Operations outbox = store.reach(terminal.environment(), cleanup).outbox();

      LetterImport letters = new LetterImport(outbox, cleanup.temporaryDirectory());
      LetterImport.Result result =
          isStandardStream(file) ? letters.from("stdin", terminal.in()) : letters.from(file);
      if (result.added() + result.skipped() == 0) {
        terminal.warn((isStandardStream(file) ? "stdin" : file) + " holds no dead letters");
      }
      terminal.result(
          json.on,
          AsciiJson.object().put("imported", result.added()).put("skipped", result.skipped()),
          "Imported "
              + Text.count(result.added(), "dead letter")
              + (result.skipped() == 0
                  ? "."
                  : ", and skipped " + result.skipped() + " already known."));
    }
  }

  private Operations open(
      ExistingLayover store, ProxyConfig config, CredentialHeaders declared, Cleanup cleanup)
      throws IOException {
    Consumer<Layover.Builder> settings = config::applyTo;
    return store
        .reach(settings.andThen(declared::declareTo), terminal.environment(), cleanup)
        .outbox();
  }

  private static boolean isStandardStream(Path file) {
    return file.toString().equals("-");
  }
}
