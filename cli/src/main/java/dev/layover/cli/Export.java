package dev.layover.cli;

import dev.layover.internal.crypto.BrokenSealException;
import dev.layover.internal.outbox.Archive;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DeadLetters;
import dev.layover.store.DamagedWriteException;
import dev.layover.store.StaleChangeException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Writer;
import java.util.List;
import java.util.function.Predicate;
import java.util.zip.ZipException;

/** One pass over the dead letters, a page at a time. */
final class Export {
  private static final int PAGE = 100;

  private final DeadLetters letters;
  private final LetterWriter writer;
  private final Predicate<DeadLetter> filter;
  private final Terminal terminal;
  private long damaged;

  Export(Opened opened, Predicate<DeadLetter> filter, Terminal terminal) {
    this.letters = opened.layover().deadLetters();
    this.writer = new LetterWriter(opened.secrets());
    this.filter = filter;
    this.terminal = terminal;
  }

  /** Writes the letters, flushes, and returns how many it wrote. */
  long to(Writer out) throws IOException {
    long count = 0;
    for (List<DeadLetter> page = letters.list(PAGE, 0, filter);
        !page.isEmpty();
        page = letters.list(PAGE, page.get(page.size() - 1).sequence(), filter)) {
      for (DeadLetter listed : page) {
        Archive.Letter letter = Archive.of(letters).export(listed.id()).orElse(null);
        if (letter != null && isWhole(letter)) {
          writer.write(letter, out);
          count++;
        }
      }
    }
    out.flush();
    if (!writer.guessedSecret().isEmpty()) {
      terminal.warn(
          "left out, since they look like credentials: "
              + String.join(", ", writer.guessedSecret()));
    }
    return count;
  }

  /** Returns how many letters could not be read, and so were left out. */
  long damaged() {
    return damaged;
  }

  // Half a line would spoil the whole file, so the body is read once beforehand.
  private boolean isWhole(Archive.Letter letter) throws IOException {
    String damage = letter.reason() == DeadLetter.Reason.DAMAGED ? letter.lastError() : null;
    try (InputStream body = letter.request().body().open()) {
      body.transferTo(OutputStream.nullOutputStream());
    } catch (StaleChangeException retriedMeanwhile) {
      return false;
    } catch (DamagedWriteException | BrokenSealException | ZipException e) {
      damage = Failure.describe(e);
    }
    if (damage != null) {
      damaged++;
      terminal.warn("left out " + letter.id() + ", which is damaged: " + damage);
    }
    return damage == null;
  }
}
