package dev.layover.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.internal.outbox.Archive;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DeadLetters;
import dev.layover.outbox.OutboxFullException;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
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
  static final class Hidden {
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
      @Mixin Page page,
      @Mixin StoreOptions store,
      @Mixin JsonOption json)
      throws IOException {
    int count = page.toFetch();
    try (Opened opened = Opened.open(store, terminal)) {
      List<DeadLetter> letters =
          opened.layover().deadLetters().list(count, page.after, Selection.having(reason));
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
      @Mixin Hidden hidden,
      @Mixin StoreOptions store,
      @Mixin JsonOption json)
      throws IOException {
    try (Opened opened = Opened.open(store, terminal, hidden.headers)) {
      Archive.Letter letter =
          Archive.of(opened.layover().deadLetters())
              .export(id)
              .orElseThrow(() -> Selection.missing(id));
      if (bodyFile != null) {
        create(
            bodyFile,
            out -> {
              try (InputStream body = letter.request().body().open()) {
                return body.transferTo(out);
              }
            });
      }
      if (json.on) {
        new LetterWriter(opened.secrets()).write(letter, terminal.out());
      } else {
        new LetterPrinter(terminal, opened.secrets()).print(letter);
      }
    }
  }

  @Command(description = "Put dead letters back in their lanes, to go out with the next replay.")
  void retry(
      @Mixin Selection selection,
      @Mixin Edit edit,
      @Mixin StoreOptions store,
      @Mixin JsonOption json)
      throws IOException {
    selection.check();
    if (!edit.isEmpty() && selection.ids.size() != 1) {
      throw Failure.badInput("--body, --header and --url edit one dead letter, given by its id");
    }
    try (Opened opened = Opened.open(store, terminal)) {
      DeadLetters letters = opened.layover().deadLetters();
      Predicate<String> retry =
          edit.isEmpty()
              ? letters::retry
              : id -> Failure.ifBadArgument(() -> letters.retry(id, edit::apply));
      long count = selection.apply(letters, retry, letters::retryAll);
      terminal.result(
          json.on,
          Json.object().put("retried", count),
          "Put "
              + Text.count(count, "dead letter")
              + " back in the outbox, for drain, the proxy or"
              + " the application to send.");
    }
  }

  @Command(description = "Delete dead letters for good.")
  void discard(@Mixin Selection selection, @Mixin StoreOptions store, @Mixin JsonOption json)
      throws IOException {
    selection.check();
    try (Opened opened = Opened.open(store, terminal)) {
      DeadLetters letters = opened.layover().deadLetters();
      long count = selection.apply(letters, letters::discard, letters::discardAll);
      terminal.result(
          json.on,
          Json.object().put("discarded", count),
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
      @Mixin Hidden hidden,
      @Mixin StoreOptions store,
      @Mixin JsonOption json)
      throws IOException {
    try (Opened opened = Opened.open(store, terminal, hidden.headers)) {
      Export export = new Export(opened, Selection.having(reason), terminal);
      if (isStandardStream(file)) {
        terminal.note("Exported " + Text.count(export.to(terminal.out()), "dead letter") + ".");
      } else {
        long count =
            create(file, out -> export.to(new BufferedWriter(new OutputStreamWriter(out, UTF_8))));
        terminal.result(
            json.on,
            Json.object().put("exported", count).put("damaged", export.damaged()),
            "Exported " + Text.count(count, "dead letter") + " to " + file + ".");
      }
      return (export.damaged() == 0 ? Exit.OK : Exit.NEEDS_ATTENTION).code;
    }
  }

  @Command(
      name = "import",
      description = "Add exported dead letters, all or none. Those already known are skipped.")
  void importAll(
      @Parameters(paramLabel = "FILE", description = "The file, or - for standard input.")
          Path file,
      @Mixin StoreOptions store,
      @Mixin JsonOption json)
      throws IOException {
    try (Opened opened = Opened.open(store, terminal);
        TextFile text =
            isStandardStream(file) ? new TextFile("stdin", terminal.in()) : TextFile.open(file)) {
      List<Archive.Letter> letters =
          new LetterReader(opened.resources().temporaryDirectory()).readAll(text);
      if (letters.isEmpty()) {
        terminal.warn(text.name() + " holds no dead letters");
      }
      int added;
      try {
        added = Archive.of(opened.layover().deadLetters()).addAll(letters);
      } catch (OutboxFullException e) {
        throw new IOException("Nothing was imported. " + Failure.describe(e), e);
      }
      int skipped = letters.size() - added;
      terminal.result(
          json.on,
          Json.object().put("imported", added).put("skipped", skipped),
          "Imported "
              + Text.count(added, "dead letter")
              + (skipped == 0 ? "." : ", and skipped " + skipped + " already known."));
    }
  }

  private static boolean isStandardStream(Path file) {
    return file.toString().equals("-");
  }

  private interface Content {
    long writeTo(OutputStream out) throws IOException;
  }

  // It may become the only copy, so it is synced, and never takes the place of an earlier one.
  private static long create(Path file, Content content) throws IOException {
    FileAttribute<?>[] ownerOnly =
        file.getFileSystem().supportedFileAttributeViews().contains("posix")
            ? new FileAttribute<?>[] {
              PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------"))
            }
            : new FileAttribute<?>[0];
    var options = Set.of(StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
    FileChannel channel = FileChannel.open(file, options, ownerOnly);
    try (channel) {
      long result = content.writeTo(Channels.newOutputStream(channel));
      channel.force(true);
      return result;
    } catch (IOException | RuntimeException e) {
      Files.deleteIfExists(file);
      throw e;
    }
  }
}
