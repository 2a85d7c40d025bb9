package dev.layover.cli.export;

import dev.layover.admin.internal.IdPage;
import dev.layover.admin.internal.LetterWriter;
import dev.layover.admin.internal.Operations;
import dev.layover.cli.config.CredentialHeaders;
import dev.layover.cli.terminal.Terminal;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.ExportedLetter;
import java.io.IOException;
import java.io.Writer;
import org.jspecify.annotations.Nullable;

/** One pass over the dead letters, a page at a time. */
public final class LetterExport {

  private final Operations outbox;
  private final LetterWriter writer;
  private final DeadLetter.@Nullable Reason reason;
  private final Terminal terminal;
  private long damaged;

  public LetterExport(
      Operations outbox,
      CredentialHeaders declared,
      DeadLetter.@Nullable Reason reason,
      Terminal terminal) {
    this.outbox = outbox;
    this.writer = new LetterWriter(declared::contains);
    this.reason = reason;
    this.terminal = terminal;
  }

  /** Writes the letters, flushes, and returns how many it wrote. */
  public long to(Writer out) throws IOException {
    long count = 0;
    for (IdPage page = outbox.deadLetterIds(0, reason);
        !page.ids().isEmpty();
        page = outbox.deadLetterIds(page.last(), reason)) {
      for (String id : page.ids()) {
        ExportedLetter letter = outbox.export(id).orElse(null);
        if (letter != null && writer.writeIfWhole(letter, out, damage -> leaveOut(id, damage))) {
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
  public long damaged() {
    return damaged;
  }

  private void leaveOut(String id, String damage) {
    damaged++;
    terminal.warn("left out " + id + ", which is damaged: " + damage);
  }
}
