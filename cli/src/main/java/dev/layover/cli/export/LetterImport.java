package dev.layover.cli.export;

import dev.layover.admin.internal.Operations;
import dev.layover.admin.internal.Spool;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import dev.layover.cli.input.TextFile;
import dev.layover.outbox.ExportedLetter;
import java.io.BufferedReader;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;

/**
 * Adds the letters of a file of any size. It checks the whole file, adds them a batch at a time,
 * and takes them out again if the store refuses one.
 */
public final class LetterImport {
  private static final int BATCH_LETTERS = 500;
  private static final int BATCH_BYTES = 1 << 20;

  private final Operations outbox;
  private final Path scratch;
  private final Path addedIds;
  private long added;

  /** What an import came to. */
  public record Result(long added, long skipped) {}

  /** {@code scratch} is an empty directory for this one import. */
  public LetterImport(Operations outbox, Path scratch) {
    this.outbox = outbox;
    this.scratch = scratch;
    this.addedIds = scratch.resolve("added");
  }

  /** Imports from what can be read only once, and which messages call {@code name}. */
  public Result from(String name, InputStream pipe) throws IOException {
    Path copy = scratch.resolve("input");
    Files.copy(pipe, copy);
    return from(name, copy);
  }

  public Result from(Path file) throws IOException {
    try (InputStream bytes = TextFile.bytesOf(file)) {
      return Files.isRegularFile(file) && !file.startsWith("/dev")
          ? from(file.toString(), file)
          : from(file.toString(), bytes);
    }
  }

  private Result from(String name, Path file) throws IOException {
    inBatches(name, file, batch -> {});
    Files.createFile(addedIds);
    try {
      long total = inBatches(name, file, this::add);
      return new Result(added, total - added);
    } catch (IOException | UncheckedIOException | IllegalArgumentException | CommandFailure e) {
      ExitCode exit = e instanceof CommandFailure failure ? failure.exit : ExitCode.FAILED;
      throw new CommandFailure(exit, takeBack() + " " + CommandFailure.describe(e), e);
    }
  }

  private interface BatchAction {
    void accept(List<ExportedLetter> batch) throws IOException;
  }

  /** Returns how many letters the file has. */
  private static long inBatches(String name, Path file, BatchAction action) throws IOException {
    try (FileInputStream bytes = new FileInputStream(file.toFile());
        Spool bodies = new Spool();
        LetterReader reader = new LetterReader(new TextFile(name, bytes), bodies)) {
      long total = 0;
      List<ExportedLetter> batch = new ArrayList<>();
      long batchStart = 0;
      for (ExportedLetter letter = reader.next(); letter != null; letter = reader.next()) {
        total++;
        batch.add(letter);
        long position = bytes.getChannel().position();
        if (batch.size() == BATCH_LETTERS || position - batchStart >= BATCH_BYTES) {
          action.accept(batch);
          batch.clear();
          bodies.clear();
          batchStart = position;
        }
      }
      action.accept(batch);
      return total;
    }
  }

  private void add(List<ExportedLetter> batch) throws IOException {
    List<String> ids = outbox.importAll(batch);
    added += ids.size();
    Files.write(addedIds, ids, StandardOpenOption.APPEND);
  }

  /** Discards what this import has added, and says what is left of it. */
  private String takeBack() {
    try (BufferedReader ids = Files.newBufferedReader(addedIds)) {
      // Fails if the holder has gone, which may have added a batch without saying so.
      var unused = outbox.deadLetter("");
      for (String id = ids.readLine(); id != null; id = ids.readLine()) {
        added -= outbox.discard(id) ? 1 : 0;
      }
    } catch (IOException | UncheckedIOException e) {
      return unfinished();
    }
    return added == 0 ? "Nothing was imported." : unfinished();
  }

  private static String unfinished() {
    return "The import is unfinished; run it again to add the rest.";
  }
}
