package dev.layover.cli.queue;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.Layover;
import dev.layover.cli.config.CredentialHeaders;
import dev.layover.cli.config.ProxyConfig;
import dev.layover.cli.exit.Cleanup;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import dev.layover.cli.export.LetterExport;
import dev.layover.cli.export.LetterImport;
import dev.layover.cli.export.LetterWriter;
import dev.layover.cli.export.NewFile;
import dev.layover.cli.store.ExistingLayover;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.cli.terminal.JsonOption;
import dev.layover.cli.terminal.Terminal;
import dev.layover.cli.terminal.Text;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DeadLetters;
import dev.layover.outbox.ExportedLetter;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStreamWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Predicate;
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
    int count = page.toFetch();
    try (Cleanup cleanup = new Cleanup()) {
      Layover layover = store.open(terminal.environment(), cleanup);
      List<DeadLetter> letters =
          layover.deadLetters().list(count, page.after, LetterSelection.having(reason));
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
      DeadLetters letters = open(store, config, declared, cleanup);
      ExportedLetter letter = letters.export(id).orElseThrow(() -> LetterSelection.missing(id));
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
        new LetterWriter(declared).write(letter, terminal.out());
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
      Layover layover = store.open(terminal.environment(), cleanup);
      DeadLetters letters = layover.deadLetters();
      Predicate<String> retry =
          edit.isEmpty()
              ? letters::retry
              : id -> CommandFailure.ifBadArgument(() -> letters.retry(id, edit::apply));
      AtomicLong skipped = new AtomicLong();
      long count =
          selection.apply(
              letters,
              id -> {
                warnIfOvertaken(letters, id);
                return retry.test(id);
              },
              chosen -> {
                skipped.set(countOvertaken(letters, chosen));
                return edit.isEmpty()
                    ? letters.retryAll(chosen)
                    : CommandFailure.ifBadArgument(() -> letters.retryAll(chosen, edit::apply));
              });
      if (skipped.get() > 0) {
        terminal.warn(
            "skipped "
                + Text.count(skipped.get(), "dead letter")
                + " that a later write has overtaken. To send one all the same, give its id");
      }
      terminal.result(
          json.on,
          AsciiJson.object().put("retried", count).put("overtaken", skipped.get()),
          "Put "
              + Text.count(count, "dead letter")
              + " back in the outbox, for drain, the proxy or"
              + " the application to send.");
    }
  }

  private void warnIfOvertaken(DeadLetters letters, String id) {
    if (letters.get(id).filter(DeadLetter::isOvertaken).isPresent()) {
      terminal.warn("a later write has overtaken " + id + ", and sending it undoes that write");
    }
  }

  // Counted in the filter, so that no list of them all is kept.
  private static long countOvertaken(DeadLetters letters, Predicate<DeadLetter> chosen) {
    AtomicLong count = new AtomicLong();
    letters.list(
        1,
        0,
        letter -> {
          count.addAndGet(letter.isOvertaken() && chosen.test(letter) ? 1 : 0);
          return false;
        });
    return count.get();
  }

  @Command(description = "Delete dead letters for good.")
  void discard(
      @Mixin LetterSelection selection, @Mixin ExistingLayover store, @Mixin JsonOption json)
      throws IOException {
    selection.check();
    try (Cleanup cleanup = new Cleanup()) {
      Layover layover = store.open(terminal.environment(), cleanup);
      DeadLetters letters = layover.deadLetters();
      long count = selection.apply(letters, letters::discard, letters::discardAll);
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
      DeadLetters letters = open(store, config, declared, cleanup);
      LetterExport export =
          new LetterExport(letters, declared, LetterSelection.having(reason), terminal);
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
      Layover layover = store.open(terminal.environment(), cleanup);
      LetterImport letters = new LetterImport(layover.deadLetters(), cleanup.temporaryDirectory());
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

  private DeadLetters open(
      ExistingLayover store, ProxyConfig config, CredentialHeaders declared, Cleanup cleanup)
      throws IOException {
    Consumer<Layover.Builder> settings = config::applyTo;
    return store
        .open(settings.andThen(declared::declareTo), terminal.environment(), cleanup)
        .deadLetters();
  }

  private static boolean isStandardStream(Path file) {
    return file.toString().equals("-");
  }
}
